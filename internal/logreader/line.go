package logreader

import (
	"net/netip"
	"strconv"
	"strings"
)

// Entry is the request that one line records.
type Entry struct {
	Line int
	// Host is "name" or "name:port" in the vhost_combined format, and else empty.
	Host string
	// Client is the zero value when the log holds a host name in its place.
	Client                netip.Addr
	Method, Target, Proto string
	// Referer and UserAgent are empty when the log has "-", or no such field.
	Referer, UserAgent string
}

// parseLine reads
//
//	[vhost] client ident user [time] "request" status size ["referer" "agent" ...]
func parseLine(line string) (Entry, bool) {
	var entry Entry
	who, rest, found := strings.Cut(line, " [")
	if !found {
		return entry, false
	}
	entry.Host, entry.Client = parseWho(who)
	_, rest, _ = strings.Cut(rest, "]")
	request, rest, found := nextQuoted(rest)
	if !found || !entry.setRequest(request) {
		return entry, false
	}
	for _, field := range []*string{&entry.Referer, &entry.UserAgent} {
		var value string
		if value, rest, found = nextQuoted(rest); found && value != "-" && !strings.ContainsAny(value, "\r\n") {
			*field = value
		}
	}
	return entry, true
}

func parseWho(who string) (host string, client netip.Addr) {
	first, rest, _ := strings.Cut(strings.TrimSpace(who), " ")
	client, err := netip.ParseAddr(first)
	if err == nil {
		return "", client
	}
	second, _, _ := strings.Cut(rest, " ")
	if client, err = netip.ParseAddr(second); err == nil && !strings.HasSuffix(first, ",") {
		return first, client
	}
	return "", netip.Addr{}
}

// setRequest reports false for what is no request, such as "-" or a TLS handshake sent to port 80.
func (e *Entry) setRequest(request string) bool {
	method, rest, _ := strings.Cut(request, " ")
	space := strings.LastIndexByte(rest, ' ')
	if space <= 0 || method == "" || strings.ContainsAny(rest, "\r\n") ||
		strings.ContainsFunc(method, func(r rune) bool { return r <= ' ' || r >= 0x7f }) {
		return false
	}
	e.Method, e.Target = method, rest[:space]
	switch proto := rest[space+1:]; proto {
	case "HTTP/1.0", "HTTP/1.1":
		e.Proto = proto
	case "HTTP/2.0", "HTTP/2", "HTTP/3.0", "HTTP/3":
		e.Proto = "HTTP/2.0"
	}
	return e.Proto != ""
}

// nextQuoted returns the next field in double quotes, with the escapes of nginx and Apache undone.
func nextQuoted(text string) (field, rest string, found bool) {
	if _, text, found = strings.Cut(text, `"`); !found {
		return "", "", false
	}
	var unescaped []byte
	for {
		i := strings.IndexAny(text, `"\`)
		switch {
		case i < 0:
			return "", "", false
		case text[i] == '"' && unescaped == nil:
			return text[:i], text[i+1:], true
		case text[i] == '"':
			return string(unescaped) + text[:i], text[i+1:], true
		}
		b, size := unescape(text[i:])
		unescaped = append(append(unescaped, text[:i]...), b)
		text = text[i+size:]
	}
}

// unescape reads the escape at the start of text. An unknown one is a plain backslash.
func unescape(text string) (b byte, size int) {
	if len(text) >= 4 && text[1] == 'x' {
		if code, err := strconv.ParseUint(text[2:4], 16, 8); err == nil {
			return byte(code), 4
		}
	}
	if len(text) >= 2 {
		if i := strings.IndexByte(`"\bnrtv`, text[1]); i >= 0 {
			return "\"\\\b\n\r\t\v"[i], 2
		}
	}
	return '\\', 1
}
