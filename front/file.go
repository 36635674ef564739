package front

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"strconv"
	"syscall"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/spool"
)

const (
	// smallFile is the size up to which a file goes out together with the head.
	smallFile = 32 << 10
	// sendfileStep is how much of a file the client must take within one send timeout.
	sendfileStep = 256 << 10
)

var errNotRegular = errors.New("it is not a regular file")

func (v *visit) serveFile() {
	if !v.staysInRoot(v.out.File) {
		return
	}
	file, err := v.handler.layout.Files.Open(v.out.File)
	if err != nil {
		v.failFile(err)
		return
	}
	defer file.Close()
	mediaType, _ := v.exchange().Content()
	v.sendFile(file, cmp.Or(v.out.Status, http.StatusOK), mediaType)
}

func (v *visit) failFile(err error) {
	v.logError("the file cannot be sent", err)
	v.keep(downloadFields)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, errNotRegular):
		v.fail(http.StatusNotFound)
	case errors.Is(err, fs.ErrPermission):
		v.fail(http.StatusForbidden)
	default:
		v.fail(http.StatusInternalServerError)
	}
}

// downloadFields describe a file, and are wrong for any page that takes its place.
var downloadFields = []cgienv.Header{
	{Name: "Content-Type"}, {Name: "Content-Disposition"}, {Name: "Cache-Control"}, {Name: "Expires"},
	{Name: "Etag"}, {Name: "Last-Modified"},
}

func (v *visit) sendFile(file fs.File, status int, mediaType string) {
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = &fs.PathError{Op: "open", Path: info.Name(), Err: errNotRegular}
	}
	if err != nil {
		v.failFile(err)
		return
	}
	if status >= http.StatusBadRequest {
		v.keep(downloadFields)
	}
	v.describe(mediaType)
	v.head.ModTime = info.ModTime()
	v.addValidators(info, status)
	if content, ok := file.(io.ReadSeeker); ok && status == http.StatusOK && isConditional(v.r) {
		v.sendPart(content, info.ModTime())
		return
	}
	v.beginOutput(status, info.Size(), info.Size())
	if err := v.copyFile(file, info.Size()); err != nil && !v.broken && !v.clientLeft() {
		v.broken = true
		v.logError("the file was cut short", err)
	}
}

func (v *visit) addValidators(info fs.FileInfo, status int) {
	header := v.w.Header()
	if status == http.StatusOK {
		header["Accept-Ranges"] = []string{"bytes"}
	}
	if info.ModTime().IsZero() { // an embedded file
		return
	}
	if header["Last-Modified"] == nil && status == http.StatusOK {
		header["Last-Modified"] = []string{info.ModTime().UTC().Format(http.TimeFormat)}
	}
	if header["Etag"] == nil && !v.policy().NoETag {
		header["Etag"] = []string{entityTag(v.handler.layout.Server, info)}
	}
}

// entityTag is the real server's, so that caches stay valid across a move.
func entityTag(server string, info fs.FileInfo) string {
	first, second := info.ModTime().Unix(), info.Size()
	if server == "apache" {
		first, second = info.Size(), info.ModTime().UnixMicro()
	}
	tag := strconv.AppendInt(append(make([]byte, 0, 40), '"'), first, 16)
	return string(append(strconv.AppendInt(append(tag, '-'), second, 16), '"'))
}

func isConditional(r *http.Request) bool {
	for _, name := range [...]string{"Range", "If-None-Match", "If-Modified-Since", "If-Match", "If-Unmodified-Since"} {
		if r.Header[name] != nil {
			return true
		}
	}
	return false
}

// sendPart leaves ranges and preconditions to net/http.
func (v *visit) sendPart(content io.ReadSeeker, modified time.Time) {
	header := v.w.Header()
	if stated, err := http.ParseTime(header.Get("Last-Modified")); err == nil {
		modified = stated
	}
	if _, typed := header["Content-Type"]; !typed {
		header["Content-Type"] = nil
	}
	r := v.r
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		// An internal redirect has made a GET of it.
		r = r.WithContext(r.Context())
		r.Method = http.MethodGet
	}
	http.ServeContent(partWriter{v, header["Last-Modified"]}, r, "", modified, content)
}

// partWriter puts http.ServeContent's response through the config's rules.
type partWriter struct {
	v            *visit
	lastModified []string
}

func (p partWriter) Header() http.Header { return p.v.w.Header() }

func (p partWriter) WriteHeader(status int) {
	length, err := strconv.ParseInt(p.Header().Get("Content-Length"), 10, 64)
	if err != nil {
		length = -1
	}
	if status != http.StatusOK {
		p.Header().Del("Accept-Ranges")
	}
	if status == http.StatusNotModified {
		p.Header()["Last-Modified"] = p.lastModified // as nginx does
	}
	p.v.beginOutput(status, length, length)
}

func (p partWriter) Write(data []byte) (int, error) { return p.v.write(data) }

// ReadFrom gets the one range of a file, or several as a multipart body.
func (p partWriter) ReadFrom(source io.Reader) (int64, error) {
	part, ok := source.(*io.LimitedReader)
	if !ok {
		return io.Copy(struct{ io.Writer }{p}, source)
	}
	if err := p.v.copyFile(part.R, part.N); err != nil {
		p.v.broken = true
		return 0, err
	}
	return part.N, nil
}

// copyFile sends exactly size bytes, even if the file has changed meanwhile.
func (v *visit) copyFile(file io.Reader, size int64) error {
	if v.output.muted {
		return nil
	}
	if size > smallFile && v.output.gzip == nil {
		return v.copyByKernel(file, size)
	}
	block := spool.GetBlock()
	defer block.Free()
	for size > 0 {
		n, err := io.ReadFull(file, block[:min(size, spool.MemorySize)])
		if err != nil {
			return err
		}
		if _, err := v.write(block[:n]); err != nil {
			return err
		}
		size -= int64(n)
	}
	return nil
}

// copyByKernel lets net/http use sendfile(2) where it can.
func (v *visit) copyByKernel(file io.Reader, size int64) error {
	for size > 0 {
		v.output.setDeadline(time.Now().Add(v.output.timeout))
		n, err := io.CopyN(v.w, file, min(size, sendfileStep))
		v.output.sent += n
		if err != nil {
			// Only the end of the file is surely not the client's doing.
			v.broken = !errors.Is(err, io.EOF)
			return err
		}
		size -= n
	}
	return nil
}
