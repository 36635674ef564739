package survey

import (
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
)

const (
	serverError = 500
	// maxHops is where browsers give up.
	maxHops = 20
	// cycleRounds is how often one line must act for a 500 to be a cycle. Both servers allow ten.
	cycleRounds = 5
)

// Hop is one request with its answer.
type Hop struct {
	*explain.Result
	Origin Origin
	// Followed is the kind of outcome, assuming that what is not modelled lets the request pass.
	Followed cgienv.Kind
	// Ran is the real path of the script that runs, or "".
	Ran string
	// Missed are the paths that the server and PHP looked for in vain.
	Missed []string
}

// Path returns the request's path, as sent.
func (h *Hop) Path() string {
	path, _, _ := strings.Cut(h.Request.Target, "?")
	return path
}

// Trip is a request followed through its redirects. It embeds the last hop.
type Trip struct {
	*Hop
	Hops []*Hop
	// Loops reports that the redirects never end, and Cycles that the server gave up on its own.
	Loops, Cycles bool
}

// Ask sends one request.
func (s *Site) Ask(o Origin, target string, headers ...cgienv.Header) *Hop {
	s.disk.Missed = nil
	hop := &Hop{Result: s.Predict(s.Request(o, target, headers...)), Origin: o}
	hop.Missed = s.disk.Missed
	s.disk.Missed = nil
	if hop.Followed = hop.Kind; hop.Kind == cgienv.Unmodelled {
		hop.Followed = hop.Assumed
	}
	if hop.Followed == cgienv.Script {
		hop.Ran = s.Real(hop.Script)
	}
	return hop
}

// Steps traces a hop again, so any files imagined for it must still be there.
func (s *Site) Steps(h *Hop) []cgienv.Step {
	if h.Steps == nil {
		h.Steps = s.Explain(h.Request).Steps
	}
	return h.Steps
}

// Visit sends a request, and follows redirects while they stay in the config.
func (s *Site) Visit(o Origin, target string, headers ...cgienv.Header) *Trip {
	trip := &Trip{}
	for {
		trip.Hop = s.Ask(o, target, headers...)
		trip.Hops = append(trip.Hops, trip.Hop)
		if trip.Followed != cgienv.Redirect {
			trip.Cycles = s.cycles(trip.Hop)
			return trip
		}
		var inside bool
		if o, target, inside = s.next(trip.Hop); !inside {
			return trip
		}
		again := slices.ContainsFunc(trip.Hops, func(h *Hop) bool { return h.Origin == o && h.Request.Target == target })
		if again || len(trip.Hops) == maxHops {
			// A name that no host lists may be another server's, which came here only as a guess.
			trip.Loops = o.Name == trip.Hops[0].Origin.Name || len(s.names.claiming(o.Name)) > 0
			return trip
		}
	}
}

// next reads a redirect's Location as a client would.
func (s *Site) next(h *Hop) (o Origin, target string, inside bool) {
	url, _, _ := strings.Cut(h.Location, "#")
	scheme, _, _ := strings.Cut(h.Origin.String(), "//")
	switch {
	case strings.HasPrefix(url, "//"):
		url = scheme + url
	case strings.HasPrefix(url, "/"):
		return h.Origin, url, true
	case strings.HasPrefix(url, "?"):
		return h.Origin, h.Path() + url, true
	case !strings.Contains(url, ":"):
		dir, _ := path.Split(h.Path())
		return h.Origin, dir + url, true
	}
	to, target, ok := ParseURL(url)
	if !ok {
		return o, "", false
	}
	o, inside = s.arrival(h.Origin, to)
	return o, target, inside
}

// ParseURL returns what an absolute URL says of its origin, and its target.
func ParseURL(url string) (o Origin, target string, ok bool) {
	req, err := cgienv.NewRequest("", url)
	if err != nil || strings.HasPrefix(url, "/") {
		return o, "", false
	}
	name, _ := req.Header("Host")
	if colon := strings.LastIndexByte(name, ':'); colon > strings.LastIndexByte(name, ']') {
		name = name[:colon]
	}
	return Origin{HTTPS: req.TLS, Name: strings.ToLower(name), Port: req.Local.Port(), Local: req.Local}, req.Target, true
}

// cycles tells a server's giving up from other errors by the lines that it kept coming back to.
func (s *Site) cycles(h *Hop) bool {
	if h.Status != serverError {
		return false
	}
	visits, last := map[cgienv.Pos]int{}, cgienv.Pos{}
	rounds := map[cgienv.Step]int{}
	for _, step := range s.Steps(h) {
		if step.Pos != last && step.Line > 0 {
			visits[step.Pos]++
		}
		last = step.Pos
		if rounds[step]++; visits[step.Pos] > cycleRounds || rounds[step] > cycleRounds {
			return true
		}
	}
	return false
}
