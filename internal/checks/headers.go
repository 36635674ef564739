package checks

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/serving"
	"github.com/fcgifront/fcgi-front/internal/survey"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

func (c *checker) checkAuthorization(app *survey.App) {
	var token []cgienv.Header
	if _, given := app.Sample.Request.Header(survey.Token.Name); !given {
		token = []cgienv.Header{survey.Token}
	}
	for _, prefix := range append([]string{""}, app.Others...) {
		target := prefix + survey.Route
		if prefix == "" {
			target = entrance(app)
		}
		trip := c.visit(app.Origin, target, token...)
		if trip.Ran == "" || seesAuthorization(app, trip.Hop) {
			continue
		}
		c.report(trip.Hop, "", Finding{
			Check: authorizationLost, Pos: c.setBy(trip.Hop, "HTTP_AUTHORIZATION"), Fix: c.fix.authorization(trip.Hop),
			Message: "the application does not see the Authorization header, so bearer tokens fail",
		})
		return
	}
}

func seesAuthorization(app *survey.App, hop *survey.Hop) bool {
	seen, _ := hop.Yii.Request().Header(survey.Token.Name)
	if exchange, ok := hop.Exchange.(serving.ModPHP); ok && hop.SAPI == cgienv.ModPHP {
		// There, getallheaders() reads the request itself.
		_, seen = exchange.ModPHP()
	}
	// Other frameworks look for the copy that an internal redirect leaves.
	return seen != "" || app.NotYii && hop.Server.Get("REDIRECT_HTTP_AUTHORIZATION") != ""
}

// linkOrigin returns where the application's absolute links point, unless its config fixes that.
func linkOrigin(hop *survey.Hop) (survey.Origin, bool) {
	if hop.Ran == "" || hop.Yii.HostInfo.Branch == pathinfo.Configured {
		return survey.Origin{}, false
	}
	origin, _, ok := survey.ParseURL(hop.Yii.HostInfo.Text)
	return origin, ok
}

func usesDefaultPort(o survey.Origin) bool { return o.Port == survey.DefaultPort(o.HTTPS) }

// checkPort asks as a visitor does, and then as one who comes through a mapped port.
func (c *checker) checkPort(app *survey.App) {
	mapped := app.Origin
	mapped.Port = 8000 + survey.DefaultPort(mapped.HTTPS)
	for _, origin := range []survey.Origin{app.Origin, mapped} {
		hop := c.Ask(origin, entrance(app))
		links, ok := linkOrigin(hop)
		if !ok || links.Port == origin.Port || usesDefaultPort(links) && usesDefaultPort(origin) {
			continue
		}
		if origin.Proxy.IsValid() && origin != app.Origin {
			// The proxy says port 443, and Yii may believe it.
			continue
		}
		f := Finding{Check: hostPortLost, Error: origin == app.Origin, Pos: c.setBy(hop, "HTTP_HOST"), Fix: c.fix.hostPort()}
		if f.Message = fmt.Sprintf("for a visitor of %s, absolute links and redirects begin with %s", origin, hop.Yii.HostInfo.Text); !f.Error {
			f.Message += "; this matters where a port is mapped, as for a container"
		}
		c.report(hop, "", f)
		return
	}
}

// likelyProxies are tried when no proxy was named, since a config or Yii may trust only some addresses.
var likelyProxies = []netip.Addr{
	netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("172.17.0.1"), netip.MustParseAddr("192.168.0.1"),
}

func (c *checker) checkHTTPS(app *survey.App) {
	switch links, ok := linkOrigin(app.Sample); {
	case !ok || links.HTTPS:
	case app.Origin.Proxy.IsValid() || !app.Origin.HTTPS:
		c.checkProxiedHTTPS(app)
	default:
		c.report(app.Sample, "", Finding{
			Check: httpsLost, Error: true, Pos: c.setBy(app.Sample, "HTTPS"), Fix: c.fix.https(),
			Message: fmt.Sprintf("the request came over TLS, but HTTPS is %s, so links begin with %s",
				facts.Get(app.Sample.Result, facts.ServerPrefix+"HTTPS"), app.Sample.Yii.HostInfo.Text),
		})
	}
}

// checkProxiedHTTPS needs a sign that there is a proxy: that the user says so,
// or that the config acts on what a proxy sends.
func (c *checker) checkProxiedHTTPS(app *survey.App) {
	proxies := likelyProxies
	if c.Proxy.IsValid() {
		proxies = []netip.Addr{c.Proxy}
	}
	var shown *survey.Hop
	certain := app.Origin.Proxy.IsValid() ||
		c.Ask(app.Origin, entrance(app), cgienv.Header{Name: "X-Forwarded-Proto", Value: "http"}).Followed == cgienv.Redirect
	for _, proxy := range proxies {
		hop := c.Ask(app.Origin.Proxied(proxy), entrance(app))
		links, ok := linkOrigin(hop)
		if !ok {
			continue
		} else if links.HTTPS {
			return
		}
		changes := func(name string) bool { return hop.Server.Get(name) != app.Sample.Server.Get(name) }
		certain = certain || slices.ContainsFunc([]string{"HTTPS", "REQUEST_SCHEME"}, changes)
		if shown == nil && (certain || hop.Server.Get("REMOTE_ADDR") == survey.ForwardedClient) {
			shown = hop
		}
	}
	if shown == nil || !certain && c.servesTLS() {
		return
	}
	f := Finding{
		Check: httpsLost, Error: certain, Fix: c.fix.proxiedHTTPS(),
		Message: "behind a proxy that ends TLS, links begin with " + shown.Yii.HostInfo.Text,
	}
	if y := shown.Yii; !c.Proxy.IsValid() && y.App().Settings().TrustsProxies || len(facts.Doubts(shown.Result, facts.HostInfo)) > 0 || app.NotYii {
		f.Error = false
		f.Message += ", unless the application trusts that proxy; name its address with --proxy"
	}
	c.report(shown, "", f)
}

func (c *checker) servesTLS() bool {
	return slices.ContainsFunc(c.host.Origins, func(o survey.Origin) bool { return o.HTTPS && !o.Proxy.IsValid() })
}
