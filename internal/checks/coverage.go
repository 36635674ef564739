package checks

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

const (
	noResponse = 444
	sayWho     = "If the site admits only some clients, say who is asking with --remote-addr or -H."
)

// checkDoors looks over the survey's own requests. Those on the way to an
// application count in full; a fault elsewhere, such as a proxied /ws/, is a warning.
func (c *checker) checkDoors() {
	for _, door := range c.host.Doors {
		leadsToEntry := slices.ContainsFunc(c.host.Entries, func(e survey.Entry) bool { return e.Main && e.Prefix() == door.Prefix })
		leadsToApp := slices.ContainsFunc(c.host.Apps, func(a *survey.App) bool { return a.Prefix == door.Prefix })
		for _, trip := range door.Trips() {
			c.checkModelled(trip, leadsToEntry || leadsToApp || trip.Ran != "")
			c.checkLoop(trip, leadsToEntry || leadsToApp || door.Prefix == "/")
		}
		if leadsToApp && door.Prefix != "/" {
			c.checkLoop(c.Visit(door.Home.Hops[0].Origin, door.Prefix[:len(door.Prefix)-1]), true)
		}
	}
}

func (c *checker) checkModelled(trip *survey.Trip, matters bool) {
	for _, hop := range trip.Hops {
		for _, note := range hop.Unmodelled {
			c.findings.add(Finding{
				Check: unmodelled, Error: matters, Pos: note.Pos, Request: hop.Request,
				Message: "this request cannot be vouched for: " + cmp.Or(note.Text, note.Directive),
				Fix:     "Try the request on the real server. To accept that gap, run with --skip " + unmodelled + ".",
			}, note.Directive)
		}
	}
}

// checkCoverage says so when a host could be checked only in part, or not at all.
func (c *checker) checkCoverage() {
	if len(c.host.Origins) == 0 {
		if len(c.Options.Hosts) == 0 {
			c.add(Finding{
				Check: notChecked, Pos: c.host.Pos, Message: "this host was not checked: no name and port that lead to it could be made up",
				Fix: "Give one of its names with --host.",
			}, "")
		}
		return
	}
	hasRealApp := slices.ContainsFunc(c.host.Apps, func(a *survey.App) bool { return !a.Imagined })
	for _, app := range c.host.Apps {
		if app.Imagined {
			c.add(missingRoot(c.mountOf(app), app.Sample, !hasRealApp), "")
		}
	}
	if len(c.host.Apps) > 0 || c.explained {
		return
	}
	door := c.host.Doors[0]
	if i := slices.IndexFunc(c.host.Entries, func(e survey.Entry) bool { return e.Main }); i >= 0 {
		door = c.doorAt(c.host.Entries[i].Prefix())
	}
	c.reportIdle(door)
}

func (c *checker) mountOf(app *survey.App) survey.Mount {
	i := slices.IndexFunc(c.host.Mounts, func(m survey.Mount) bool { return m.Missing && c.Real(m.Path(survey.EntryName)) == app.Script })
	return c.host.Mounts[i]
}

// doorAt returns the first door at a prefix that is not sent elsewhere.
func (c *checker) doorAt(prefix string) *survey.Door {
	found := c.host.Doors[0]
	for _, door := range c.host.Doors {
		if door.Prefix == prefix {
			if found = door; c.answers(door.Direct) {
				break
			}
		}
	}
	return found
}

// answers reports whether the host deals with a request itself.
func (c *checker) answers(trip *survey.Trip) bool {
	return c.Stays(c.host, trip) && trip.Followed != cgienv.Redirect
}

func missingRoot(m survey.Mount, hop *survey.Hop, isError bool) Finding {
	return Finding{
		Check: notChecked, Error: isError, Pos: m.Pos, Request: hop.Request,
		Message: fmt.Sprintf("%s is not on this machine, so the checks could only imagine an index.php there", m.Dir),
		Fix:     fmt.Sprintf("Say where the files are: --map %s=LOCAL_PATH.", m.Dir),
	}
}

// reportIdle speaks of a host that ran no script. That is no fault in one that
// only redirects, refuses or has static files, unless all hosts are like that.
func (c *checker) reportIdle(door *survey.Door) {
	trip := door.Direct
	f := Finding{
		Check: notChecked, Pos: c.host.Pos, Request: trip.Hops[0].Request,
		Message: fmt.Sprintf("no application answers at %s: this request %s", trip.Hops[0].Origin, trip.Summary()),
		Fix:     "Check the document root, and name the whole config if this file is a part of one. If the files are elsewhere on this machine, use --map SERVER_PATH=LOCAL_PATH.",
	}
	hasEntry := slices.ContainsFunc(c.host.Entries, func(e survey.Entry) bool { return e.Main })
	sought, inVain := c.soughtInVain(door.Pretty.Hop)
	switch {
	case trip.Status == noResponse || !c.answers(trip):
		c.idle = append(c.idle, f)
		return
	case len(c.host.Mounts) > 0 && c.host.Mounts[0].Missing && c.host.Mounts[0].Pos.Line > 0:
		f = missingRoot(c.host.Mounts[0], trip.Hop, inVain)
		c.add(f, "")
	case inVain && !hasEntry:
		f.Error, f.Request = true, door.Pretty.Request
		f.Message = fmt.Sprintf("no entry script was found for %s: routes are sent to %s, which is not there", trip.Origin, cmp.Or(sought, "one"))
		c.add(f, "")
	case hasEntry:
		if trip.Status == 401 || trip.Status == 403 {
			f.Fix = sayWho
		}
		c.add(f, "")
	}
	c.idle = slices.Insert(c.idle, 0, f)
}

func nothingChecked(site *survey.Site, idle []Finding) Finding {
	f := Finding{Check: notChecked, Message: "no application was found", Fix: "Name a config that has a server block or virtual host, or give a host's name with --host."}
	switch {
	case len(idle) > 0:
		f = idle[0]
	case len(site.Hosts) > 0:
		f.Pos = site.Hosts[0].Pos
	}
	f.Error, f.Message = true, "nothing was checked; "+f.Message
	return f
}
