package uri

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// URL is a reference cut into its parts, none of them decoded.
type URL struct {
	Scheme, Authority, Path, Query, Fragment string
	HasAuthority, HasQuery, HasFragment      bool
}

// Split cuts a reference up.
func Split(reference string) URL {
	var url URL
	reference, url.Fragment, url.HasFragment = strings.Cut(reference, "#")
	reference, url.Query, url.HasQuery = strings.Cut(reference, "?")
	if IsURL(reference) && (reference[0]|0x20)-'a' < 26 {
		url.Scheme, reference, _ = strings.Cut(reference, ":")
	}
	if rest, found := strings.CutPrefix(reference, "//"); found && (url.Scheme != "" || !strings.HasPrefix(rest, "/")) {
		end := strings.IndexByte(rest, '/')
		if end < 0 {
			end = len(rest)
		}
		url.Authority, url.HasAuthority, reference = rest[:end], true, rest[end:]
	}
	url.Path = reference
	return url
}

// IsURL reports whether s starts with a scheme.
func IsURL(s string) bool {
	for i := range len(s) {
		if c := s[i]; !IsAlnum(c) && c != '+' && c != '-' && c != '.' {
			return c == ':' && i > 0
		}
	}
	return false
}

// SplitPort cuts "host:port", leaving an IPv6 address in its brackets.
func SplitPort(authority string) (host, port string, found bool) {
	colon := strings.LastIndexByte(authority, ':')
	if colon < 0 || colon < strings.LastIndexByte(authority, ']') {
		return authority, "", false
	}
	return authority[:colon], authority[colon+1:], true
}

// IsDefaultPort reports whether a URL need not name its port.
func IsDefaultPort(scheme, port string) bool {
	return (port == "80" && syntax.SameWord(scheme, "http")) || (port == "443" && syntax.SameWord(scheme, "https"))
}

// EscapeRedirect encodes the target of a RedirectMatch up to its query, and
// drops a port that is the scheme's own.
func EscapeRedirect(target string) string {
	url := Split(target)
	head := url.Path
	if url.HasAuthority {
		host, port, _ := SplitPort(url.Authority)
		if port != "" && !IsDefaultPort(url.Scheme, port) {
			host = url.Authority
		}
		head = "//" + host + head
	}
	if url.Scheme != "" {
		head = url.Scheme + ":" + head
	}
	head = Escape(head)
	if url.HasQuery {
		head += "?" + url.Query
	}
	if url.HasFragment {
		head += "#" + url.Fragment
	}
	return head
}
