// Package rigtest lets tests drive the real libhackrf, librtlsdr and SoapySDR
// without hardware. The virtual radios are in testdata, each kind with a README.
//
// They need Linux and, on Debian, g++, libusb-1.0-0-dev, libhackrf0,
// libsoapysdr-dev, soapysdr0.8-module-hackrf and soapysdr0.8-module-rtlsdr. A test
// that lacks one is skipped, or fails if HILTEST_REQUIRE_RADIO_LIBS=1.
package rigtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// HackRFEnv returns the environment entries under which a new process's
// libhackrf sees the virtual bench, and no real radio. Add USBRIG_RADIOS, such as
// "USBRIG_RADIOS=a1:7.5,b2:-4.25", to put radios on it.
func HackRFEnv(t testing.TB) []string {
	t.Helper()
	installed(t, "libhackrf0", "libhackrf.so.0")
	path := built(t, "usbrig", "libusb-1.0/libusb.h")
	if inherited := os.Getenv("LD_LIBRARY_PATH"); inherited != "" {
		path += ":" + inherited
	}
	return []string{"LD_LIBRARY_PATH=" + path}
}

// SoapyEnv returns HackRFEnv's entries, and those under which a new process's
// SoapySDR has three modules: hackrf, rtlsdr and loopback. No other that is
// installed is loaded, since some search the network. Add USBRIG_RTLSDRS, such as
// "USBRIG_RTLSDRS=00000001:31", to put dongles on the bench.
func SoapyEnv(t testing.TB) []string {
	t.Helper()
	env := HackRFEnv(t)
	hackRF := installed(t, "soapysdr0.8-module-hackrf", "SoapySDR/modules0.8*/libHackRFSupport.so")
	rtlSDR := installed(t, "soapysdr0.8-module-rtlsdr", "SoapySDR/modules0.8*/librtlsdrSupport.so")
	loopback := built(t, "loopback", "SoapySDR/Device.hpp")
	return append(env, "SOAPY_SDR_ROOT="+loopback, "SOAPY_SDR_PLUGIN_PATH="+loopback+":"+hackRF+":"+rtlSDR)
}

// MissingEnv returns the environment entry under which a new process can load
// neither libhackrf nor SoapySDR.
func MissingEnv(t testing.TB) []string {
	t.Helper()
	if runtime.GOOS != "linux" {
		lacking(t, "Linux")
	}
	// The loader gives up at the first file of the right name, even an empty one.
	folder := t.TempDir()
	for _, name := range []string{"libhackrf.so", "libhackrf.so.0", "libSoapySDR.so", "libSoapySDR.so.0.8", "libSoapySDR.so.0.8-2", "libSoapySDR.so.0.8-3"} {
		must(t, os.WriteFile(filepath.Join(folder, name), nil, 0o644))
	}
	return []string{"LD_LIBRARY_PATH=" + folder}
}

// installed returns the path of a system library's file.
func installed(t testing.TB, debianPackage, pattern string) string {
	t.Helper()
	for _, folder := range []string{"/usr/lib*", "/usr/lib/*-linux-*", "/usr/local/lib*"} {
		if found, _ := filepath.Glob(filepath.Join(folder, pattern)); runtime.GOOS == "linux" && len(found) > 0 {
			return found[0]
		}
	}
	lacking(t, "Linux with "+debianPackage)
	return ""
}

func lacking(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("HILTEST_REQUIRE_RADIO_LIBS") == "1" {
		t.Fatal("the virtual radios need " + what)
	}
	t.Skip("the virtual radios need " + what)
}

const (
	childVariable = "RIGTEST_CHILD"
	logVariable   = "USBRIG_LOG"
)

// Isolated runs the calling test again in a process of its own with env added,
// in parallel with other tests, since the libraries read their environment only
// once. It returns true in that process, where the test should go on, and false
// in the first, where it should return.
func Isolated(t *testing.T, env ...string) bool {
	t.Helper()
	if os.Getenv(childVariable) == t.Name() {
		return true
	}
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+pattern, "-test.v", "-test.timeout=2m")
	child.Env = append(os.Environ(), childVariable+"="+t.Name(), logVariable+"="+filepath.Join(t.TempDir(), "log"), "GORACE=atexit_sleep_ms=0")
	child.Env = append(child.Env, env...)
	var output strings.Builder
	child.Stdout, child.Stderr = &output, &output
	// Started before its turn, since it spends most of its time waiting for a radio.
	must(t, child.Start())
	t.Parallel()
	if err := child.Wait(); err != nil || !strings.Contains(output.String(), "--- PASS: "+t.Name()+" ") {
		t.Fatalf("%v\n%s", err, &output)
	}
	return false
}

// IsolatedBenchmark is Isolated for a benchmark, whose child prints the results.
func IsolatedBenchmark(b *testing.B, env ...string) bool {
	b.Helper()
	if os.Getenv(childVariable) == b.Name() {
		return true
	}
	child := exec.CommandContext(b.Context(), os.Args[0], "-test.run=^$", "-test.bench=^"+b.Name()+"$")
	child.Env = slices.Concat(os.Environ(), []string{childVariable + "=" + b.Name()}, env)
	child.Stdout, child.Stderr = os.Stdout, os.Stderr
	must(b, child.Run())
	b.SkipNow()
	return false
}

// LogPath is the file in which an isolated test's USB radios log their settings.
// Pass it to the loopback device as its argument log.
func LogPath() string { return os.Getenv(logVariable) }

// History returns the lines "name value" that an isolated test's radio has logged
// under any of names, oldest first. who is as for Settings.
func History(t testing.TB, who string, names ...string) []string {
	t.Helper()
	raw, err := os.ReadFile(LogPath())
	must(t, err)
	var history []string
	for line := range strings.Lines(string(raw)) {
		if words := strings.Fields(line); len(words) == 3 && strings.HasSuffix(words[0], who) && slices.Contains(names, words[1]) {
			history = append(history, words[1]+" "+words[2])
		}
	}
	return history
}

// Settings returns the settings that an isolated test's radio had when it last
// logged event, such as "mode tx", or has now if that is "". who is the end of
// the first word of the log's lines.
func Settings(t testing.TB, who, event string) map[string]string {
	t.Helper()
	raw, err := os.ReadFile(LogPath())
	must(t, err)
	log := string(raw)
	if event != "" {
		end := strings.LastIndex(log, who+" "+event+"\n")
		if end < 0 {
			t.Fatalf("%s never logged %q:\n%s", who, event, log)
		}
		log = log[:end]
	}
	settings := map[string]string{}
	for line := range strings.Lines(log) {
		if words := strings.Fields(line); len(words) == 3 && strings.HasSuffix(words[0], who) {
			settings[words[1]] = words[2]
		}
	}
	return settings
}
