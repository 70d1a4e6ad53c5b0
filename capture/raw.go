package capture

import "fmt"

// openRaw reads a file of nothing but samples, which a file beside it may
// describe: SigMF metadata, GNU Radio's headers or PortaPack's text.
func openRaw(o *opener, s source) ([]*track, error) {
	if d := o.claimingDocument(s); d != nil {
		return o.sigmfTrack(d, s.input)
	}
	if err := o.skipHeader(s.input); err != nil {
		return nil, err
	}
	if tracks, err := o.openDetached(s); tracks != nil || err != nil {
		return tracks, err
	}
	t := &track{in: s.input, container: "raw"}
	return []*track{t}, o.learnFromPortaPack(t, s)
}

func (o *opener) skipHeader(in *input) error {
	if size := in.left(); o.SkipBytes > 0 && size >= 0 && size <= o.SkipBytes {
		return fmt.Errorf("%s has %d bytes, so Options.SkipBytes %d leaves no samples", in.name, size, o.SkipBytes)
	}
	return in.skip(o.SkipBytes)
}
