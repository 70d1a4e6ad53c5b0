package job

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/sim/study"
)

func TestStudyOnOwnPilots(t *testing.T) {
	c := config.Default()
	c.Simulate.Trials, c.Simulate.SNRdB = 5, config.Grid{Min: 60, Max: 60}
	c.Waveform.Pilots = filepath.Join(t.TempDir(), "pilots.csv")
	var rows strings.Builder
	for k := range 64 {
		rows.WriteString([]string{"1,0\n", "0,1\n", "-1,0\n", "0,-1\n"}[k*k*k/7%4])
	}
	if err := os.WriteFile(c.Waveform.Pilots, []byte(rows.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	s, err := newStudy(c)
	if err != nil || len(s.Search.Pilots) != 1 || len(s.Search.Pilots[0]) != 64 {
		t.Fatal("the file's pilots were not used:", err)
	}
	if result, err := study.Run(t.Context(), s, nil); err != nil || result.Curves[1].MSEEpsilon > 1e-7 {
		t.Errorf("got %+v, %v", result, err)
	}
	c.Simulate.TxAntennas = 3
	if _, err := newStudy(c); err == nil || !strings.Contains(err.Error(), "tx_antennas") {
		t.Errorf("three antennas on pilots for one: %v", err)
	}
}

func TestARefusedStudyNamesTheKey(t *testing.T) {
	if _, err := newStudy(config.Default()); err != nil {
		t.Fatal(err)
	}
	for key, spoil := range map[string]func(*config.Config){
		"simulate.epsilon": func(c *config.Config) { c.Simulate.Epsilon = 0.5 },
		"simulate.eta":     func(c *config.Config) { c.Simulate.Eta = -0.01 },
		"simulate.theta":   func(c *config.Config) { c.Simulate.Theta = -20 },
		"channel_taps":     func(c *config.Config) { c.Estimator.ChannelTaps = 60 },
		"waveform.pilots":  func(c *config.Config) { c.Waveform.Pilots = filepath.Join(t.TempDir(), "absent") },
	} {
		c := config.Default()
		spoil(&c)
		if _, err := newStudy(c); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
