package yii

import (
	"iter"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// Request is yii\web\Request for one $_SERVER. It remembers what it has worked
// out, so it is not safe for concurrent use.
type Request struct {
	app      *App
	settings *requestSettings
	server   cgienv.Vars
	body     string
	paths    pathinfo.Paths
	// trusted lists the secure headers that this client may send.
	trusted []string

	query, post *Params
	forwarded   map[string]string
	unmodelled  []cgienv.Note
}

// NewRequest returns the request with these $_SERVER values and this body. It
// keeps server, which must not change while the request is in use.
func (a *App) NewRequest(server cgienv.Vars, body string) *Request {
	r := &Request{app: a, settings: &a.request, server: server, body: body, unmodelled: slices.Clip(a.unmodelled)}
	r.trusted = a.request.trustedHeaders(server.Get("REMOTE_ADDR"))

	config := a.request.paths
	if url, sent := r.Header("X-Rewrite-Url"); sent {
		config.TrustRewriteURL = true
		server = append(slices.Clip(server), cgienv.Var{Name: "HTTP_X_REWRITE_URL", Value: url})
	}
	r.paths = pathinfo.Resolve(server, config)
	return r
}

// Server returns $_SERVER.
func (r *Request) Server() cgienv.Vars { return r.server }

// Paths returns url, scriptUrl, baseUrl and pathInfo.
func (r *Request) Paths() pathinfo.Paths { return r.paths }

// Unmodelled lists the application's own PHP that could have changed the
// answers given so far, such as a custom rule class that was passed over.
func (r *Request) Unmodelled() []cgienv.Note { return slices.Clone(r.unmodelled) }

func (r *Request) doubt(note cgienv.Note) {
	if !slices.Contains(r.unmodelled, note) {
		r.unmodelled = append(r.unmodelled, note)
	}
}

// Header returns a request header, named in any case. A secure header from a
// client that is not trusted to send it is not there.
func (r *Request) Header(name string) (string, bool) {
	for _, each := range r.server {
		if spelled, isHeader := r.headerIn(each.Name); isHeader && spellsHeader(spelled, name) {
			if r.filtered(name) {
				break
			}
			return r.server.Lookup(each.Name)
		}
	}
	return "", false
}

// Headers yields the headers that [Request.Header] finds, with names in lower case.
func (r *Request) Headers() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		seen := map[string]bool{}
		for _, each := range r.server {
			spelled, isHeader := r.headerIn(each.Name)
			name := strings.ReplaceAll(phpvalue.Lower(spelled), "_", "-")
			if !isHeader || seen[name] || r.filtered(name) {
				continue
			}
			seen[name] = true
			if !yield(name, r.server.Get(each.Name)) {
				return
			}
		}
	}
}

// headerIn returns the part of a variable's name that names a header. Under a
// web server Yii asks getallheaders(). Only without one, as in its tests, does
// it search $_SERVER itself, and then it accepts REDIRECT_HTTP_ too.
func (r *Request) headerIn(variable string) (string, bool) {
	if name, found := strings.CutPrefix(variable, "HTTP_"); found {
		return name, true
	}
	if name, found := strings.CutPrefix(variable, "REDIRECT_HTTP_"); found {
		return name, !r.underWebServer()
	}
	return variable, (variable == "CONTENT_TYPE" || variable == "CONTENT_LENGTH") && r.underWebServer()
}

func (r *Request) underWebServer() bool {
	return r.server.Get("GATEWAY_INTERFACE") != "" || r.server.Get("FCGI_ROLE") != ""
}

// spellsHeader reports whether "X_PJAX" stands for "X-Pjax".
func spellsHeader(spelled, header string) bool {
	return len(spelled) == len(header) && strings.EqualFold(strings.ReplaceAll(spelled, "_", "-"), header)
}

// filtered compares with the trusted list case by case, as Yii does: a header
// spelled there otherwise than in secureHeaders is not trusted.
func (r *Request) filtered(name string) bool {
	return slices.ContainsFunc(r.settings.secureHeaders, func(secure string) bool {
		return strings.EqualFold(secure, name) && !slices.Contains(r.trusted, secure)
	})
}

func (r *Request) header(name string) string {
	value, _ := r.Header(name)
	return value
}

// Method returns the method in upper case, after the _method field and the
// X-Http-Method-Override header have had their say.
func (r *Request) Method() (string, error) {
	if field := r.postFields().Get(r.settings.methodParam); !field.IsNull() {
		if field.Array() != nil {
			return "", typeError(cgienv.Pos{}, "the form field "+r.settings.methodParam+" is an array")
		}
		method := phpvalue.Upper(field.String())
		safe := method == "GET" || method == "HEAD" || method == "OPTIONS"
		if !safe || r.app.release < guardedMethodParam {
			return method, nil
		}
	}
	if method, sent := r.Header("X-Http-Method-Override"); sent {
		return phpvalue.Upper(method), nil
	}
	if method, set := r.server.Lookup("REQUEST_METHOD"); set {
		return phpvalue.Upper(method), nil
	}
	return "GET", nil
}

// IsAjax reports whether X-Requested-With is XMLHttpRequest.
func (r *Request) IsAjax() bool { return r.header("X-Requested-With") == "XMLHttpRequest" }

// IsPjax reports whether this is an Ajax request with an X-Pjax header.
func (r *Request) IsPjax() bool {
	_, sent := r.Header("X-Pjax")
	return sent && r.IsAjax()
}

// IsFlash reports whether the user agent names Flash or Shockwave.
func (r *Request) IsFlash() bool {
	agent := phpvalue.Lower(r.header("User-Agent"))
	return strings.Contains(agent, "flash") || strings.Contains(agent, "shockwave")
}
