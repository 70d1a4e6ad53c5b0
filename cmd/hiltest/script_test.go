package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hiltest/hiltest/internal/sim/rigtest"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"hiltest": main}) }

// The scripts run side by side, so a second core for each would only be spent on waiting.
// run.txtar and TestRadios have them all.
func TestCommands(t *testing.T) { runScripts(t, "testdata/script", []string{"GOMAXPROCS=1"}) }

// TestRadios runs the whole program on the real libhackrf and SoapySDR.
func TestRadios(t *testing.T) {
	runScripts(t, "testdata/radios", append(rigtest.SoapyEnv(t), "USBRIG_RADIOS=a1:7.5,b2:-4.25,c3:2"))
}

func runScripts(t *testing.T, dir string, env []string) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(e *testscript.Env) error {
			e.Vars = append(append(e.Vars, env...), "ROOT="+root)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "near": near, "same": same, "keeps": keeps, "await": await,
			"blocks": writeBlocks, "packets": writePackets, "cell": writeCell,
		},
	})
}

// status N ARGS... runs hiltest and demands that exit status.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	var exit *exec.ExitError
	if err := ts.Exec("hiltest", args[1:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// field returns the value at a dotted path in the first JSON value of a file.
func field(ts *testscript.TestScript, file, path string) json.RawMessage {
	var value json.RawMessage
	ts.Check(json.NewDecoder(strings.NewReader(ts.ReadFile(file))).Decode(&value))
	for step := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		if i, err := strconv.Atoi(step); err == nil && json.Unmarshal(value, &list) == nil && i < len(list) {
			value = list[i]
		} else if json.Unmarshal(value, &object) == nil && object[step] != nil {
			value = object[step]
		} else {
			ts.Fatalf("%s has no %s", file, path)
		}
	}
	return value
}

// near FILE PATH VALUE TOLERANCE checks a number in a JSON file.
func near(ts *testscript.TestScript, _ bool, args []string) {
	var numbers [3]float64
	for i, text := range []string{string(field(ts, args[0], args[1])), args[2], args[3]} {
		var err error
		numbers[i], err = strconv.ParseFloat(text, 64)
		ts.Check(err)
	}
	if math.Abs(numbers[0]-numbers[1]) > numbers[2] {
		ts.Fatalf("%s is %v, want %v ± %v", args[1], numbers[0], numbers[1], numbers[2])
	}
}

// same FILE FILE PATH... demands equal values in two JSON files.
func same(ts *testscript.TestScript, _ bool, args []string) {
	for _, path := range args[2:] {
		if a, b := field(ts, args[0], path), field(ts, args[1], path); string(a) != string(b) {
			ts.Fatalf("%s differs: %s and %s", path, a, b)
		}
	}
}

// keeps OLD NEW demands that every key of one JSON file is in another, with the same kind of value.
func keeps(ts *testscript.TestScript, _ bool, args []string) {
	var check func(path string, old json.RawMessage)
	check = func(path string, old json.RawMessage) {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		switch {
		case json.Unmarshal(old, &object) == nil:
			for key, value := range object {
				check(strings.TrimPrefix(path+"."+key, "."), value)
			}
		case json.Unmarshal(old, &list) == nil && len(list) > 0:
			check(path+".0", list[0])
		default:
			if now := field(ts, args[1], path); (now[0] == '"') != (old[0] == '"') || (now[0] == '[') != (old[0] == '[') {
				ts.Fatalf("%s was %s and is now %s", path, old, now)
			}
		}
	}
	var old json.RawMessage
	ts.Check(json.NewDecoder(strings.NewReader(ts.ReadFile(args[0]))).Decode(&old))
	check("", old)
}

// await FILE BYTES waits until a background command has written that much.
func await(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.ParseInt(args[1], 10, 64)
	ts.Check(err)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if info, err := os.Stat(ts.MkAbs(args[0])); err == nil && info.Size() >= size {
			return
		}
	}
	ts.Fatalf("%s never reached %d bytes", args[0], size)
}
