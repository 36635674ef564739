package checks

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// checkScripts finds requests that should run an entry script and do not.
func (c *checker) checkScripts() {
	for _, door := range c.host.Doors {
		if c.Stays(c.host, door.Pretty) {
			c.checkFrontController(door)
		}
	}
	for _, entry := range c.host.Entries {
		if entry.Main && !slices.ContainsFunc(c.host.Apps, func(a *survey.App) bool { return a.Script == entry.Path }) {
			c.checkEntry(entry)
		}
	}
}

// soughtInVain reports whether the server went to a front controller for a
// route and none ran, with the path at which it looked for one.
func (c *checker) soughtInVain(hop *survey.Hop) (string, bool) {
	if hop.Followed != cgienv.Status || !hop.Refused() && hop.Status != 404 {
		return "", false
	}
	// A front controller is the same for any route, as $uri.php is not.
	other := c.Ask(hop.Origin, strings.Replace(hop.Path(), survey.Route, "other/path", 1))
	for _, name := range hop.Missed {
		if strings.HasSuffix(name, ".php") && slices.Contains(other.Missed, name) {
			return name, true
		}
	}
	return "", hop.Refused()
}

func (c *checker) checkFrontController(door *survey.Door) {
	hop := door.Pretty.Hop
	sought, inVain := c.soughtInVain(hop)
	if !inVain {
		return
	}
	entry, waiting := c.waitingEntry(door.Prefix)
	f := Finding{Check: scriptNotFound, Error: waiting, Pos: c.routedBy(hop)}
	switch {
	case entry.Path == "":
		// With no entry script on the disk, that is the thing to say.
		return
	case !hop.Refused():
		f.Message = fmt.Sprintf("routes are sent to %s, which does not exist", sought)
		f.Fix = c.fix.frontController(door.Prefix, entry)
	case door.Direct.Refused() && door.Prefix == entry.Prefix():
		c.reportRefusal(door.Direct.Hop, entry, waiting)
		return
	default:
		f.Message = "for a route, PHP runs nothing: " + hop.Refusal
		f.Fix = c.fix.frontController(door.Prefix, entry)
	}
	f.Message += "; the entry script is " + entry.Path
	c.report(hop, "", f)
}

// waitingEntry returns the entry script that routes at a prefix were likely
// meant for, and whether it gets no routes by any other way.
func (c *checker) waitingEntry(prefix string) (survey.Entry, bool) {
	for _, entry := range c.host.Entries {
		routed := slices.ContainsFunc(c.host.Apps, func(a *survey.App) bool { return a.Pretty && a.Script == entry.Path })
		if !routed && strings.HasPrefix(entry.Prefix(), prefix) && (entry.Main || entry.Prefix() == prefix) {
			return entry, true
		}
	}
	for _, entry := range c.host.Entries {
		if entry.Main && !slices.ContainsFunc(c.host.Apps, func(a *survey.App) bool { return a.Script == entry.Path }) {
			return entry, true
		}
	}
	return c.nearestEntry(prefix), false
}

// checkEntry looks at an entry script that no request has run.
func (c *checker) checkEntry(entry survey.Entry) {
	door := c.doorAt(entry.Prefix())
	hop := door.Direct.Hop
	// Beside an application that works, it may be shut off on purpose.
	wanted := len(c.host.Apps) == 0 || entry.Prefix() == entry.Mount.Prefix
	switch {
	case door.Prefix != entry.Prefix() || !c.answers(door.Direct):
	case hop.Refused():
		c.reportRefusal(hop, entry, wanted)
	case len(c.host.Apps) > 0 && (hop.Status == 401 || hop.Status == 403 && wanted):
		c.report(hop, entry.Path, Finding{
			Check: notChecked, Message: fmt.Sprintf("%s was not checked: this request %s", entry.Path, hop.Summary()), Fix: sayWho,
		})
	case wanted && hop.Status == 404 && slices.ContainsFunc(hop.Missed, func(name string) bool { return strings.HasSuffix(name, survey.EntryName) }):
		c.report(hop, "", Finding{
			Check: scriptNotFound, Error: true, Fix: c.fix.scriptRoot(entry),
			Message: fmt.Sprintf("the entry script is %s, but the server looks for it at %s", entry.Path, lastScript(hop.Missed)),
		})
	}
}

func lastScript(paths []string) string {
	for _, name := range slices.Backward(paths) {
		if strings.HasSuffix(name, survey.EntryName) {
			return name
		}
	}
	return ""
}

func (c *checker) reportRefusal(hop *survey.Hop, entry survey.Entry, isError bool) {
	pos, fix := c.setBy(hop, "SCRIPT_FILENAME"), c.fix.scriptFilename(entry)
	if _, set := hop.Params.Lookup("REQUEST_METHOD"); !set && c.fix == nginx {
		pos, fix = hop.Pos, c.fix.allParams()
	}
	c.report(hop, "", Finding{
		Check: scriptNotFound, Error: isError, Pos: pos, Fix: fix,
		Message: fmt.Sprintf("the entry script is %s, but PHP runs nothing: %s", entry.Path, hop.Refusal),
	})
}

// checkLinks follows the link that the application itself would print, when its config says how.
func (c *checker) checkLinks(app *survey.App) {
	y := app.Sample.Yii
	if app.NotYii || !fits(app.Sample) {
		return
	} else if y.App().Name() == "" {
		c.checkStrayRoutes(app)
		return
	}
	request := y.Request()
	link, err := request.CreateURL(survey.Route, nil)
	if err != nil || !strings.HasPrefix(link, "/") || strings.HasPrefix(link, "//") {
		return
	}
	trip := c.visit(app.Origin, link)
	if trip.Ran == app.Script || trip.Followed == cgienv.Redirect || trip.Followed == "" || trip.Cycles {
		return
	}
	f := Finding{
		Check: scriptNotFound, Error: len(request.Unmodelled()) == 0,
		Message: fmt.Sprintf("by %s, the application prints links such as %s, but that request %s", y.App().Name(), link, trip.Summary()),
		Fix:     c.fix.frontController(app.Prefix, survey.Entry{Path: app.Script, URL: app.ScriptURL()}),
	}
	if suffix := y.App().Settings().Suffix; app.Pretty && strings.HasPrefix(suffix, ".") {
		f.Check, f.Pos, f.Fix = routeShadowed, c.shadowedBy(trip.Hop), c.fix.shadow(app)
	}
	c.report(trip.Hop, "", f)
}

// checkStrayRoutes looks for an application whose routes go to another one. It may not use any.
func (c *checker) checkStrayRoutes(app *survey.App) {
	i := slices.IndexFunc(c.host.Entries, func(e survey.Entry) bool { return e.Main && e.Path == app.Script && e.Prefix() == app.Prefix })
	if hop := c.Visit(app.Origin, app.Prefix+survey.Route).Hop; i >= 0 && !app.Pretty && path.Base(hop.Ran) == survey.EntryName {
		c.report(hop, app.Script, Finding{
			Check: scriptNotFound, Pos: c.routedBy(hop), Fix: c.fix.routes(c.host.Entries[i]),
			Message: fmt.Sprintf("routes below %s run %s, and not %s", app.Prefix, hop.Ran, app.Script),
		})
	}
}

// staticTypes are endings that rules for static files list, and that applications generate too.
var staticTypes = []string{"png", "jpg", "gif", "svg", "ico", "css", "js", "json", "xml", "txt", "html", "pdf", "csv", "zip"}

func (c *checker) checkShadows(app *survey.App) {
	if !app.Pretty {
		return
	}
	var hops []*survey.Hop
	taken := map[cgienv.Pos][]string{}
	for _, ending := range staticTypes {
		trip := c.visit(app.Origin, app.Prefix+"chart/7."+ending)
		if trip.Ran == "" && trip.Status == 404 {
			pos := c.shadowedBy(trip.Hop)
			if taken[pos] = append(taken[pos], "."+ending); len(taken[pos]) == 1 {
				hops = append(hops, trip.Hop)
			}
		}
	}
	for _, hop := range hops {
		pos := c.shadowedBy(hop)
		c.report(hop, "", Finding{
			Check: routeShadowed, Pos: pos, Fix: c.fix.shadow(app),
			Message: fmt.Sprintf("routes that end in %s never reach %s: the server looks for a file, and answers 404", strings.Join(taken[pos], ", "), app.Script),
		})
	}
}

// shadowedBy returns the first line that treats a hop otherwise than the same path with no ending.
func (c *checker) shadowedBy(hop *survey.Hop) cgienv.Pos {
	name, ending := path.Base(hop.Path()), path.Ext(hop.Path())
	usual := c.Steps(c.Ask(hop.Origin, strings.TrimSuffix(hop.Path(), ending)))
	for _, step := range c.Steps(hop) {
		if step.Text = strings.ReplaceAll(step.Text, name, strings.TrimSuffix(name, ending)); step.Line > 0 && !slices.Contains(usual, step) {
			return step.Pos
		}
	}
	return c.lastLine(hop)
}
