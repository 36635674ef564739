package dispatch

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/yii"
)

// Response is the answer to a request. Nothing is sent before AfterPrepare is over.
type Response struct {
	Status int
	Header http.Header
	// Format turns Data into Content, between BeforeSend and AfterPrepare.
	Format  Format
	Data    any
	Content []byte
	// Stream, if set, writes the body in place of Content. Each write is sent at
	// once, and an error breaks the connection. It is not called for HEAD.
	Stream func(w io.Writer) error

	request *yii.Request
	cookies []Cookie
	// isDownload is set once the headers describe a file.
	isDownload bool
	opened     []io.Closer
	state      sendState
	clientLeft bool
}

type sendState int

const (
	unsent sendState = iota
	sending
	sent
)

// Redirect sends the client to url, with a status such as 302. A path gets the
// request's scheme and host, and "" is the request's own URL. An Ajax request
// gets X-Redirect in place of Location, and a Pjax request X-Pjax-Url.
func (r *Response) Redirect(url string, status int) error {
	url = cmp.Or(url, r.request.Paths().URL.Text)
	if strings.Contains(url, "\n") {
		return pageNotFound(invalidRoute(`Route with new line character detected "` + url + `".`))
	}
	if strings.HasPrefix(url, "/") && !strings.HasPrefix(url, "//") {
		host, _ := r.request.HostInfo()
		url = host + url
	}
	name := "Location"
	if r.request.IsAjax() {
		if name = "X-Redirect"; r.request.IsPjax() {
			name = "X-Pjax-Url"
		}
		// Internet Explorer takes a redirect with no Location for a network error.
		agent, _ := r.request.Header("User-Agent")
		if (status == http.StatusMovedPermanently || status == http.StatusFound) &&
			(strings.Contains(agent, "Trident/") || strings.Contains(agent, "MSIE ")) {
			status = http.StatusOK
		}
	}
	r.Header.Set(name, url)
	r.Status = status
	return nil
}

// dropBody makes room for an error. Unlike Yii it also drops what describes or
// stands for the old body, which would cut the error short or send the file after all.
func (r *Response) dropBody() {
	r.Data, r.Content, r.Stream = nil, nil, nil
	names := []string{"Content-Length", "Content-Encoding", sendfileHeader, accelHeader}
	if r.isDownload {
		names = append(names, "Content-Disposition", "Content-Range")
		r.Header.Set("Content-Type", "text/plain")
	}
	for _, name := range names {
		r.Header.Del(name)
	}
	maps.DeleteFunc(r.Header, func(_ string, values []string) bool { return slices.ContainsFunc(values, breaksHeader) })
}

func (r *Response) release() {
	for _, each := range r.opened {
		each.Close()
	}
}

func (c *Context) send() error {
	if err := c.raise(BeforeSend); err != nil {
		return err
	}
	if err := c.prepare(); err != nil {
		return err
	}
	if err := c.raise(AfterPrepare); err != nil {
		return err
	}
	if err := c.writeHead(); err != nil {
		return err
	}
	if err := c.writeBody(); err != nil {
		return err
	}
	c.Response.state = sent
	return c.raise(AfterSend)
}

func (r *Response) isBodiless() bool {
	return r.Status == http.StatusNoContent || r.Status == http.StatusNotModified
}

func (c *Context) prepare() error {
	r := c.Response
	if r.isBodiless() {
		r.Content, r.Stream = nil, nil
		return nil
	}
	if r.Stream != nil {
		return nil
	}
	format := c.app.options.Formatters[r.Format]
	if format == nil {
		return fmt.Errorf("the format %q is neither built in nor in Options.Formatters", r.Format)
	}
	return format(r)
}

// writeHead leaves the writer untouched if it fails.
func (c *Context) writeHead() error {
	r := c.Response
	if !isFinalStatus(r.Status) {
		return fmt.Errorf("the status %d is not from 200 to 599", r.Status)
	}
	for name, values := range r.Header {
		if slices.ContainsFunc(values, breaksHeader) {
			return fmt.Errorf("the header %q holds a line break or a NUL", name)
		}
	}
	cookies, err := cookieLines(r.cookies, c.app.config)
	if err != nil {
		return err
	}
	header := c.w.Header()
	for name, values := range r.Header {
		for _, value := range values {
			header.Add(name, value)
		}
	}
	for _, line := range cookies {
		header.Add("Set-Cookie", line)
	}
	addPHPDefaults(header, r.Status)
	if r.Stream == nil && !r.isBodiless() && !r.isOffloaded() {
		header.Set("Content-Length", strconv.Itoa(len(r.Content)))
	}
	r.state = sending
	c.w.WriteHeader(r.Status)
	return nil
}

func breaksHeader(value string) bool { return strings.ContainsAny(value, "\r\n\x00") }

// addPHPDefaults does what php.ini's default_mimetype and default_charset do.
func addPHPDefaults(header http.Header, status int) {
	switch given := header.Get("Content-Type"); {
	case given == "" && status != http.StatusNotModified:
		header.Set("Content-Type", htmlType)
	case strings.HasPrefix(given, "text/") && !strings.Contains(given, "charset="):
		header.Set("Content-Type", given+";charset=UTF-8")
	}
}

func (c *Context) writeBody() error {
	r := c.Response
	switch {
	case c.HTTP.Method == http.MethodHead || r.isBodiless():
		return nil
	case r.Stream != nil:
		return r.Stream(streamWriter{c})
	}
	_, err := c.w.Write(r.Content)
	r.clientLeft = err != nil
	return err
}

// streamWriter sends each write at once.
type streamWriter struct{ c *Context }

func (s streamWriter) Write(p []byte) (int, error) {
	n, err := s.c.w.Write(p)
	if flusher, ok := s.c.w.(http.Flusher); ok && err == nil {
		flusher.Flush()
	}
	s.c.Response.clientLeft = err != nil
	return n, err
}
