package front

import (
	"bytes"
	"io"
)

// Peek returns up to limit bytes from the start of an unread body and puts them
// back, so that Options.Intercept can look at a form and still decline. A
// failure is put back too, for whoever reads next.
func (in *input) Peek(limit int64) ([]byte, error) {
	start, err := io.ReadAll(io.LimitReader(in, limit))
	rest := in.source
	switch {
	case err != nil:
		rest = failingReader{err}
	case in.ended:
		rest, in.peekedAll = failingReader{io.EOF}, true
	}
	in.source, in.read, in.ended = io.MultiReader(bytes.NewReader(start), rest), 0, false
	return start, err
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }
