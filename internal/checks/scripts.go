package checks

import (
	"cmp"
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

// checkFrontController looks at a route for which the server went to a script, in vain.
func (c *checker) checkFrontController(door *survey.Door) {
	hop := door.Pretty.Hop
	sought := slices.IndexFunc(hop.Missed, func(name string) bool {
		return strings.HasSuffix(name, ".php") && !strings.Contains(name, path.Base(survey.Route))
	})
	if hop.Followed != cgienv.Status || !hop.Refused() && (sought < 0 || hop.Status != 404) {
		return
	}
	entry, waiting := c.waitingEntry(door.Prefix)
	f := Finding{Check: scriptNotFound, Error: waiting, Pos: c.routedBy(hop)}
	switch given := hop.Params.Get("SCRIPT_FILENAME"); {
	case entry.Path == "":
		// With no entry script on the disk, that is the thing to say.
		return
	case !hop.Refused():
		f.Message = fmt.Sprintf("routes are sent to %s, which does not exist", hop.Missed[sought])
		f.Fix = c.fix.frontController(door.Prefix, entry)
	case door.Direct.Refused() && door.Prefix == entry.Prefix():
		c.reportRefusal(door.Direct.Hop, entry, waiting)
		return
	default:
		f.Message = fmt.Sprintf("for a route, PHP is given %s and runs nothing: %s", cmp.Or(given, "no script"), hop.Refusal)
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
	given := "is given no SCRIPT_FILENAME"
	if name, set := hop.Params.Lookup("SCRIPT_FILENAME"); set {
		given = "is given " + name
	}
	c.report(hop, "", Finding{
		Check: scriptNotFound, Error: isError, Pos: c.setBy(hop, "SCRIPT_FILENAME"), Fix: c.fix.scriptFilename(entry),
		Message: fmt.Sprintf("the entry script is %s, but PHP %s and runs nothing: %s", entry.Path, given, hop.Refusal),
	})
}

// checkLinks follows the link that the application itself would print, when its config says how.
func (c *checker) checkLinks(app *survey.App) {
	y := app.Sample.Yii
	if app.NotYii || y.App().Name() == "" || !fits(app.Sample) {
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
		f.Check, f.Fix = routeShadowed, c.fix.shadow(app)
	}
	c.report(trip.Hop, "", f)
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
	ending := path.Ext(hop.Path())
	usual := c.Steps(c.Ask(hop.Origin, strings.TrimSuffix(hop.Path(), ending)))
	for _, step := range c.Steps(hop) {
		if step.Text = strings.ReplaceAll(step.Text, "7"+ending, "7"); step.Line > 0 && !slices.Contains(usual, step) {
			return step.Pos
		}
	}
	return c.lastLine(hop)
}
