// Package checks holds verify's built-in checks. Each makes up requests and
// judges what becomes of them; none matches a config's text.
package checks

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// The names of the checks, which users' CI jobs rely on.
const (
	queryLost         = "query-lost"
	pathInfoLost      = "path-info-lost"
	scriptNotFound    = "script-not-found"
	rewriteLoop       = "rewrite-loop"
	htaccessIgnored   = "htaccess-ignored"
	authorizationLost = "authorization-lost"
	routeShadowed     = "route-shadowed"
	queryUnescaped    = "query-unescaped"
	cgiPathInfoEmpty  = "cgi-path-info-empty"
	hostPortLost      = "host-port-lost"
	httpsLost         = "https-lost"
	privateFileServed = "private-file-served"
	uploadExecutes    = "upload-executes"
	unmodelled        = "unmodelled"
	notChecked        = "not-checked"
)

// Check is a name with the fault that it stands for.
type Check struct {
	Name, Fault string
}

// All lists the checks in the order of a report.
var All = []Check{
	{notChecked, "A host or an application could not be checked"},
	{unmodelled, "A request meets a directive that is not modelled"},
	{rewriteLoop, "An internal cycle, or a redirect to itself"},
	{scriptNotFound, "The entry script exists, but PHP is given another path, or none"},
	{htaccessIgnored, "The rules in an .htaccess do not run"},
	{pathInfoLost, "Yii's pathInfo or baseUrl does not fit the URL"},
	{queryLost, "The query does not reach PHP"},
	{queryUnescaped, "A space or & in the path breaks a rewritten query"},
	{cgiPathInfoEmpty, "PATH_INFO is configured but arrives empty"},
	{routeShadowed, "A rule for static files takes routes such as /chart/7.png"},
	{authorizationLost, "Yii does not see the Authorization header"},
	{hostPortLost, "Yii would build links with the wrong port"},
	{httpsLost, "Yii would build http links on an HTTPS site"},
	{privateFileServed, "Dotfiles, project files or PHP source can be fetched"},
	{uploadExecutes, "An uploaded file would run as a script"},
}

// Finding is one fault. It is a warning unless it is an Error.
type Finding struct {
	Check   string
	Error   bool
	Pos     cgienv.Pos
	Message string
	// Request shows the fault, and is nil when none could be made.
	Request *cgienv.Request
	// Imagined is the path of a file that was assumed to exist for it.
	Imagined string
	// Fix is prose, in which lines of config are indented by four spaces.
	Fix string
}

// Run explores a site and checks it.
func Run(site *survey.Site) []Finding {
	all := &findings{index: map[findingKey]int{}}
	var idle []Finding
	apps := 0
	for _, host := range site.Hosts {
		site.Explore(host, func() {
			c := &checker{Site: site, host: host, findings: all, fix: fixer(site.Layout.Server)}
			c.checkHost()
			idle = append(idle, c.idle...)
		})
		apps += len(host.Apps)
	}
	if apps == 0 && !slices.ContainsFunc(all.list, explainsSilence) {
		all.add(nothingChecked(site, idle), "")
	}
	slices.SortStableFunc(all.list, func(a, b Finding) int { return cmp.Compare(a.rank(), b.rank()) })
	return all.list
}

func (f Finding) rank() int {
	rank := slices.IndexFunc(All, func(c Check) bool { return c.Name == f.Check })
	if !f.Error {
		rank += len(All)
	}
	return rank
}

// explainsSilence reports whether a finding is reason enough for no application to answer.
func explainsSilence(f Finding) bool {
	return f.Error && slices.Contains([]string{notChecked, rewriteLoop, scriptNotFound, htaccessIgnored}, f.Check)
}

// findings keeps one of each fault, however many requests show it.
type findings struct {
	list  []Finding
	index map[findingKey]int
}

type findingKey struct {
	check   string
	pos     cgienv.Pos
	subject string
}

// add tells faults at one line apart by subject. An error replaces a warning.
func (all *findings) add(f Finding, subject string) {
	if f.Pos.File != "" {
		f.Pos.Line = max(f.Pos.Line, 1)
	}
	key := findingKey{f.Check, f.Pos, subject}
	switch i, seen := all.index[key]; {
	case !seen:
		all.index[key], all.list = len(all.list), append(all.list, f)
	case f.Error && !all.list[i].Error:
		all.list[i] = f
	}
}

// checker checks one host.
type checker struct {
	*survey.Site
	host     *survey.Host
	findings *findings
	fix      fixer
	// imagined is the file that is now laid over the disk.
	imagined string
	// explained is set once an error says why the host runs no application.
	explained bool
	// idle says why a host ran nothing, for use if no other host does either.
	idle []Finding
}

func (c *checker) checkHost() {
	c.checkDoors()
	c.checkRedirectedQuery()
	c.checkScripts()
	c.checkHtaccess()
	for _, app := range c.host.Apps {
		c.checkSlashes(app)
		c.checkQuery(app)
		c.checkEscaping(app)
		c.checkPaths(app)
		c.checkLinks(app)
		c.checkCGIPathInfo(app)
		c.checkShadows(app)
		c.checkAuthorization(app)
		c.checkPort(app)
		c.checkHTTPS(app)
		c.checkUploads(app)
	}
	c.checkPrivateFiles()
	c.checkCoverage()
}

// report adds a finding that hop shows. Where it has no position, the hop gives one.
func (c *checker) report(hop *survey.Hop, subject string, f Finding) {
	// A file or script that no line led to is the work of the server's defaults.
	if f.Pos.File == "" && (hop.Pos.Line > 0 || hop.Followed != cgienv.File && hop.Followed != cgienv.Script) {
		f.Pos = c.lastLine(hop)
	}
	f.Request, f.Pos = hop.Request, cmp.Or(f.Pos, c.host.Pos)
	c.add(f, subject)
}

func (c *checker) add(f Finding, subject string) {
	if f.Imagined = c.imagined; f.Imagined != "" {
		f.Message += fmt.Sprintf(" (%s is imagined: it is not there now)", f.Imagined)
	}
	if f.Pos.Line == 0 {
		f.Pos = c.host.Pos
	}
	c.explained = c.explained || explainsSilence(f)
	c.findings.add(f, subject)
}

// imagine calls try while a file is laid over the disk.
func (c *checker) imagine(path, text string, try func()) {
	undo := c.Imagine(path, text)
	before := c.imagined
	c.imagined = path
	try()
	c.imagined = before
	undo()
}

// visit makes a request that a check relies on, so anything unmodelled on its way is an error.
func (c *checker) visit(o survey.Origin, target string, headers ...cgienv.Header) *survey.Trip {
	return c.visitFor(true, o, target, headers...)
}

// visitFor weighs what is unmodelled no more than the fault that it could hide.
func (c *checker) visitFor(serious bool, o survey.Origin, target string, headers ...cgienv.Header) *survey.Trip {
	trip := c.Visit(o, target, headers...)
	c.checkModelled(trip, serious)
	c.checkLoop(trip, false)
	return trip
}

// routedBy returns the line that sent a hop to a script.
func (c *checker) routedBy(hop *survey.Hop) cgienv.Pos {
	c.Steps(hop)
	return facts.RoutedBy(hop.Result)
}

// setBy returns the line that set one of a hop's variables.
func (c *checker) setBy(hop *survey.Hop, variable string) cgienv.Pos {
	c.Steps(hop)
	return facts.SetBy(hop.Result, variable)
}

// entrance is a target that an application answers: a route if it takes those.
func entrance(app *survey.App) string {
	if app.Pretty {
		return app.Prefix + survey.Route
	}
	return app.Sample.Path()
}
