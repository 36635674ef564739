package iis

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// variableKey is the spelling of a server variable's name, in which case does not count.
func variableKey(name string) string { return strings.ToUpper(name) }

func headerVariable(header string) string {
	return "HTTP_" + strings.ToUpper(strings.ReplaceAll(header, "-", "_"))
}

// variable returns a server variable as it now stands. Names that IIS does not
// know are empty.
func (x *exchange) variable(key string) string {
	if value, ok := x.assigned.Lookup(key); ok {
		return value
	}
	if value, ok := x.pathVariable(key); ok {
		return value
	}
	if value, ok := x.connectionVariable(key); ok {
		return value
	}
	return x.header(key)
}

// pathVariable returns the variables that hold decoded text.
func (x *exchange) pathVariable(key string) (string, bool) {
	s := x.site
	switch key {
	case "URL", "SCRIPT_NAME":
		return x.script, true
	case "REQUEST_FILENAME", "SCRIPT_FILENAME":
		return s.physicalPath(x.script), true
	case "SCRIPT_TRANSLATED":
		return `\\?\` + s.physicalPath(x.script), true
	case "PATH_INFO":
		return x.pathInfo(), true
	case "URL_PATH_INFO":
		return x.url.path, true
	case "PATH_TRANSLATED":
		return s.physicalPath(x.pathInfo()), true
	case "REQUEST_URI":
		if s.version.metabase() {
			return x.url.String(), true
		}
		return x.original.String(), true
	case "CACHE_URL":
		return x.absoluteURL(x.original.path), true
	case "DOCUMENT_ROOT":
		return x.documentRoot().Path, true
	case "APPL_PHYSICAL_PATH":
		return s.applicationFor(x.script).Path + `\`, true
	case "APPL_MD_PATH":
		return instancePath + "/ROOT" + s.applicationFor(x.script).url, true
	}
	return "", false
}

// documentRoot is the site's folder, but was the application's before IIS 7.
func (x *exchange) documentRoot() *mount {
	if x.site.version.metabase() {
		return x.site.applicationFor(x.script)
	}
	return &x.site.root
}

// pathInfo begins with the script's own path, unless the handler says otherwise.
func (x *exchange) pathInfo() string {
	if x.handler != nil && x.handler.allowPathInfo {
		return x.url.path[len(x.script):]
	}
	return x.url.path
}

const instancePath = "/LM/W3SVC/1"

var fixedVariables = map[string]string{
	"APP_POOL_ID": "DefaultAppPool", "GATEWAY_INTERFACE": "CGI/1.1",
	"INSTANCE_ID": "1", "INSTANCE_META_PATH": instancePath, "INSTANCE_NAME": "DEFAULT WEB SITE",
}

func (x *exchange) connectionVariable(key string) (string, bool) {
	req := x.req
	switch key {
	case "QUERY_STRING":
		return x.url.query, true
	case "UNENCODED_URL", "HTTP_URL":
		return x.sent, true
	case "REQUEST_METHOD", "HTTP_METHOD":
		return x.method, true
	case "SERVER_PROTOCOL", "HTTP_VERSION":
		return req.Proto, true
	case "CONTENT_LENGTH":
		return x.contentLength(), true
	case "CONTENT_TYPE":
		return x.variable("HTTP_CONTENT_TYPE"), true
	case "HTTPS":
		return x.ifSecure("on", "off"), true
	case "SERVER_PORT_SECURE":
		return x.ifSecure("1", "0"), true
	case "SERVER_NAME":
		return x.serverName(), true
	case "SERVER_PORT":
		return strconv.Itoa(int(req.Local.Port())), true
	case "SERVER_SOFTWARE":
		return "Microsoft-IIS/" + x.site.version.String(), true
	case "LOCAL_ADDR":
		return req.Local.Addr().Unmap().String(), true
	case "REMOTE_ADDR", "REMOTE_HOST":
		return x.ClientAddr(), true
	case "REMOTE_PORT":
		return strconv.Itoa(int(req.Remote.Port())), true
	case "IIS_URLREWRITEMODULE":
		if x.site.version == iis7 {
			return "1", true
		}
		return "7.1.1735.0", true
	case "IIS_WASURLREWRITTEN":
		return "1", x.rewritten
	}
	value, ok := fixedVariables[key]
	return value, ok
}

// header returns the request header that an HTTP_ variable stands for.
func (x *exchange) header(key string) string {
	joined := ""
	for _, header := range x.req.Headers {
		if len(header.Name) == len(key)-len("HTTP_") && headerVariable(header.Name) == key {
			joined = joinFields(key, joined, header.Value)
		}
	}
	return joined
}

func joinFields(key, earlier, value string) string {
	switch {
	case earlier == "":
		return value
	case key == "HTTP_COOKIE":
		return earlier + "; " + value
	}
	return earlier + ", " + value
}

func (x *exchange) contentLength() string {
	declared, _ := x.req.Header("Content-Length")
	return cmp.Or(declared, x.req.StreamedLength, "0")
}

func (x *exchange) ifSecure(secure, plain string) string {
	if x.req.TLS {
		return secure
	}
	return plain
}

func (x *exchange) scheme() string { return x.ifSecure("https", "http") }

func (x *exchange) authority() string { return cmp.Or(x.host, x.req.Local.String()) }

func (x *exchange) serverName() string {
	name := x.authority()
	if colon := strings.LastIndexByte(name, ':'); colon > strings.LastIndexByte(name, ']') {
		return name[:colon]
	}
	return name
}

// absoluteURL spells a path with the original query as IIS does, port and all.
func (x *exchange) absoluteURL(urlPath string) string {
	target := url{urlPath, x.original.query, x.original.hasQuery}
	return x.scheme() + "://" + x.serverName() + ":" + strconv.Itoa(int(x.req.Local.Port())) + target.String()
}

func (x *exchange) fromThisMachine() bool {
	client := x.req.Remote.Addr().Unmap()
	return client.IsLoopback() || client == x.req.Local.Addr().Unmap()
}

// The variables that follow the headers, in the order of the public captures.
var (
	fastCGIVariables = strings.Fields(`APPL_MD_PATH APPL_PHYSICAL_PATH AUTH_TYPE AUTH_PASSWORD AUTH_USER
		CERT_COOKIE CERT_FLAGS CERT_ISSUER CERT_SERIALNUMBER CERT_SUBJECT CONTENT_LENGTH CONTENT_TYPE DOCUMENT_ROOT
		GATEWAY_INTERFACE HTTPS HTTPS_KEYSIZE HTTPS_SECRETKEYSIZE HTTPS_SERVER_ISSUER HTTPS_SERVER_SUBJECT
		INSTANCE_ID INSTANCE_NAME INSTANCE_META_PATH LOCAL_ADDR LOGON_USER PATH_INFO PATH_TRANSLATED QUERY_STRING
		REMOTE_ADDR REMOTE_HOST REMOTE_PORT REMOTE_USER REQUEST_METHOD REQUEST_URI SCRIPT_FILENAME SCRIPT_NAME
		SERVER_NAME SERVER_PORT SERVER_PORT_SECURE SERVER_PROTOCOL SERVER_SOFTWARE URL`)

	oldCGIVariables = strings.Fields(`CONTENT_LENGTH CONTENT_TYPE GATEWAY_INTERFACE HTTPS INSTANCE_ID LOCAL_ADDR
		PATH_INFO PATH_TRANSLATED QUERY_STRING REMOTE_ADDR REMOTE_HOST REQUEST_METHOD SCRIPT_NAME SERVER_NAME
		SERVER_PORT SERVER_PORT_SECURE SERVER_PROTOCOL SERVER_SOFTWARE`)
)

// fillParams lists what IIS hands to PHP.
func (x *exchange) fillParams() {
	params, v := &x.out.Params, x.site.version
	x.addHeaders()
	x.addRewriteMarks()
	names, oldCGI := fastCGIVariables, v.metabase() && x.handler.module == cgiModule
	if oldCGI {
		names = oldCGIVariables
	}
	for _, name := range names {
		if value := x.param(name); (value != "" || !oldCGI) && (name != "INSTANCE_NAME" || v >= iis8) {
			params.Add(name, value)
		}
	}
	if x.handler.module == isapiModule {
		params.Set("URL", params.Get("REQUEST_URI"))
	}
	for _, each := range x.assigned {
		name := each.Name
		if i := slices.IndexFunc(*params, func(sent cgienv.Var) bool { return strings.EqualFold(sent.Name, name) }); i >= 0 {
			name = (*params)[i].Name
		}
		params.Set(name, x.encode(each.Name, each.Value))
	}
	x.traceParams()
}

func (x *exchange) addHeaders() {
	params, v := &x.out.Params, x.site.version
	for _, header := range x.req.Headers {
		key := headerVariable(header.Name)
		params.Set(key, joinFields(key, params.Get(key), header.Value))
	}
	if _, sent := params.Lookup("HTTP_CONTENT_LENGTH"); !sent && v >= iis7 && v < iis8 {
		params.Add("HTTP_CONTENT_LENGTH", x.contentLength())
	}
}

// addRewriteMarks adds what URL Rewrite, or ISAPI_Rewrite before it, leaves behind.
func (x *exchange) addRewriteMarks() {
	params := &x.out.Params
	if x.site.version.metabase() {
		if x.scope.hasRules {
			params.Set("HTTP_X_REWRITE_URL", x.sent)
		}
		return
	}
	if x.rewritten {
		params.Set("HTTP_X_ORIGINAL_URL", x.encodeURL("HTTP_X_ORIGINAL_URL", x.original.String()))
		params.Add("IIS_WasUrlRewritten", "1")
		params.Add("UNENCODED_URL", x.sent)
	}
	params.Add("IIS_UrlRewriteModule", x.variable("IIS_URLREWRITEMODULE"))
}

// param returns a variable in the bytes that PHP gets.
func (x *exchange) param(name string) string {
	value, decoded := x.pathVariable(name)
	switch {
	case name == "REQUEST_URI":
		return x.encodeURL(name, value)
	case decoded:
		return x.encode(name, value)
	}
	return x.variable(name)
}

func (x *exchange) encode(name, text string) string {
	if x.site.utf8Variables[name] {
		return text
	}
	return x.site.codePage.Encode(text)
}

// encodeURL leaves the query alone, which was never decoded.
func (x *exchange) encodeURL(name, target string) string {
	from := x.original
	if x.site.version.metabase() {
		from = x.url
	}
	return x.encode(name, from.path) + target[len(from.path):]
}

// traceParams points out the values for which there is no capture.
func (x *exchange) traceParams() {
	if x.trace == nil {
		return
	}
	var here cgienv.Pos
	if x.original.path != splitURL(x.sent).path && !x.site.version.metabase() {
		x.infer(here, "REQUEST_URI holds the path as Http.sys read it, not as it was sent")
	}
	if !windows.IsASCII(x.original.path + x.url.path) {
		x.infer(here, "variables are in code page %d, with ? for a character that it lacks", x.site.codePage.Number)
	}
	if x.rewritten && (x.script != x.url.path || strings.Count(x.script, "/") > 1) && !x.site.version.metabase() {
		x.infer(here, "SCRIPT_NAME and PATH_INFO follow the rewritten path, and REQUEST_URI stays the client's")
	}
	if x.req.TLS {
		x.infer(here, "the HTTPS_ and CERT_ variables are left empty")
	}
}
