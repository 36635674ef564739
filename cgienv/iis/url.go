package iis

import (
	"fmt"
	"path"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// The limits of Http.sys, the driver that reads requests for IIS.
const (
	maxHeadBytes    = 16384
	maxSegments     = 255
	maxSegmentChars = 260
)

// url is a request target. Its path is decoded UTF-8, and its query is as sent.
type url struct {
	path, query string
	hasQuery    bool
}

func splitURL(target string) url {
	path, query, hasQuery := strings.Cut(target, "?")
	return url{path, query, hasQuery}
}

func (u url) String() string {
	if u.hasQuery {
		return u.path + "?" + u.query
	}
	return u.path
}

// accept does the work of Http.sys.
func (x *exchange) accept() *failure {
	x.host, _ = x.req.Header("Host")
	x.sent = x.req.Target
	if _, authority, rest, ok := cutOrigin(x.sent); ok {
		x.host, x.sent = authority, "/"+strings.TrimPrefix(rest, "/")
	}
	if failed := checkHead(x.req, x.host); failed != nil {
		return failed
	}
	if !strings.HasPrefix(x.sent, "/") || strings.ContainsFunc(x.sent, func(r rune) bool { return r <= ' ' || r == 0x7f }) {
		return badRequest("the target is not a path, or holds a space or a control character").inferred()
	}
	x.original = splitURL(x.sent)
	decoded, wellFormed := unescape(x.original.path)
	if !wellFormed {
		return badRequest("the path holds a % that begins no escape").inferred()
	}
	cleaned, failed := cleanPath(x.site.codePage.Decode(decoded))
	if failed != nil {
		return failed
	}
	if cleaned != x.original.path {
		x.trace.Addf(cgienv.Pos{}, "Http.sys reads the path as %s", cleaned)
	}
	x.original.path = cleaned
	x.url = x.original
	return checkSegments(cleaned)
}

func badRequest(why string) *failure { return &failure{status: statusBadRequest, why: why} }

// cutOrigin parts an absolute http or https URL.
func cutOrigin(target string) (scheme, authority, rest string, ok bool) {
	scheme, rest, ok = strings.Cut(target, "://")
	if !ok || (!strings.EqualFold(scheme, "http") && !strings.EqualFold(scheme, "https")) {
		return "", "", "", false
	}
	end := strings.IndexAny(rest, "/?")
	if end < 0 {
		end = len(rest)
	}
	return scheme, rest[:end], rest[end:], true
}

func checkHead(req *cgienv.Request, host string) *failure {
	if len(req.Target) > maxHeadBytes {
		return (&failure{status: statusRequestURITooLong, why: "the target is longer than Http.sys allows"}).inferred()
	}
	size, hosts := len(req.Method)+len(req.Target)+len(req.Proto)+len("  \r\n"), 0
	for _, header := range req.Headers {
		size += len(header.Name) + len(header.Value) + len(": \r\n")
		if strings.EqualFold(header.Name, "Host") {
			hosts++
		}
	}
	switch {
	case size > maxHeadBytes:
		return badRequest("the request line and headers are longer than Http.sys allows")
	case hosts > 1 || (host == "" && req.Proto != "HTTP/1.0") || strings.ContainsAny(host, " \t/\\?#@\"<>"):
		return badRequest("the host name is missing or invalid").inferred()
	}
	if length, declared := req.Header("Content-Length"); declared {
		if _, err := strconv.ParseUint(length, 10, 63); err != nil {
			return badRequest("the Content-Length is not a number").inferred()
		}
	}
	return nil
}

func checkSegments(urlPath string) *failure {
	if strings.Count(urlPath, "/") > maxSegments {
		return badRequest(fmt.Sprintf("the path has more than %d segments", maxSegments))
	}
	for segment := range strings.SplitSeq(urlPath, "/") {
		if utf8.RuneCountInString(segment) > maxSegmentChars {
			return badRequest(fmt.Sprintf("a segment of the path is longer than %d characters", maxSegmentChars))
		}
	}
	return nil
}

// cleanPath gives a decoded path single forward slashes and no dot segments.
func cleanPath(decoded string) (string, *failure) {
	if strings.ContainsFunc(decoded, unicode.IsControl) {
		return "", badRequest("the path holds a control character")
	}
	decoded = strings.ReplaceAll(decoded, `\`, "/")
	if !strings.Contains(decoded, "/.") && !strings.Contains(decoded, "//") {
		return decoded, nil
	}
	if relative := path.Clean("." + decoded); relative == ".." || strings.HasPrefix(relative, "../") {
		return "", (&failure{status: statusForbidden, why: "the path climbs above the site's root"}).inferred()
	}
	cleaned := path.Clean(decoded)
	if last := decoded[strings.LastIndexByte(decoded, '/')+1:]; cleaned != "/" && (last == "" || last == "." || last == "..") {
		cleaned += "/"
	}
	return cleaned, nil
}

// unescape decodes %XX and %uXXXX. Any other % stays, and is reported.
func unescape(text string) (decoded string, wellFormed bool) {
	if !strings.Contains(text, "%") {
		return text, true
	}
	out := make([]byte, 0, len(text))
	wellFormed = true
	for i := 0; i < len(text); i++ {
		if text[i] != '%' {
			out = append(out, text[i])
		} else if b, ok := hexAt(text, i+1, 2); ok {
			out, i = append(out, byte(b)), i+2
		} else if r, ok := hexAt(text, i+2, 4); ok && text[i+1]|0x20 == 'u' {
			out, i = utf8.AppendRune(out, r), i+5
		} else {
			out, wellFormed = append(out, '%'), false
		}
	}
	return string(out), wellFormed
}

func hexAt(text string, start, digits int) (rune, bool) {
	if start+digits > len(text) {
		return 0, false
	}
	value, err := strconv.ParseUint(text[start:start+digits], 16, 16)
	return rune(value), err == nil
}

// escape writes as %XX each byte that is not printable ASCII or is among also.
func escape(text, also string) string {
	const digits = "0123456789ABCDEF"
	var out strings.Builder
	for _, b := range []byte(text) {
		if b <= ' ' || b >= 0x7f || strings.IndexByte(also, b) >= 0 {
			out.Write([]byte{'%', digits[b>>4], digits[b&15]})
		} else {
			out.WriteByte(b)
		}
	}
	return out.String()
}

func lastSegment(urlPath string) string { return urlPath[strings.LastIndexByte(urlPath, '/')+1:] }

// extensionOf returns a path's extension with its dot, or a lone dot, which is
// how IIS spells "none".
func extensionOf(urlPath string) string {
	if extension := path.Ext(urlPath); extension != "" {
		return extension
	}
	return "."
}
