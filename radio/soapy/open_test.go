package soapy_test

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
	"github.com/hiltest/hiltest/radio"
	rt "github.com/hiltest/hiltest/radio/internal/radiotest"
	"github.com/hiltest/hiltest/radio/soapy"
)

func TestListedRadiosOpenOnce(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0") {
		return
	}
	found, err := soapy.List()
	if want := []soapy.Found{{Args: hackRFArgs + "a1", Label: "HackRF One #0 a1"}, {Args: "driver=loopback,serial=L1", Label: "Loopback 2x2 L1"}}; err != nil || !slices.Equal(found, want) {
		t.Fatalf("listed %v, %v", found, err)
	}
	for _, one := range found {
		r := open(t, one.Args)
		driver, _, _ := strings.Cut(one.Args, ",")
		for _, args := range []string{one.Args, driver} {
			_, err := soapy.Open(args)
			rt.WantError(t, err, radio.ErrAlreadyOpen)
		}
		rt.Must(t, r.Close())
		open(t, driver)
	}
}

func TestNotFound(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0") {
		return
	}
	_, err := soapy.Open(hackRFArgs + "b2")
	rt.WantError(t, err, nil, "found only soapy:"+hackRFArgs+"a1")
	_, err = soapy.Open("driver=absent")
	rt.WantError(t, err, nil, "no such radio", "module is not installed")
}

func TestNoPermission(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0", "USBRIG_DENY=1") {
		return
	}
	_, err := soapy.Open(hackRFArgs + "a1")
	rt.WantError(t, err, nil, "permission", "udev")
}

func TestEmptyListNamesPermission(t *testing.T) {
	if !onRig(t, "USBRIG_RADIOS=a1:0", "USBRIG_DENY=1", "SOAPY_SDR_PLUGIN_PATH=") {
		return
	}
	_, err := soapy.List()
	rt.WantError(t, err, nil, "permission", "udev")
}

func TestChatterIsHeldBack(t *testing.T) {
	if os.Getenv("SOAPY_TEST_PRINT") != "" {
		rt.Must(t, open(t, "driver=loopback").Close())
		_, listing := soapy.List()
		dongle := open(t, "driver=rtlsdr")
		_, err := dongle.ConfigureRx(dongleSettings(2e6))
		rt.Must(t, errors.Join(listing, err, dongle.StartRx(), dongle.Close()))
		os.Stdout.WriteString("ours")
		soapy.Quietly(func() {
			os.Stderr.WriteString("our warning\n")
			go panic("planted")
			select {}
		})
	}
	for level, chatty := range map[string]bool{"": false, "INFO": true} {
		var stderr strings.Builder
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = slices.Concat(os.Environ(), rigtest.SoapyEnv(t), []string{"SOAPY_TEST_PRINT=1", "SOAPY_SDR_LOG_LEVEL=" + level, "USBRIG_RTLSDRS=1:0"})
		child.Stderr = &stderr
		stdout, _ := child.Output()
		before, _, found := strings.Cut(stderr.String(), "our warning\npanic: planted")
		if string(stdout) != "ours" || !found || (before != "") != chatty || strings.Contains(before, "R820T tuner") != chatty {
			t.Errorf("log level %q\nstdout: %s\nstderr: %s", level, stdout, &stderr)
		}
	}
}

func TestFailureQuotesTheChatter(t *testing.T) {
	if !onRig(t, "SOAPY_SDR_LOG_LEVEL=") {
		return
	}
	_, err := soapy.Open("driver=loopback,fail_to_open=1")
	rt.WantError(t, err, nil, "no answer", "a remark on standard error")
}

func TestMissingLibrary(t *testing.T) {
	if !rigtest.Isolated(t, rigtest.MissingEnv(t)...) {
		return
	}
	_, err := soapy.Open("driver=loopback")
	rt.WantError(t, err, radio.ErrNoLibrary, "apt install libsoapysdr0.8", "brew install soapysdr", "SoapySDR.dll")
}
