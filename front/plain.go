package front

import (
	"mime"
	"path"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// plainExchange stands in for a site that a user wrote: no header rules, error
// pages, internal redirects or limit on the body.
type plainExchange struct {
	req *cgienv.Request
	out *cgienv.Outcome
}

var plainPolicy serving.Policy

func (p *plainExchange) Request() *cgienv.Request { return p.req }

func (p *plainExchange) Policy() *serving.Policy { return &plainPolicy }

func (p *plainExchange) Backend() *serving.Backend { return nil }

func (p *plainExchange) Content() (mediaType, text string) {
	if p.out.Kind != cgienv.File {
		return "", ""
	}
	return typeByName(p.out.File), ""
}

func (p *plainExchange) ForcedStatus() int { return 0 }

func (p *plainExchange) ClientAddr() string { return p.req.Remote.Addr().String() }

func (p *plainExchange) EditResponse(*serving.Response) {}

func (p *plainExchange) Fail(int, bool, *cgienv.Outcome) bool { return false }

// InternalRedirect is never reached, since the policy allows none.
func (p *plainExchange) InternalRedirect(_ string, out *cgienv.Outcome) {
	out.Kind = cgienv.Unmodelled
}

func typeByName(name string) string {
	if known := mime.TypeByExtension(path.Ext(name)); known != "" {
		return known
	}
	return "application/octet-stream"
}
