package capture

import (
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
)

type collectionDocument struct {
	Collection struct {
		Streams streamList `json:"core:streams"`
	} `json:"collection"`
}

type streamList []streamEntry

func (l *streamList) UnmarshalJSON(data []byte) (err error) {
	*l, err = parseList[streamEntry](data, maxChannels, "streams")
	return err
}

// A streamEntry names a recording, as an object or as a [name, hash] tuple.
type streamEntry struct{ Name, Hash string }

func (e *streamEntry) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		return json.Unmarshal(data, (*struct{ Name, Hash string })(e))
	}
	var tuple [2]string
	err := json.Unmarshal(data, &tuple)
	e.Name, e.Hash = tuple[0], tuple[1]
	return err
}

func openSigMFCollection(o *opener, s source) ([]*track, error) {
	return o.openCollection(s.input, o.folderOf(s), func(base string) string { return base })
}

// openCollection opens each stream as an antenna. locate says where in f the
// recording with a base name lies.
func (o *opener) openCollection(in *input, f folder, locate func(base string) string) ([]*track, error) {
	data, err := in.text()
	if err != nil {
		return nil, err
	}
	var c collectionDocument
	if err := parseJSON(in.name, data, &c); err != nil {
		return nil, err
	}
	if len(c.Collection.Streams) == 0 {
		return nil, fmt.Errorf("%s lists no core:streams; name the recordings themselves, one per antenna", in.name)
	}
	var tracks []*track
	for _, stream := range c.Collection.Streams {
		if !filepath.IsLocal(stream.Name) {
			return nil, fmt.Errorf("%s: stream %.80q is not in the collection's own folder; move it there", in.name, stream.Name)
		}
		base := locate(path.Clean(strings.TrimSuffix(stream.Name, metaExt)))
		found, err := o.openMember(f, base, stream.Hash)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%s: its stream %.200q is missing; put it beside the collection", in.name, base+metaExt)
		}
		if err != nil {
			return nil, err
		}
		found[0].container = "SigMF collection"
		tracks = append(tracks, found...)
	}
	return tracks, nil
}

// openMember opens the recording with the given base name in f. hash is the
// SHA-512 of its metadata, or "".
func (o *opener) openMember(f folder, base, hash string) ([]*track, error) {
	meta, err := openFirst(f, spellings(base, metaExt))
	if err != nil {
		return nil, err
	}
	meta.digest = sha512.New()
	d, err := readDocument(meta)
	if err != nil {
		return nil, err
	}
	if hash != "" && !strings.EqualFold(hash, hex.EncodeToString(meta.digest.Sum(nil))) {
		o.notify("checksum_mismatch", "%s does not match the hash in its collection: it was changed after the collection was made", meta.name)
	}
	return o.openDataset(d, f, base)
}
