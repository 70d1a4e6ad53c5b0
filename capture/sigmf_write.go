package capture

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// A metaFile keeps a .sigmf-meta file in step with a growing recording.
//
// Each save rewrites the file, so saves grow rarer as it grows: one is due when
// the captures have grown by a sixteenth, or the samples by sixteen times its
// size. The work is then linear in what is recorded.
type metaFile struct {
	path string
	doc  document
	lost int64 // samples, in all gaps of known length

	unsaved       int // changes: gaps and setups
	savedBytes    int
	dataSinceSave int64
}

const saveRatio = 16

func createMetaFile(path string, m Metadata) (*metaFile, error) {
	if err := checkTuning(m.SampleRateHz, m.CenterFreqHz); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f := &metaFile{path: path, doc: document{
		Global: global{
			Datatype: string(m.Format), Version: sigmfVersion, SampleRate: number(m.SampleRateHz), Channels: new(count(m.Channels)),
			Hardware: remark(m.Hardware), Description: remark(m.Description), Recorder: remark(m.Recorder),
			Extensions: extensionList{{extensionName, extensionVersion, true}}, Setup: m.Setup,
		},
		Captures: captureList{{Frequency: number(m.CenterFreqHz)}},
	}}
	if m.Waveform != nil {
		var err error
		if f.doc.Global.Waveform, err = json.Marshal(m.Waveform); err != nil {
			return nil, err
		}
	}
	file, err := createNew(path)
	if err != nil {
		return nil, err
	}
	return f, f.writeTo(file)
}

// writeTo fills and closes a new file, and removes it if that fails.
func (f *metaFile) writeTo(file *os.File) error {
	text, err := json.MarshalIndent(f.doc, "", "  ")
	if err == nil {
		f.savedBytes, err = file.Write(append(text, '\n'))
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

func (f *metaFile) addGap(sample, lost int64) error {
	captures := f.doc.Captures
	if captures[len(captures)-1].SampleStart != count(sample) {
		if len(captures) == maxCaptures {
			return fmt.Errorf("%s: samples were lost %d times, the most that a recording can hold; lower the sample rate", f.path, maxCaptures-1)
		}
		captures = append(captures, captureEntry{SampleStart: count(sample), Frequency: captures[0].Frequency})
	}
	last := &captures[len(captures)-1]
	if lost <= 0 || lost > maxSamples-f.lost {
		last.Gap = true
	} else {
		f.lost += lost
	}
	// An absent index means the sample's own, so every capture after a counted loss needs one.
	if f.lost > 0 {
		last.GlobalIndex = new(count(sample + f.lost))
	}
	f.doc.Captures = captures
	if f.unsaved++; f.unsaved*saveRatio < len(captures) {
		return nil
	}
	return f.save()
}

func (f *metaFile) afterData(bytes int) error {
	if f.dataSinceSave += int64(bytes); f.dataSinceSave < saveRatio*int64(f.savedBytes) {
		return nil
	}
	return f.save()
}

// save replaces the file in one step, so a failure leaves the old one whole.
func (f *metaFile) save() error {
	if f.unsaved == 0 {
		return nil
	}
	file, err := os.CreateTemp(filepath.Dir(f.path), ".hiltest-*.tmp")
	if err == nil {
		if old, err := os.Stat(f.path); err == nil {
			_ = file.Chmod(old.Mode()) // some file systems have no modes
		}
		if err = f.writeTo(file); err == nil {
			if err = os.Rename(file.Name(), f.path); err != nil {
				err = errors.Join(err, os.Remove(file.Name()))
			}
		}
	}
	if err != nil {
		return fmt.Errorf("updating %s: %w", f.path, err)
	}
	f.unsaved, f.dataSinceSave = 0, 0
	return nil
}
