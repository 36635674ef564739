package dispatch

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strconv"

	"github.com/fcgifront/fcgi-front/dispatch/internal/download"
)

const (
	sendfileHeader = "X-Sendfile"
	accelHeader    = "X-Accel-Redirect"
	binaryType     = "application/octet-stream"
)

// Download describes a file to the client. A header that is already set is kept.
type Download struct {
	// Name is the one to save under. Empty is a file's own.
	Name string
	// Type is the media type. Empty goes by a file's extension, or else is application/octet-stream.
	Type string
	// Inline asks the browser to show the file, not to save it.
	Inline bool
	// Size is the length of a stream that cannot seek. Zero is unknown.
	Size int64
}

// SendFile answers with a file on this machine, or with the range of it that
// the request asks for. A range that cannot be met is a 416 [HTTPError].
func (r *Response) SendFile(name string, as Download) error {
	// Before opening, since opening a pipe would wait for a writer.
	info, err := os.Stat(name)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%q is not a regular file", name)
	}
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	return r.SendStream(file, as.of(name))
}

// SendContent is [Response.SendFile] for bytes in memory.
func (r *Response) SendContent(content []byte, as Download) error {
	return r.SendStream(bytes.NewReader(content), as)
}

// SendStream is [Response.SendFile] for a reader, which is copied a piece at a
// time. One that can seek is sent from its start, and one of unknown size is
// sent whole. If it is an [io.Closer], it is closed when the request ends.
func (r *Response) SendStream(source io.Reader, as Download) error {
	if closer, ok := source.(io.Closer); ok {
		r.opened = append(r.opened, closer)
	}
	body := download.Measure(source, as.Size)
	whole := body.Length
	r.Status = http.StatusOK
	if asked, ranged := r.request.Header("Range"); ranged && whole >= 0 {
		if !body.Narrow(asked) {
			r.Header.Set("Content-Range", fmt.Sprintf("bytes */%d", whole))
			return &HTTPError{Status: http.StatusRequestedRangeNotSatisfiable}
		}
	}
	if body.Length != whole {
		r.Status = http.StatusPartialContent
		r.Header.Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", body.Start, body.Start+body.Length-1, whole))
	}
	r.describe(as)
	r.setDefault("Pragma", "public")
	r.setDefault("Expires", "0")
	r.setDefault("Cache-Control", "must-revalidate, post-check=0, pre-check=0")
	if whole >= 0 {
		r.setDefault("Accept-Ranges", "bytes")
		r.Header.Set("Content-Length", strconv.FormatInt(body.Length, 10))
	}
	r.Stream = body.CopyTo
	return nil
}

// XSendfile leaves a file to the front, which must have its folder in SendfileDirs.
func (r *Response) XSendfile(name string, as Download) {
	r.Header.Set(sendfileHeader, name)
	r.describe(as.of(name))
}

// XAccelRedirect leaves a file to the front, which finds it at a URI of the
// nginx config, usually in an internal location.
func (r *Response) XAccelRedirect(uri string, as Download) {
	r.Header.Set(accelHeader, uri)
	r.describe(as.of(uri))
}

func (r *Response) isOffloaded() bool {
	return r.Header.Get(sendfileHeader) != "" || r.Header.Get(accelHeader) != ""
}

// of fills in what follows from a file's path.
func (d Download) of(name string) Download {
	name = path.Base(filepath.ToSlash(name))
	d.Name, d.Type = cmp.Or(d.Name, name), cmp.Or(d.Type, download.TypeOf(name))
	return d
}

func (r *Response) describe(as Download) {
	r.Format, r.isDownload = Raw, true
	r.setDefault("Content-Type", cmp.Or(as.Type, binaryType))
	r.setDefault("Content-Disposition", download.Disposition(as.Name, as.Inline))
}

func (r *Response) setDefault(name, value string) {
	if r.Header.Get(name) == "" {
		r.Header.Set(name, value)
	}
}
