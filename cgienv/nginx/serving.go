package nginx

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

var _ serving.Exchange = (*exchange)(nil)

// reply is what a front needs to know of the outcome as it stands.
type reply struct {
	// kind is the outcome's, or the assumed one.
	kind            cgienv.Kind
	backend         *serving.Backend
	mediaType, text string
	// response is set while its headers are being edited.
	response *serving.Response
}

func (x *exchange) Request() *cgienv.Request { return x.req }

func (x *exchange) Policy() *serving.Policy {
	if x.bodyDiscarded && x.kind == cgienv.Script {
		policy := x.conf.policy
		policy.DropBody, policy.MaxBodyBytes = true, 0
		return &policy
	}
	return &x.conf.policy
}

func (x *exchange) Backend() *serving.Backend {
	if x.kind != cgienv.Script {
		return nil
	}
	return x.backend
}

func (x *exchange) Content() (mediaType, text string) { return x.mediaType, x.text }

func (x *exchange) ForcedStatus() int {
	if x.kind != cgienv.Script {
		return 0
	}
	return x.errorStatus
}

func (x *exchange) ClientAddr() string { return x.addrText(x.remote) }

func (x *exchange) Fail(status int, fromApplication bool, out *cgienv.Outcome) bool {
	// An intercepted response is dropped even where its error page may no longer be used.
	proceeds := x.mayUseErrorPage()
	if fromApplication {
		proceeds = x.conf.fastcgi.interceptErrors
	}
	if !proceeds || x.conf.errorPageFor(status) == nil {
		return false
	}
	pos := x.out.Pos
	x.resume(out)
	x.bodyDiscarded = x.bodyDiscarded || (status == statusTooLarge && !fromApplication)
	x.run(x.finalize(status, pos))
	return true
}

func (x *exchange) InternalRedirect(target string, out *cgienv.Outcome) {
	pos := x.out.Pos
	x.resume(out)
	x.step(pos, "the application sends X-Accel-Redirect: %s", target)
	if strings.HasPrefix(target, "@") {
		x.run(x.goToNamed(target, pos))
		return
	}
	uri, args, safe := wire.SplitInternal(target)
	if !safe {
		x.run(x.finalize(statusNotFound, pos))
		return
	}
	x.becomeGet()
	x.run(x.redirectInternally(uri, args, pos))
}

// resume readies the exchange for a further outcome. The application may have written files meanwhile.
func (x *exchange) resume(out *cgienv.Outcome) {
	out.Reset()
	out.Exchange = x
	x.out, x.reply, x.lastStat = out, reply{}, statResult{}
}
