package apache

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/rewrite"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const searchPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

func decimal(n int64) string { return strconv.FormatInt(n, 10) }

// commonHeaderVariables spares the usual request an allocation for each header.
var commonHeaderVariables = func() map[string]string {
	known := map[string]string{}
	for name := range strings.FieldsSeq(`Accept Accept-Encoding Accept-Language Cache-Control Connection Cookie Host Origin
		Referer Sec-Fetch-Dest Sec-Fetch-Mode Sec-Fetch-Site Upgrade-Insecure-Requests User-Agent X-Forwarded-For
		X-Forwarded-Proto X-Requested-With`) {
		known[name] = headerVariable(name, false)
	}
	return known
}()

// headerVariable returns "" for a name that could pass for another's: one
// with anything but letters, digits and hyphens.
func headerVariable(header string, allowUnderscore bool) string {
	for i := range len(header) {
		if c := header[i]; !uri.IsAlnum(c) && c != '-' && (c != '_' || !allowUnderscore) {
			return ""
		}
	}
	return "HTTP_" + strings.ReplaceAll(syntax.Upper(header), "-", "_")
}

// declareBodySize replaces chunked coding with a length, once the body has been read.
func (r *request) declareBodySize() {
	if r.headers.Has("Transfer-Encoding") || r.headers.Has("Content-Length") || r.x.req.StreamedLength != "" {
		r.headers.Set("Content-Length", decimal(r.x.bodyLeft()))
		r.headers.Unset("Transfer-Encoding")
	}
}

// addScriptVariables completes the request's variables for a script.
func (r *request) addScriptVariables() {
	// With no earlier variables Apache has nothing to merge, so a repeated header stays twice.
	merges := len(r.env) > 0
	r.addHeaderVariables()
	if r.addServerVariables(); merges {
		r.env.Compress()
	}
	r.addPathVariables()
}

func (r *request) addHeaderVariables() {
	for _, header := range r.headers {
		name, known := commonHeaderVariables[header.Name]
		if !known {
			name = headerVariable(header.Name, false)
		}
		switch name {
		case "HTTP_CONTENT_TYPE", "HTTP_CONTENT_LENGTH":
			r.env.Add(name[len("HTTP_"):], header.Value)
		case "", "HTTP_PROXY":
			r.say(nowhere, "the header %s is not passed on", header.Name)
		case "HTTP_AUTHORIZATION", "HTTP_PROXY_AUTHORIZATION":
			if r.conf.passAuth.value {
				r.env.Add(name, header.Value)
			} else {
				r.say(r.conf.passAuth.pos, "the header %s does not become a variable: CGIPassAuth is Off", header.Name)
			}
		default:
			r.env.Add(name, header.Value)
		}
	}
}

var serverVariables = [...]string{
	"SERVER_SOFTWARE", "SERVER_NAME", "SERVER_ADDR", "SERVER_PORT", "REMOTE_ADDR", "DOCUMENT_ROOT", "REQUEST_SCHEME",
	"CONTEXT_PREFIX", "CONTEXT_DOCUMENT_ROOT", "SERVER_ADMIN", "SCRIPT_FILENAME", "REMOTE_PORT",
}

func (r *request) addServerVariables() {
	if !r.env.Has("PATH") {
		r.env.Add("PATH", searchPath)
	}
	signature := ""
	if r.conf.signature.value {
		signature = "<address>" + r.x.site.software + " Server at " + r.serverName() + " Port " + strconv.Itoa(r.serverPort()) + "</address>\n"
	}
	r.env.Add("SERVER_SIGNATURE", signature)
	for _, name := range serverVariables {
		if name == "REMOTE_ADDR" && r.x.namedLocalhost {
			r.env.Add("REMOTE_HOST", "localhost")
		}
		r.env.Add(name, r.Variable(name))
	}
	prev := r.prev
	if prev == nil {
		return
	}
	if r.conf.qualifyURL.value {
		r.env.Add("REDIRECT_URL", prev.qualifiedURL())
	} else {
		r.env.Add("REDIRECT_URL", prev.uri)
	}
	if prev.query.Present {
		r.env.Add("REDIRECT_QUERY_STRING", prev.query.Text)
	}
}

// qualifiedURL returns the URL as it came, with the server's scheme, name and port where it had none.
func (r *request) qualifiedURL() string {
	url := r.parsed
	host, _, _ := uri.SplitPort(url.Authority)
	scheme, port := cmp.Or(url.Scheme, r.scheme()), strconv.Itoa(cmp.Or(r.port, r.serverPort()))
	if host == "" {
		// Apache brackets an IPv6 address a second time.
		if host = r.serverName(); strings.Contains(host, ":") {
			host = "[" + host + "]"
		}
	}
	if !uri.IsDefaultPort(scheme, port) {
		host += ":" + port
	}
	return scheme + "://" + host + url.Path + rewrite.Query{Text: url.Query, Present: url.HasQuery}.Suffix()
}

func (r *request) addPathVariables() {
	r.env.Set("GATEWAY_INTERFACE", "CGI/1.1")
	r.env.Set("SERVER_PROTOCOL", r.protocol())
	r.env.Set("REQUEST_METHOD", r.method)
	r.env.Set("QUERY_STRING", r.query.Text)
	if r.conf.currentURI.value {
		r.env.Set("REQUEST_URI", r.uri)
	} else {
		r.env.Set("REQUEST_URI", r.x.req.Target)
	}
	if r.pathInfo == "" {
		r.env.Set("SCRIPT_NAME", r.uri)
		return
	}
	r.env.Set("SCRIPT_NAME", uri.ScriptName(r.uri, r.pathInfo))
	r.env.Set("PATH_INFO", r.pathInfo)
	if translated := r.translatePathInfo(); translated != "" {
		r.env.Set("PATH_TRANSLATED", translated)
		r.say(nowhere, "a subrequest for the path info %q gives PATH_TRANSLATED %q", r.pathInfo, translated)
	}
}

// translatePathInfo takes the path info for a URL, and returns the file that it would name.
func (r *request) translatePathInfo() string {
	x := r.x
	trace, cause := x.trace, x.cause
	x.trace, x.translating = nil, true
	sub := r.lookUpURI(uri.Escape(r.pathInfo))
	x.trace, x.cause, x.translating = trace, cause, false
	if sub.filename == "" {
		return ""
	}
	return sub.filename + sub.pathInfo
}
