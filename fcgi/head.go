package fcgi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const maxHeadBytes = 64 << 10

var (
	errHeadTooLarge = errors.New("the response headers are larger than 64 KiB")
	errHeadCutShort = errors.New("the application's output ended before the blank line that follows the headers")
)

// readHead appends the header lines to dst, and consumes the blank line after them.
func readHead(dst []byte, records *recordReader) ([]byte, error) {
	lineStart := len(dst)
	for {
		output, err := records.peek()
		if err == io.EOF { //nolint:errorlint // only the bare value means the end
			err = errHeadCutShort
		}
		if err != nil {
			return dst, err
		}
		newline := bytes.IndexByte(output, '\n')
		if newline >= 0 {
			output = output[:newline+1]
		}
		dst = append(dst, output...)
		records.consume(len(output))
		if line := dst[lineStart:]; string(line) == "\r\n" || string(line) == "\n" {
			return dst[:lineStart], nil
		}
		if len(dst) > maxHeadBytes && string(dst[lineStart:]) != "\r" {
			return dst, errHeadTooLarge
		}
		if newline >= 0 {
			lineStart = len(dst)
		}
	}
}

// parseHead fills in the status and the fields, as RFC 3875, section 6.3, has them.
func (r *Response) parseHead(head string) error {
	r.Header = r.firstFields[:0]
	for line := range strings.Lines(head) {
		// Some applications begin with a status line. nginx passes over it.
		if strings.HasPrefix(line, "HTTP/") {
			continue
		}
		line = strings.TrimSuffix(line[:len(line)-1], "\r")
		name, value, _ := strings.Cut(line, ":")
		if !validName(name) || strings.IndexByte(value, '\r') >= 0 || strings.IndexByte(value, 0) >= 0 {
			return fmt.Errorf("the response has a bad header line: %.80q", line)
		}
		r.Header = append(r.Header, cgienv.Header{Name: name, Value: strings.Trim(value, " \t")})
	}
	status, given := r.Lookup("Status")
	if !given {
		r.Status = 200
		if _, redirects := r.Lookup("Location"); redirects {
			r.Status = 302
		}
		return nil
	}
	code, err := strconv.Atoi(status[:min(3, len(status))])
	if err != nil || code < 200 {
		return fmt.Errorf("the response has a bad Status: %.80q", status)
	}
	r.Status = code
	return nil
}

func validName(name string) bool {
	for i := range len(name) {
		if name[i] <= ' ' || name[i] == 0x7f {
			return false
		}
	}
	return name != ""
}
