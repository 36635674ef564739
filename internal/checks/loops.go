package checks

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// checkLoop reports a trip that never ends. It is an error if the trip matters.
func (c *checker) checkLoop(trip *survey.Trip, matters bool) {
	switch {
	case trip.Cycles && slices.ContainsFunc(c.host.Mounts, func(m survey.Mount) bool { return m.Missing && strings.HasPrefix(trip.Path(), m.Prefix) }):
		// The file that would end the cycle may well be on the server.
	case trip.Cycles:
		c.report(trip.Hop, "", Finding{
			Check: rewriteLoop, Error: matters, Pos: c.routedBy(trip.Hop),
			Message: "the request is rewritten in a circle until the server gives up with status 500",
			Fix:     c.fix.cycle(c.nearestEntry(trip.Path())),
		})
	case trip.Loops && trip.Origin.Proxy.IsValid():
		c.reportProxyLoop(trip, matters)
	case trip.Loops:
		c.reportRedirectLoop(trip, matters)
	case c.host.Fragment() && !c.Proxy.IsValid() && len(trip.Hops) > 1 && trip.Origin.HTTPS && !trip.Hops[0].Origin.HTTPS:
		// The file does not say who ends TLS.
		first := trip.Hops[0]
		if proxied := c.Visit(first.Origin.Proxied(c.Proxy), first.Request.Target); proxied.Loops {
			c.reportProxyLoop(proxied, false)
		}
	}
}

// checkSlashes tries what rules about final slashes go wrong on: a route with one, and real folders.
func (c *checker) checkSlashes(app *survey.App) {
	const maxFolders = 20
	c.checkLoop(c.Visit(app.Origin, app.Prefix+survey.Route+"/"), true)
	names, _ := c.Layout.Files.ReadDir(app.Dir()) // one that cannot be read has no folders to try
	tried := 0
	for _, name := range names[:min(len(names), 50*maxFolders)] {
		dir := app.Dir() + "/" + name
		if info, err := c.Layout.Files.Stat(dir); err == nil && info.Mode.IsDir() && tried < maxFolders {
			tried++
			hasPage := c.Exists(dir+"/"+survey.EntryName) || c.Exists(dir+"/index.html")
			c.checkLoop(c.Visit(app.Origin, app.Prefix+survey.Escape(name)+"/"), hasPage)
		}
	}
}

func (c *checker) reportRedirectLoop(trip *survey.Trip, matters bool) {
	// Later hops may have grown too long to read.
	hop := trip.Hops[min(len(trip.Hops), 3)-1]
	// Where a folder's slash comes and goes, the rule that takes it off is to blame.
	if i := slices.IndexFunc(trip.Hops, func(h *survey.Hop) bool { return h.Location+"/" == h.Origin.String()+h.Request.Target }); i >= 0 {
		hop = trip.Hops[i]
	}
	message := fmt.Sprintf("the request is redirected to %s, and so on without end", hop.Location)
	if hop.Location == hop.Origin.String()+hop.Request.Target {
		message = "the request is redirected to itself"
	}
	c.report(hop, "", Finding{Check: rewriteLoop, Error: matters, Message: message, Fix: c.fix.redirectLoop(hop)})
}

func (c *checker) reportProxyLoop(trip *survey.Trip, matters bool) {
	if next, _, _ := survey.ParseURL(trip.Location); !next.HTTPS || next.Name != trip.Origin.Name {
		c.reportRedirectLoop(trip, matters)
		return
	}
	message := "behind the TLS proxy, the request is redirected to HTTPS again and again"
	if !c.Proxy.IsValid() {
		// A host that is there only to redirect says nothing of where HTTPS is served.
		if !slices.ContainsFunc(c.host.Mounts, func(m survey.Mount) bool { return m.Pos.File != "" }) {
			return
		}
		message = "the request is redirected to HTTPS, which this config does not serve; if a proxy ends TLS, it is redirected again and again"
	}
	c.report(trip.Hop, "", Finding{Check: rewriteLoop, Error: matters, Message: message, Fix: c.fix.proxyLoop()})
}

// nearestEntry returns the entry script that a path most likely belongs to, which is empty if there is none.
func (c *checker) nearestEntry(path string) survey.Entry {
	var nearest survey.Entry
	shared := -1
	for _, entry := range c.host.Entries {
		n := commonFolders(entry.Prefix(), path)
		if n > shared || n == shared && entry.Main && !nearest.Main {
			nearest, shared = entry, n
		}
	}
	return nearest
}

func commonFolders(a, b string) (count int) {
	for i := 0; i < len(a) && i < len(b) && a[i] == b[i]; i++ {
		if a[i] == '/' {
			count++
		}
	}
	return count
}

// lastLine returns the line that ended a hop.
func (c *checker) lastLine(hop *survey.Hop) cgienv.Pos {
	c.Steps(hop)
	return facts.Placed(hop.Result)
}
