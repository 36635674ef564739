package cgienv

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// Header is one request header field, with its name as the client spelled it.
type Header struct {
	Name, Value string
}

// Request is an HTTP request as it arrives, before the web server has looked
// at it. [NewRequest] fills in every field that a site needs.
type Request struct {
	Method string
	// Target is the second word of the request line, byte for byte.
	Target string
	// Proto is "HTTP/1.0", "HTTP/1.1" or "HTTP/2.0".
	Proto string
	// Headers are in the order sent. Host is among them on every protocol.
	Headers []Header
	TLS     bool
	// Remote is the client's end of the connection, and Local the server's.
	Remote, Local netip.AddrPort
	// Body is read only for Yii's body parameters; web servers go by Content-Length.
	Body string
	// StreamedLength is the size of a body that came with no Content-Length
	// (chunked, or over HTTP/2), in decimal. It is empty for other requests.
	StreamedLength string
}

const clientPort = 54321

// NewRequest returns an HTTP/1.1 request for url from 127.0.0.1 to 127.0.0.1.
// The host, path and query are kept as typed, and a bare "/path" goes to
// localhost. Each header reads "Name: value"; a Host among them replaces the
// URL's. An empty method is GET.
func NewRequest(method, url string, headers ...string) (*Request, error) {
	if method == "" {
		method = "GET"
	}
	if !isToken(method) {
		return nil, fmt.Errorf("method %q is not one word", method)
	}
	parts, err := splitURL(url)
	if err != nil {
		return nil, fmt.Errorf("URL %q: %w", url, err)
	}
	loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	req := &Request{
		Method:  method,
		Target:  parts.target,
		Proto:   "HTTP/1.1",
		Headers: []Header{{"Host", parts.host}},
		TLS:     parts.tls,
		Remote:  netip.AddrPortFrom(loopback, clientPort),
		Local:   netip.AddrPortFrom(loopback, parts.port),
	}
	hostGiven := false
	for _, line := range headers {
		header, err := parseHeader(line)
		if err != nil {
			return nil, err
		}
		if !hostGiven && strings.EqualFold(header.Name, "Host") {
			req.Headers[0], hostGiven = header, true
			continue
		}
		req.Headers = append(req.Headers, header)
	}
	return req, nil
}

// Header returns the value of the first field called name, in any case.
func (r *Request) Header(name string) (string, bool) {
	for _, header := range r.Headers {
		if len(header.Name) == len(name) && strings.EqualFold(header.Name, name) {
			return header.Value, true
		}
	}
	return "", false
}

// SetBody sets the body, and adds its Content-Length unless there is one.
func (r *Request) SetBody(body string) {
	r.Body = body
	if _, declared := r.Header("Content-Length"); !declared {
		r.Headers = append(r.Headers, Header{"Content-Length", strconv.Itoa(len(body))})
	}
}

func parseHeader(line string) (Header, error) {
	name, value, found := strings.Cut(line, ":")
	if !found || name == "" {
		return Header{}, fmt.Errorf("header %q: want \"Name: value\"", line)
	}
	if strings.ContainsAny(line, "\r\n") {
		return Header{}, fmt.Errorf("header %q: a header cannot hold a line break", line)
	}
	return Header{name, strings.Trim(value, " \t")}, nil
}

func isToken(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r >= 0x7f })
}
