package lean

import (
	"bytes"
	"net/http"
	"net/textproto"
	"net/url"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const alphanumeric = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

var (
	tokenBytes = setOf(alphanumeric + "!#$%&'*+-.^_`|~")
	hostBytes  = setOf(alphanumeric + "-._:[]")
)

type byteSet [256]bool

func setOf(members string) *byteSet {
	var set byteSet
	for i := range len(members) {
		set[members[i]] = true
	}
	return &set
}

// spells reports whether text is one or more members.
func (s *byteSet) spells(text string) bool {
	for i := range len(text) {
		if !s[text[i]] {
			return false
		}
	}
	return text != ""
}

// head is a connection's current request. Its storage is reused.
type head struct {
	request *http.Request
	fields  []cgienv.Header // as they were sent
	values  []string        // behind request.Header
}

// parse returns the size of the request that input begins with, or 0 if that is for net/http.
func (h *head) parse(input []byte) int {
	end := bytes.Index(input, []byte("\r\n\r\n"))
	if end < 0 {
		return 0
	}
	line, lines, _ := strings.Cut(string(input[:end]), "\r\n")
	if !h.takeRequestLine(line) {
		return 0
	}
	h.fields, h.values, h.request.Host, h.request.Close = h.fields[:0], h.values[:0], "", false
	clear(h.request.Header)
	for line := range strings.SplitSeq(lines, "\r\n") {
		if !h.takeField(line) {
			return 0
		}
	}
	if h.request.Host == "" {
		return 0
	}
	return end + len("\r\n\r\n")
}

func (h *head) takeRequestLine(line string) bool {
	method, rest, _ := strings.Cut(line, " ")
	target, proto, _ := strings.Cut(rest, " ")
	if (method != http.MethodGet && method != http.MethodHead) || proto != "HTTP/1.1" || !strings.HasPrefix(target, "/") || hasControl(target) {
		return false
	}
	parsed, err := url.ParseRequestURI(target)
	h.request.Method, h.request.RequestURI, h.request.URL = method, target, parsed
	return err == nil
}

func (h *head) takeField(line string) bool {
	name, value, found := strings.Cut(line, ":")
	if !found || !tokenBytes.spells(name) || hasControl(value) {
		return false
	}
	value = strings.Trim(value, " ")
	h.fields = append(h.fields, cgienv.Header{Name: name, Value: value})
	r, key := h.request, textproto.CanonicalMIMEHeaderKey(name)
	switch key {
	case "Content-Length", "Transfer-Encoding", "Trailer", "Expect", "Upgrade":
		return false
	case "Host":
		first := r.Host == ""
		r.Host = value
		return first && hostBytes.spells(value)
	case "Connection":
		if !tokenBytes.spells(value) {
			return false
		}
		r.Close = r.Close || strings.EqualFold(value, "close")
	}
	if earlier := r.Header[key]; earlier != nil {
		r.Header[key] = append(earlier, value)
		return true
	}
	n := len(h.values)
	h.values = append(h.values, value)
	r.Header[key] = h.values[n : n+1 : n+1]
	return true
}

func hasControl(text string) bool {
	for i := range len(text) {
		if text[i] < ' ' || text[i] == 0x7f {
			return true
		}
	}
	return false
}
