package checks

import (
	"fmt"
	"path"
	"regexp"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

const (
	htaccessName = ".htaccess"
	maxHtaccess  = 100
	// In place of the real text, unreadable makes any request fail if the file
	// is read at all, and gone answers 410 if rewriting works there.
	unreadable = "<Sample\n"
	gone       = "RewriteEngine On\nRewriteRule ^ - [G]\n"
)

var (
	hasDirective = regexp.MustCompile(`(?m)^\s*[A-Za-z]`)
	hasRules     = regexp.MustCompile(`(?im)^\s*RewriteRule\s`)
)

func (c *checker) checkHtaccess() {
	if c.fix != apache || c.host.Fragment() || len(c.host.Doors) == 0 {
		return
	}
	count := 0
	for _, m := range c.host.Mounts {
		for _, file := range m.Files {
			if dir, name := path.Split(file); name == htaccessName && count < maxHtaccess && hasDirective.MatchString(c.Read(m.Path(file))) {
				count++
				c.checkOneHtaccess(m.Path(file), m.URL(dir))
			}
		}
	}
}

// checkOneHtaccess tells whether a file is obeyed by putting others in its place.
func (c *checker) checkOneHtaccess(file, prefix string) {
	origin, dir, rewrites := c.mainOrigin(), path.Dir(file), hasRules.MatchString(c.Read(file))
	if len(c.host.Apps) == 0 && !c.answers(c.Visit(origin, prefix)) {
		return
	}
	f := Finding{Check: htaccessIgnored, Pos: cgienv.Pos{File: file, Line: 1}, Fix: c.fix.allowOverride(dir)}
	static, script := c.swapping(file, prefix, origin, "sample.txt"), c.swapping(file, prefix, origin, "sample.php")
	shown := c.Ask(origin, prefix+survey.Route)
	switch {
	case shown.Status == 500 && !c.Visit(origin, prefix+survey.Route).Cycles && served(static("")) && !served(static(unreadable)):
		f.Error, f.Pos, f.Message = true, c.lastLine(shown), "every request below "+prefix+" fails with status 500: "+c.lastRemark(shown)
	case served(static(unreadable)):
		f.Error, f.Message = rewrites && c.waitsForRoutes(dir), "this file is never read, since AllowOverride is None for "+dir
	case rewrites && served(static("")) && static(gone).Status != 410:
		f.Error, f.Message = c.waitsForRoutes(dir), "this file is read, but its rewrite rules do not run"
	case rewrites && shown.Ran == "" && c.routesWith(file, "RewriteEngine On\n"+c.Read(file), shown):
		f.Error, f.Message, f.Fix = true, "the rewrite rules in this file do not run, since RewriteEngine is not On", c.fix.rewriteEngine()
	case script(unreadable).Followed == cgienv.Script:
		shown = c.Ask(origin, prefix+"sample.php")
		f.Pos, f.Fix = c.lastLine(shown), c.fix.handlerAfterRules()
		f.Message = fmt.Sprintf("URLs of .php files go to PHP before %s is read, so its rules neither route nor protect them", file)
	default:
		return
	}
	c.report(shown, "", f)
}

func (c *checker) mainOrigin() survey.Origin {
	if len(c.host.Apps) > 0 {
		return c.host.Apps[0].Origin
	}
	return c.doorAt("/").Direct.Origin
}

// swapping returns a function that asks for a file beside an .htaccess, with other text in that.
func (c *checker) swapping(htaccess, prefix string, origin survey.Origin, name string) func(text string) *survey.Hop {
	return func(text string) *survey.Hop {
		defer c.Imagine(htaccess, text)()
		beside := path.Join(path.Dir(htaccess), name)
		defer c.Imagine(beside, "sample")()
		hop := c.Ask(origin, prefix+name)
		if reached := hop.Ran + hop.File; reached != "" && c.Real(reached) != c.Real(beside) {
			// The URL leads to another folder, which says nothing of this one.
			hop.Followed = ""
		}
		return hop
	}
}

// routesWith reports whether a hop would run a script, given other text in an .htaccess.
func (c *checker) routesWith(htaccess, text string, hop *survey.Hop) bool {
	defer c.Imagine(htaccess, text)()
	return c.Ask(hop.Origin, hop.Path()).Ran != ""
}

func served(hop *survey.Hop) bool { return hop.Followed == cgienv.File && hop.Status == 200 }

// waitsForRoutes reports whether an application at or below dir gets no routes.
func (c *checker) waitsForRoutes(dir string) bool {
	dir = c.Real(dir)
	return slices.ContainsFunc(c.host.Entries, func(e survey.Entry) bool {
		routed := slices.ContainsFunc(c.host.Apps, func(a *survey.App) bool { return a.Pretty && a.Script == e.Path })
		return !routed && (path.Dir(e.Path) == dir || e.Main && below(e.Path, dir))
	})
}

// lastRemark returns what the server said at the line that ended a hop.
func (c *checker) lastRemark(hop *survey.Hop) string {
	pos := c.lastLine(hop)
	if i := slices.IndexFunc(hop.Steps, func(step cgienv.Step) bool { return step.Pos == pos }); i >= 0 {
		return hop.Steps[i].Text
	}
	return "the server cannot use this file"
}
