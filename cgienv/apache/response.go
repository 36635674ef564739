package apache

import (
	"net/textproto"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/table"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// responseTables are Apache's two lists of response headers. "Header" edits
// the first, "Header always" the second, and the client gets both.
type responseTables struct {
	onSuccess, always table.Table
}

func (t *responseTables) reset() { t.onSuccess, t.always = t.onSuccess[:0], t.always[:0] }

// ownedHeaders go to the first list even when a CGI or FastCGI script sent them.
var ownedHeaders = wordSet("Content-Type Content-Length Content-Range Etag Last-Modified Location")

func (x *exchange) EditResponse(response *serving.Response) {
	r := x.last
	conf, isScript := r.conf, x.out.Kind == cgienv.Script && !x.generated
	if !conf.expires.active.value && len(conf.headers.onSuccess)+len(conf.headers.always)+len(x.cookies) == 0 &&
		r.vary+r.location+r.representation.encoding+r.representation.language+conf.charset.value == "" {
		return
	}
	tables := &x.response
	tables.reset()
	for _, cookie := range x.cookies {
		tables.always.Add("Set-Cookie", cookie.Value)
	}
	for name, values := range response.Header {
		list := &tables.onSuccess
		if isScript && x.out.SAPI != cgienv.ModPHP && !ownedHeaders[name] {
			list = &tables.always
		}
		for _, value := range values {
			list.Add(name, value)
		}
	}
	status, mediaType := r.status, r.contentType
	r.status, r.contentType = response.Status, tables.onSuccess.Get("Content-Type")
	r.editResponse(response)
	r.status, r.contentType = status, mediaType
	tables.writeTo(response.Header)
}

func (r *request) editResponse(response *serving.Response) {
	conf, tables, ownPage := r.conf, &r.x.response, r.x.generated
	if conf.expires.active.value && r.status < 400 && !tables.onSuccess.Has("Expires") && !tables.always.Has("Expires") {
		conf.expires.expire(&tables.onSuccess, syntax.Lower(bareType(r.contentType)), response.ModTime)
	}
	for _, rule := range conf.headers.always {
		r.editHeaders(&tables.always, rule)
	}
	if ownPage {
		return
	}
	for _, header := range [...]cgienv.Var{
		{Name: "Content-Encoding", Value: r.representation.encoding}, {Name: "Content-Language", Value: r.representation.language},
		{Name: "Location", Value: r.location}, {Name: "Content-Type", Value: r.withCharset(r.contentType)},
	} {
		if header.Value != "" {
			tables.onSuccess.Set(header.Name, header.Value)
		}
	}
	for _, rule := range conf.headers.onSuccess {
		// A condition may have read more headers, which the next rule must see.
		r.flushVary()
		r.editHeaders(&tables.onSuccess, rule)
	}
	r.flushVary()
}

func (r *request) flushVary() {
	if r.vary != "" {
		r.x.response.onSuccess.Append("Vary", r.vary)
		r.vary = ""
	}
}

func (t *responseTables) writeTo(header map[string][]string) {
	clear(header)
	var vary []string
	for _, list := range [...]table.Table{t.always, t.onSuccess} {
		for _, field := range list {
			switch name := textproto.CanonicalMIMEHeaderKey(field.Name); name {
			case "Vary":
				vary = addTokens(vary, field.Value)
			case "Content-Type":
				if header[name] == nil {
					header[name] = []string{field.Value}
				}
			default:
				header[name] = append(header[name], field.Value)
			}
		}
	}
	if len(vary) > 0 {
		header["Vary"] = []string{strings.Join(vary, ",")}
	}
}

func addTokens(tokens []string, list string) []string {
	for token := range strings.FieldsFuncSeq(list, func(c rune) bool { return c == ',' || c == ' ' }) {
		if !slices.ContainsFunc(tokens, func(each string) bool { return syntax.SameWord(each, token) }) {
			tokens = append(tokens, token)
		}
	}
	return tokens
}
