package rewrite

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// schemes are the only ones that mod_rewrite takes for the start of a URL.
var schemes = []struct {
	prefix   string
	hasQuery bool
}{
	{"http://", true}, {"https://", true}, {"h2://", true}, {"h2c://", true}, {"ws://", true}, {"wss://", true},
	{"ajp://", true}, {"balancer://", true}, {"fcgi://", true}, {"scgi://", true}, {"mailto:", true}, {"unix:", true},
	{"ftp://", false}, {"gopher://", false}, {"ldap://", false}, {"news:", false}, {"nntp://", false},
}

func schemeOf(s string) (length int, hasQuery bool) {
	if len(s) <= len("news:") || s[0] == '/' {
		return 0, true
	}
	for _, scheme := range schemes {
		if _, found := syntax.CutPrefixFold(s, scheme.prefix); found {
			return len(scheme.prefix), scheme.hasQuery
		}
	}
	return 0, true
}

// IsURL reports whether a substitution names a whole URL.
func IsURL(s string) bool {
	length, _ := schemeOf(s)
	return length > 0
}

// SplitHost cuts a whole URL after the slash that ends its host.
func SplitHost(url string) (origin, path string) {
	start, _ := schemeOf(url)
	if start == 0 || url[start-1] != '/' {
		return url[:start], url[start:]
	}
	slash := strings.IndexByte(url[start:], '/')
	if slash < 0 {
		return url, ""
	}
	return url[:start+slash+1], url[start+slash+1:]
}

// EscapeURL encodes the path of a whole URL.
func EscapeURL(url string) string {
	origin, path := SplitHost(url)
	return origin + uri.Escape(path)
}

// Query is a query string, which may be absent as well as empty.
type Query struct {
	Text    string
	Present bool
}

// Suffix returns the query with its question mark, if it is present.
func (q Query) Suffix() string {
	if !q.Present {
		return ""
	}
	return "?" + q.Text
}

// SplitQuery takes the query out of a rule's result, and combines it with the old one.
func (r *Rule) SplitQuery(target string, old Query) (string, Query) {
	if _, hasQuery := schemeOf(target); r.Has(DropsQuery) || !hasQuery {
		return target, Query{}
	}
	if r.Has(QueryDiscard) {
		old = Query{}
	}
	mark := strings.IndexByte(target, '?')
	if r.Has(QueryLast) {
		mark = strings.LastIndexByte(target, '?')
	}
	if mark < 0 {
		return target, old
	}
	text := target[mark+1:]
	if r.Has(QueryAppend) {
		if text != "" {
			text += "&"
		}
		text += old.Text
	}
	return target[:mark], Query{Text: strings.TrimSuffix(text, "&"), Present: text != ""}
}

// ReplacePrefix swaps the folder at the start of path for a URL prefix.
func ReplacePrefix(path, dir, prefix string) (string, bool) {
	rest, found := strings.CutPrefix(path, strings.TrimSuffix(dir, "/"))
	switch {
	case !found || !strings.HasPrefix(rest, "/"):
		return path, false
	case prefix == "":
		return rest[1:], true
	}
	return strings.TrimSuffix(prefix, "/") + rest, true
}
