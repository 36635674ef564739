package checks

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/survey"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// fits reports whether Yii's baseUrl or scriptUrl, followed by its pathInfo, is the path that was asked for.
func fits(hop *survey.Hop) bool {
	y := hop.Yii
	if y.PathInfo.Err != nil || y.BaseURL.Err != nil {
		return false
	}
	path := strings.TrimSuffix(hop.Path(), "/")
	return slices.ContainsFunc([]string{y.BaseURL.Text, y.ScriptURL.Text}, func(start string) bool {
		return strings.TrimSuffix(survey.Escape(start+"/"+y.PathInfo.Text), "/") == path
	})
}

func (c *checker) checkPaths(app *survey.App) {
	if app.NotYii {
		return
	}
	for _, target := range []string{entrance(app), app.Prefix, app.ScriptURL() + "/" + survey.Route} {
		if trip := c.visit(app.Origin, target); trip.Ran == app.Script && !fits(trip.Hop) {
			c.reportMisfit(app, trip.Hop)
			return
		}
	}
	if y := app.Sample.Yii; survey.Escape(y.BaseURL.Text)+"/" != app.Prefix && !c.leadsBack(app, y.ScriptURL.Text) && y.Rule.File == "" {
		// The application's rules may expect the prefix, so this is no error.
		c.report(app.Sample, app.Script, Finding{
			Check: pathInfoLost, Pos: c.setBy(app.Sample, "SCRIPT_NAME"), Fix: yiiPaths(app),
			Message: fmt.Sprintf("the application is published at %s, but %s: its routes gain the prefix, and its links lack it", app.Prefix, describePaths(app.Sample)),
		})
	}
}

// leadsBack reports whether a link to scriptURL runs the application.
func (c *checker) leadsBack(app *survey.App, scriptURL string) bool {
	if !strings.HasPrefix(scriptURL, "/") {
		return false
	}
	// A catch-all rule answers any URL, even one with a disk path in it.
	return !strings.HasPrefix(scriptURL, app.Dir()+"/") && c.Visit(app.Origin, survey.Escape(scriptURL)).Ran == app.Script
}

func describePaths(hop *survey.Hop) string {
	if err := cmp.Or(hop.Yii.BaseURL.Err, hop.Yii.PathInfo.Err); err != nil {
		return fmt.Sprintf("SCRIPT_NAME is %s, and Yii throws: %v", facts.Quote(hop.Server.Get("SCRIPT_NAME")), err)
	}
	return fmt.Sprintf("Yii's baseUrl is %s and its pathInfo is %s", facts.Quote(hop.Yii.BaseURL.Text), facts.Quote(hop.Yii.PathInfo.Text))
}

func (c *checker) reportMisfit(app *survey.App, hop *survey.Hop) {
	y, name := hop.Yii, hop.Server.Get("SCRIPT_NAME")
	f := Finding{
		Check: pathInfoLost, Error: true, Pos: c.routedBy(hop), Fix: yiiPaths(app),
		Message: fmt.Sprintf("for the path %s, %s", hop.Path(), describePaths(hop)),
	}
	known := y.App().Name() != ""
	routesByQuery := known && !y.App().Settings().PrettyURL || !known && (!app.Pretty || routeParam(app) != "")
	switch doubts := facts.Doubts(hop.Result, facts.BaseURL); {
	case len(doubts) > 0:
		f.Error = false
		f.Message += "; the application may see to that itself, since " + doubts[0].String()
	case c.Preset && !known:
		f.Error = false
		f.Message += "; this preset needs a setting in the application's config, and none was found"
	case routesByQuery && c.leadsBack(app, y.ScriptURL.Text):
		f.Error = false
		f.Message += "; links with ?r= work, but pretty URLs would not"
	}
	switch path, _, _ := strings.Cut(y.URL.Text, "?"); {
	case path != hop.Path() && y.URL.Branch != pathinfo.Configured:
		f.Pos, f.Fix = c.setBy(hop, "REQUEST_URI"), c.fix.requestURI()
		f.Message += "; REQUEST_URI is " + facts.Get(hop.Result, facts.ServerPrefix+"REQUEST_URI").String()
	case c.fix != nginx || y.BaseURL.Branch == pathinfo.Configured:
	case !strings.HasPrefix(name, "/") && name != "":
		f.Fix = c.fix.leadingSlash(app)
	case !c.leadsBack(app, name):
		f.Pos, f.Fix = c.setBy(hop, "SCRIPT_NAME"), c.fix.scriptName(app)
	}
	c.report(hop, app.Script, f)
}

// checkCGIPathInfo looks for a PATH_INFO that is sent, but never with anything in it.
func (c *checker) checkCGIPathInfo(app *survey.App) {
	trip := c.visit(app.Origin, app.ScriptURL()+"/"+survey.Route)
	if trip.Refused() && app.Sample.Yii.App().Name() == "" {
		c.report(trip.Hop, "", Finding{
			Check: scriptNotFound, Fix: c.fix.splitting(),
			Message: "with a path after the script's name, as in Yii's links with showScriptName, PHP runs nothing: " + trip.Refusal,
		})
	}
	if sent, set := trip.Params.Lookup("PATH_INFO"); trip.Ran != app.Script || !set || sent != "" || !strings.HasPrefix(trip.Path(), app.ScriptURL()) {
		return
	}
	// A location for "\.php$" takes only such a path; others come by the fallback, rightly with none.
	if other := c.Visit(app.Origin, trip.Path()+".php"); other.Ran == app.Script && other.Params.Get("PATH_INFO") != "" {
		return
	}
	f := Finding{
		Check: cgiPathInfoEmpty, Error: !c.detours(trip.Hop, c.Visit(app.Origin, app.ScriptURL()).Hop), Pos: c.setBy(trip.Hop, "PATH_INFO"),
		Message: fmt.Sprintf("PATH_INFO is configured, but arrives empty in place of /%s", survey.Route), Fix: c.fix.splitting(),
	}
	c.report(trip.Hop, "", f)
}

// detours reports whether a hop is acted on by a line that routes others to the script, and not a direct one.
func (c *checker) detours(hop, direct *survey.Hop) bool {
	fallback := c.routedBy(c.Visit(hop.Origin, strings.Replace(hop.Path(), ".php", "", 1)).Hop)
	at := func(step cgienv.Step) bool { return step.Pos == fallback && step.Line > 0 }
	return slices.ContainsFunc(c.Steps(hop), at) && !slices.ContainsFunc(c.Steps(direct), at)
}
