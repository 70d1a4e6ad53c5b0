package capture

import (
	"fmt"

	"github.com/hiltest/hiltest/capture/internal/sniff"
)

// lookAheadBytes is how far Open looks for samples to judge. After more silence
// than that, Next judges them, and can only refuse.
const lookAheadBytes = 256 << 10

// sniff checks that the first samples fit the format. Signedness is put right,
// since it changes neither their number nor their place.
func (o *opener) sniff(t *track) error {
	run, err := t.enter()
	if err != nil {
		return err
	}
	head, err := t.in.peek(int(min(run, o.left, lookAheadBytes/t.frameBytes()) * t.frameBytes()))
	if err != nil {
		return err
	}
	if int64(len(head)) < t.frameBytes() {
		if t.pos > 0 {
			return fmt.Errorf("%s ends before Options.StartS %g s; give an earlier one", t.in.name, o.StartS)
		}
		return fmt.Errorf("%s is empty: it holds no whole sample; check that the program that wrote it ran, and that the disk had room", t.in.name)
	}
	sniffer := sniff.New(t.format.value.encoding(), t.channels.value)
	enough := sniffer.Add(head[:len(head)-len(head)%int(t.frameBytes())])
	v := sniffer.Verdict()
	if fits := formatOf(v.Fits); v.Problem == sniff.Signedness && fits != "" {
		o.notify("format_mismatch", "%s was read as %s, because its samples look like that and not like the %s that %s says; pass Options.Format %[2]s to confirm", t.in.name, fits.Name(), t.format.value.Name(), t.format.from)
		t.format = fact[Format]{fits, "the samples"}
		v, enough = sniff.Verdict{}, false
	}
	if !enough {
		t.sniffer = sniff.New(t.format.value.encoding(), t.channels.value)
	}
	return t.refusal(v)
}

// endSniffing judges the samples that Next has seen.
func (t *track) endSniffing() error {
	v := t.sniffer.Verdict()
	t.sniffer = nil
	return t.refusal(v)
}

// refusal returns an error if the samples do not fit their format.
func (t *track) refusal(v sniff.Verdict) error {
	switch fits := formatOf(v.Fits); {
	case v.Problem == sniff.Text:
		return fmt.Errorf("%s holds text, not binary samples; save them as cf32 or as a NumPy .npy file", t.in.name)
	case v.Problem == sniff.RealOnly && t.waveform == nil: // a user's pilots can make a real waveform
		return fmt.Errorf("%s holds real-only samples when read as %s (%s); %s, or correct Options.Format", t.in.name, t.format.value.Name(), v.Sign, needComplex)
	case fits != "":
		return fmt.Errorf("%s: the samples look like %s, not the %s that %s says (%s); pass Options.Format %[2]s", t.in.name, fits.Name(), t.format.value.Name(), t.format.from, v.Sign)
	}
	return nil
}

func (o *opener) unknownFormat(t *track) error {
	if _, err := t.in.peek(lookAheadBytes); err != nil {
		return err
	}
	return fmt.Errorf("%s: sample format unknown; pass Options.Format (%s)%s", t.in.name, formatChoices, formatHint(t.in))
}

// formatHint ends a message with the format that the next samples resemble, if any.
func formatHint(in *input) string {
	head, _ := in.peek(lookAheadBytes) // without samples there is no hint
	if f := formatOf(sniff.Guess(head)); f != "" {
		return "; the samples look like " + f.Name()
	}
	return ""
}
