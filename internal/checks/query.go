package checks

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// Two pairs, since a missing "&" or a doubled "?" spoils only the first.
const sampleQuery = "first=1&second=two"

func queryOf(hop *survey.Hop) string { return hop.Server.Get("QUERY_STRING") }

func holdsSample(query string) bool { return strings.Contains("&"+query+"&", "&"+sampleQuery+"&") }

func (c *checker) checkQuery(app *survey.App) {
	c.checkQueryAt(app, app.Origin, entrance(app), true)
	for _, prefix := range app.Others {
		// Below a real folder, a route is most likely a missing file.
		c.checkQueryAt(app, app.Origin, prefix+survey.Route, !c.FolderAt(c.host, prefix, ""))
	}
}

// checkRedirectedQuery follows visitors who come by another name or scheme.
func (c *checker) checkRedirectedQuery() {
	for _, door := range c.host.Doors {
		if trip := door.Pretty; door.Prefix == "/" && len(trip.Hops) > 1 && trip.Ran != "" && strings.Contains(trip.Path(), survey.Route) {
			c.reportDroppingRedirect(c.Visit(trip.Hops[0].Origin, "/"+survey.Route+"?"+sampleQuery))
		}
	}
}

func (c *checker) reportDroppingRedirect(trip *survey.Trip) bool {
	for _, hop := range trip.Hops {
		if to, query, _ := strings.Cut(hop.Location, "?"); hop.Followed == cgienv.Redirect && !holdsSample(query) {
			c.report(hop, "", Finding{
				Check: queryLost, Error: true, Fix: c.fix.redirectQuery(to),
				Message: fmt.Sprintf("the redirect to %s drops the query", hop.Location),
			})
			return true
		}
	}
	return false
}

func (c *checker) checkQueryAt(app *survey.App, origin survey.Origin, target string, matters bool) {
	trip := c.visit(origin, target+"?"+sampleQuery)
	if trip.Followed == "" || trip.Status == 403 || trip.Ran != "" && holdsSample(queryOf(trip.Hop)) || c.reportDroppingRedirect(trip) {
		return
	}
	f := Finding{Check: queryLost, Error: matters, Pos: c.routedBy(trip.Hop)}
	f.Message = "the query does not reach PHP: QUERY_STRING is " + facts.Get(trip.Result, facts.ServerPrefix+"QUERY_STRING").String()
	if trip.Ran == "" {
		f.Message = "with a query, the request no longer reaches PHP: it " + trip.Summary()
	}
	f.Fix = c.fix.query(app, routeParam(app))
	if direct := c.Visit(origin, app.ScriptURL()+"?"+sampleQuery); direct.Ran == app.Script && !holdsSample(queryOf(direct.Hop)) && c.fix == nginx {
		f.Pos, f.Fix = facts.Placed(direct.Result, c.setBy(direct.Hop, "QUERY_STRING")), c.fix.queryParam()
	}
	c.report(trip.Hop, "", f)
}

// pairsOf returns the pairs of a query, decoded where they can be.
func pairsOf(query string) []string {
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		if decoded, err := url.QueryUnescape(pair); err == nil {
			pairs[i] = decoded
		}
	}
	return pairs
}

// routeParam returns the parameter into which the server copies the path, or "".
func routeParam(app *survey.App) string {
	for _, pair := range pairsOf(queryOf(app.Sample)) {
		if name, value, _ := strings.Cut(pair, "="); app.Pretty && strings.Contains(value, survey.Route) {
			return name
		}
	}
	return ""
}

// checkEscaping sends the characters encoded, as an application's own links have them.
func (c *checker) checkEscaping(app *survey.App) {
	param := routeParam(app)
	if param == "" {
		return
	}
	for _, test := range []struct{ name, sent, meant string }{{"an &", "a%26b=c", "a&b=c"}, {"a space", "a%20b", "a b"}} {
		trip := c.visit(app.Origin, app.Prefix+survey.Route+"/"+test.sent)
		intact := slices.ContainsFunc(pairsOf(queryOf(trip.Hop)), func(pair string) bool {
			return strings.Contains(pair, test.meant) || strings.Contains(pair, test.sent)
		})
		var effect string
		switch {
		case trip.Followed == cgienv.Status:
			effect = "the request " + trip.Summary()
		case trip.Ran != "" && !intact:
			effect = "QUERY_STRING is " + facts.Quote(queryOf(trip.Hop))
		default:
			continue
		}
		c.report(trip.Hop, "", Finding{
			Check: queryUnescaped, Error: !app.NotYii, Pos: c.routedBy(app.Sample), Fix: c.fix.escaping(app, param),
			Message: fmt.Sprintf("the path is copied into the query unescaped, so with %s in it %s", test.name, effect),
		})
	}
}
