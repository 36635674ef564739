// Package download works out the ranges, names and types of Yii's downloads.
package download

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
)

// Body is a stretch of a reader.
type Body struct {
	// Length is -1 when it is unknown.
	Start, Length int64

	source io.Reader
	// seeker is nil for a source that cannot seek.
	seeker io.Seeker
}

// Measure returns all of source. size counts only if source cannot seek, and zero is then unknown.
func Measure(source io.Reader, size int64) *Body {
	// A pipe is an *os.File too, so only trying tells.
	if seeker, ok := source.(io.Seeker); ok {
		if end, err := seeker.Seek(0, io.SeekEnd); err == nil {
			return &Body{Length: end, source: source, seeker: seeker}
		}
	}
	if size <= 0 {
		size = -1
	}
	return &Body{Length: size, source: source}
}

var singleRange = regexp.MustCompile(`^bytes=([0-9]*)-([0-9]*)$`)

// Narrow applies a Range header, and reports whether Yii would accept it. Unlike
// RFC 9110, Yii refuses several ranges, other units, and a suffix longer than the file.
func (b *Body) Narrow(header string) bool {
	if header == "-" {
		return true
	}
	bounds := singleRange.FindStringSubmatch(header)
	if bounds == nil {
		return false
	}
	// A number that is too large comes back as the largest, and none as zero.
	first, _ := strconv.ParseInt(bounds[1], 10, 64)
	last, _ := strconv.ParseInt(bounds[2], 10, 64)
	switch {
	case bounds[1] == "":
		first, last = b.Length-last, b.Length-1
	case bounds[2] == "" || last >= b.Length:
		last = b.Length - 1
	}
	if first < 0 || first > last {
		return false
	}
	b.Start, b.Length = first, last-first+1
	return true
}

// CopyTo writes the body. A source that ends early is an error.
func (b *Body) CopyTo(w io.Writer) error {
	if b.Length < 0 {
		_, err := io.Copy(w, b.source)
		return err
	}
	err := b.skip()
	if err == nil {
		_, err = io.CopyN(w, b.source, b.Length)
	}
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("the download ended before byte %d: %w", b.Start+b.Length, io.ErrUnexpectedEOF)
	}
	return err
}

func (b *Body) skip() (err error) {
	if b.seeker != nil {
		_, err = b.seeker.Seek(b.Start, io.SeekStart)
	} else {
		_, err = io.CopyN(io.Discard, b.source, b.Start)
	}
	return err
}
