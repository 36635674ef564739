// Package rawhead recovers an HTTP/1 request's header fields as the client sent
// them. net/http forgets their order and spelling, removes Host, Trailer and
// Transfer-Encoding, and makes up a Cache-Control when it sees a Pragma.
//
// net/http stays the only judge of where a request ends. It is kept from judging
// the escapes in a path, since the site may have an error page for those.
package rawhead

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const (
	// MaxHeaderBytes is the most that the server may allow for a request's head.
	MaxHeaderBytes = 128 << 10
	// maxUnclaimed is more than net/http reads before it calls the handler.
	maxUnclaimed = MaxHeaderBytes + 16<<10
	// maxResting bounds the buffer that an idle connection keeps.
	maxResting = 8 << 10
	// mask may stand in a path, but not in a method or a version.
	mask = ','
)

// Conn remembers what is read from it until a request claims it.
type Conn struct {
	net.Conn
	ahead []byte // read by an earlier owner, and still to be passed on

	mu        sync.Mutex
	unclaimed []byte // from the start of the next request
	bodyLeft  int64  // bytes of the last request's body that are still to come
	lost      bool   // where the next request starts is not known
}

// secureConn lets net/http set Request.TLS.
type secureConn struct {
	*Conn
	tls *tls.Conn
}

func (c secureConn) ConnectionState() tls.ConnectionState { return c.tls.ConnectionState() }

// Wrap returns conn with a memory. A TLS connection must have shaken hands.
func Wrap(conn net.Conn) net.Conn {
	wrapped := &Conn{Conn: conn}
	if secure, ok := conn.(*tls.Conn); ok {
		return secureConn{wrapped, secure}
	}
	return wrapped
}

// Resume is Wrap for a plain connection whose next bytes have been read already.
func Resume(conn net.Conn, ahead []byte) net.Conn { return &Conn{Conn: conn, ahead: ahead} }

type contextKey struct{}

// WithFields is for a server that keeps the fields of its current request itself.
func WithFields(ctx context.Context, fields *[]cgienv.Header) context.Context {
	return context.WithValue(ctx, contextKey{}, fields)
}

// ConnContext is for the field of that name in http.Server.
func ConnContext(ctx context.Context, conn net.Conn) context.Context {
	switch wrapped := conn.(type) {
	case *Conn:
		return context.WithValue(ctx, contextKey{}, wrapped)
	case secureConn:
		return context.WithValue(ctx, contextKey{}, wrapped.Conn)
	}
	return ctx
}

func (c *Conn) Read(p []byte) (n int, err error) {
	if n = copy(p, c.ahead); n == 0 {
		n, err = c.Conn.Read(p)
	} else if c.ahead = c.ahead[n:]; len(c.ahead) == 0 {
		c.ahead = nil
	}
	if n > 0 {
		c.mu.Lock()
		c.remember(p[:n])
		c.mu.Unlock()
	}
	return n, err
}

func (c *Conn) remember(read []byte) {
	body := min(c.bodyLeft, int64(len(read)))
	c.bodyLeft -= body
	if c.lost || len(c.unclaimed) > maxUnclaimed {
		c.lose()
		return
	}
	inPath := !bytes.ContainsAny(c.unclaimed, "?\n")
	c.unclaimed = append(c.unclaimed, read[body:]...)
	if inPath {
		hideBadEscapes(read[body:])
	}
}

// hideBadEscapes masks each "%" that begins no escape, up to the end of the request's path.
func hideBadEscapes(read []byte) {
	for i := 0; i+1 < len(read) && read[i] != '?' && read[i] != '\n'; i++ {
		if read[i] == '%' && (!isHex(read[i+1]) || (i+2 < len(read) && !isHex(read[i+2]))) {
			read[i] = mask
		}
	}
}

func isHex(c byte) bool { return ('0' <= c && c <= '9') || ('a' <= c|0x20 && c|0x20 <= 'f') }

func (c *Conn) lose() { c.lost, c.unclaimed = true, nil }

// ReadFrom keeps sendfile(2) within net/http's reach.
func (c *Conn) ReadFrom(source io.Reader) (int64, error) { return io.Copy(c.Conn, source) }

// CloseWrite lets net/http deliver a response to a client that is still sending.
func (c *Conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return errors.ErrUnsupported
}

// NetConn returns the wrapped connection.
func (c *Conn) NetConn() net.Conn { return c.Conn }

// Fields appends the fields of r to dst, and reports whether they are known.
// It must be called once for every request, before the body is read. It also
// puts back any bad escapes in r.RequestURI.
func Fields(dst []cgienv.Header, r *http.Request) ([]cgienv.Header, bool) {
	source := r.Context().Value(contextKey{})
	if kept, ok := source.(*[]cgienv.Header); ok {
		return append(dst, *kept...), true
	}
	conn, ok := source.(*Conn)
	if !ok {
		return dst, false
	}
	lines, ok := conn.claim(r)
	if !ok {
		return dst, false
	}
	fields := dst
	for line := range strings.Lines(lines) {
		if line[0] == ' ' || line[0] == '\t' {
			return dst, false // a folded line, which net/http has joined
		}
		name, value, _ := strings.Cut(line, ":")
		fields = append(fields, cgienv.Header{Name: name, Value: strings.Trim(value, " \t\r\n")})
	}
	return fields, true
}

// claim returns the header lines of r, and moves on to the next request.
func (c *Conn) claim(r *http.Request) (string, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	requestLine, rest, _ := bytes.Cut(bytes.TrimLeft(c.unclaimed, "\r\n"), []byte("\n"))
	lines, rest, whole := cutAtBlankLine(rest)
	method, target, _ := bytes.Cut(requestLine, []byte(" "))
	target, _, _ = bytes.Cut(target, []byte(" "))
	if r.ProtoMajor != 1 || !whole || string(method) != r.Method || !sameBarMasks(target, r.RequestURI) {
		c.lose()
		return "", false
	}
	if string(target) != r.RequestURI {
		r.RequestURI = string(target)
	}
	claimed := string(lines)
	if r.ContentLength < 0 {
		// Finding the end of a chunked body would take a second parser, and
		// two parsers that disagree are how requests get smuggled.
		c.lose()
		return claimed, true
	}
	body := min(r.ContentLength, int64(len(rest)))
	c.bodyLeft = r.ContentLength - body
	if cap(c.unclaimed) > maxResting {
		c.unclaimed = nil
	}
	c.unclaimed = append(c.unclaimed[:0], rest[body:]...)
	return claimed, true
}

func cutAtBlankLine(text []byte) (before, after []byte, found bool) {
	offset := 0
	for line := range bytes.Lines(text) {
		if string(line) == "\r\n" || string(line) == "\n" {
			return text[:offset], text[offset+len(line):], true
		}
		offset += len(line)
	}
	return nil, nil, false
}

func sameBarMasks(sent []byte, parsed string) bool {
	if len(sent) != len(parsed) {
		return false
	}
	for i, c := range sent {
		if c != parsed[i] && (c != '%' || parsed[i] != mask) {
			return false
		}
	}
	return true
}
