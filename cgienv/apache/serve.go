package apache

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// This file makes an exchange a serving.Exchange.

var (
	_ serving.Exchange = (*exchange)(nil)
	_ serving.ModPHP   = (*exchange)(nil)
)

const defaultTimeout = 60 * time.Second

func (x *exchange) Request() *cgienv.Request { return x.req }

func (x *exchange) ClientAddr() string { return x.clientText }

func (x *exchange) ModPHP() (uri, authorization string) {
	return x.last.uri, x.last.headers.Get("Authorization")
}

func (x *exchange) Backend() *serving.Backend { return x.backend }

func (x *exchange) ForcedStatus() int {
	if x.out.Kind != cgienv.Script || x.last.status == 200 {
		return 0
	}
	return x.last.status
}

func (x *exchange) Content() (mediaType, text string) {
	switch r := x.last; {
	case x.text != "":
		return "text/html; charset=iso-8859-1", x.text
	case x.generated || x.out.Kind == cgienv.Script:
		return "", ""
	default:
		return r.withCharset(r.contentType), ""
	}
}

// withCharset applies AddDefaultCharset.
func (r *request) withCharset(mediaType string) string {
	bare, charset := bareType(mediaType), r.conf.charset.value
	if charset != "" && (bare == "text/plain" || bare == "text/html") && !strings.Contains(mediaType, "charset=") {
		return mediaType + "; charset=" + charset
	}
	return mediaType
}

// FastCGIParams returns parameters with which php-fpm runs the outcome's
// script. For mod_php and CGI they are those that SetHandler would have sent.
func (x *exchange) FastCGIParams() cgienv.Vars {
	if x.out.SAPI == cgienv.FPM {
		return x.out.Params
	}
	script := x.last.scriptRequest()
	if script.action != "" && !script.atScript {
		// Its variables were never completed, as only the program's were needed.
		script.atScript = true
		script.env.Unset("HANDLER")
		script.addScriptVariables()
	}
	x.params = append(x.params[:0], script.env...)
	params := &x.params
	// The prefix keeps php-fpm from taking PATH_TRANSLATED for the script.
	params.Set("SCRIPT_FILENAME", fastCGIStart+"localhost"+script.filename)
	if x.bodySize > 0 {
		params.Set("CONTENT_LENGTH", decimal(x.bodyLeft()))
	}
	if _, authorization := x.ModPHP(); authorization != "" && x.out.SAPI == cgienv.ModPHP {
		params.Set("HTTP_AUTHORIZATION", authorization)
	}
	return x.params
}

// policyKey holds all that a policy depends on.
type policyKey struct {
	server                   *server
	conf                     *dirConfig
	worker                   *worker
	sapi                     cgienv.SAPI
	fastCGI                  bool
	gzip, gzipAll, dropsBody bool
}

func (x *exchange) Policy() *serving.Policy {
	r := x.last
	all, types := r.compressedTypes()
	key := policyKey{x.server, r.conf, x.worker, x.out.SAPI, x.out.FastCGI, all || len(types) > 0, all, x.bodyGone && x.out.Kind == cgienv.Script}
	policy, found := x.site.policies.Get(key)
	if found {
		return policy
	}
	timeout := x.server.timeout.or(defaultTimeout)
	policy = &serving.Policy{
		MaxBodyBytes: r.bodyLimit(), BodyTimeout: timeout, SendTimeout: timeout, NoETag: r.conf.noETag.value,
		LocalRedirect: key.sapi == cgienv.CGI, DropBody: key.dropsBody,
	}
	if key.dropsBody {
		policy.MaxBodyBytes = 0 // the limit has had its say
	}
	switch {
	case key.sapi == cgienv.FPM:
		timeout = x.server.proxy.timeout.or(timeout)
	case key.fastCGI:
		timeout = x.server.fcgid.timeout.or(timeout)
	}
	if x.worker != nil {
		timeout, policy.ConnectTimeout = cmp.Or(x.worker.timeout, timeout), x.worker.connectTimeout
	}
	policy.ReadTimeout, policy.WriteTimeout = timeout, timeout
	if all {
		types = []string{"*"}
	}
	if key.gzip {
		policy.Gzip = &serving.Gzip{Types: types, Level: x.server.gzipLevel.or(6), Vary: true}
	}
	x.site.policies.Put(key, policy, 1)
	return policy
}

// restart empties the outcome for a request that goes on.
func (x *exchange) restart() {
	notes := x.out.Unmodelled
	x.out.Reset()
	x.out.Unmodelled = notes
	x.generated, x.text, x.backend, x.worker, x.lookups = false, "", nil, nil, x.lookups[:0]
}

func (x *exchange) Fail(status int, fromApplication bool, out *cgienv.Outcome) bool {
	r := x.last
	if proxy := &r.conf.proxy; fromApplication &&
		(out.SAPI != cgienv.FPM || !proxy.overridesErrors.value || status < 400 || (len(proxy.intercepts) > 0 && !slices.Contains(proxy.intercepts, status))) {
		return false
	}
	// With ProxyErrorOverride, Apache's own page replaces the application's too.
	if hasPage := r.status == 200 && r.conf.errorDocuments[status].target != nil; !hasPage && !fromApplication {
		x.generated = true
		return false
	}
	x.out, x.bodyGone = out, x.bodyGone || status == 413
	x.restart()
	r.die(status)
	x.finish()
	return true
}

func (x *exchange) InternalRedirect(target string, out *cgienv.Outcome) {
	r := x.last
	x.out, x.bodySize, x.bodyGone = out, 0, true
	x.restart()
	r.headers.Unset("Content-Length")
	r.headers.Unset("Transfer-Encoding")
	r.internalRedirect(target, "GET", "")
	x.finish()
}
