package capture

import "fmt"

// openRaw reads a file of nothing but samples, unless SigMF metadata beside it
// claims it as a dataset.
func openRaw(o *opener, s source) ([]*track, error) {
	if d := o.claimingDocument(s); d != nil {
		return o.sigmfTrack(d, s.input)
	}
	return []*track{{in: s.input, container: "raw"}}, o.skipHeader(s.input)
}

func (o *opener) skipHeader(in *input) error {
	if size := in.left(); o.SkipBytes > 0 && size >= 0 && size <= o.SkipBytes {
		return fmt.Errorf("%s has %d bytes, so Options.SkipBytes %d leaves no samples", in.name, size, o.SkipBytes)
	}
	return in.skip(o.SkipBytes)
}
