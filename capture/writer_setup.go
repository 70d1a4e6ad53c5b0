package capture

import (
	"encoding/json"
	"errors"
	"slices"
)

// SetSetup replaces Metadata.Setup, for what is known only once the radios run. It
// is saved by Close at the latest. A raw file keeps none.
func (w *Writer) SetSetup(setup json.RawMessage) error {
	if !json.Valid(setup) {
		return errors.New("capture: SetSetup needs valid JSON")
	}
	if w.meta != nil {
		w.meta.doc.Global.Setup = slices.Clone(setup)
		w.meta.unsaved++
	}
	return nil
}
