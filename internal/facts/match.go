package facts

import (
	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
)

// Miss is an expectation that a result does not meet.
type Miss struct {
	// Index is the expectation's place in the list.
	Index     int
	Name      string
	Want, Got string
	// Pos is the config line that decided it.
	Pos cgienv.Pos
}

// Match holds a traced result against expectations. What is not modelled
// meets none, unless that very outcome is expected.
func Match(r *explain.Result, wants []Fact) []Miss {
	for _, want := range wants {
		if want.Name == Outcome && want.Text == string(cgienv.Unmodelled) && r.Kind == cgienv.Unmodelled {
			return nil
		}
	}
	if len(r.Unmodelled) > 0 && len(wants) > 0 {
		return []Miss{unknown(0, wants[0], r.Unmodelled[0])}
	}
	var misses []Miss
	for i, want := range wants {
		got := Get(r, want.Name)
		miss := Miss{Index: i, Name: want.Name, Want: want.String(), Got: got.String()}
		doubts, thrown := Doubts(r, want.Name), Thrown(r, want.Name)
		switch {
		case !goesWith(r.Kind, want) || want.Name == Outcome && !got.Equal(want.Value):
			// Everything else follows from this.
			miss.Got, miss.Pos = "the request "+r.Summary(), Decider(r, Outcome)
			return []Miss{miss}
		case len(doubts) > 0:
			misses = append(misses, unknown(i, want, doubts[0]))
		case !got.Equal(want.Value):
			if thrown != nil {
				miss.Got += ", since Yii throws: " + thrown.Error()
			}
			miss.Pos = Decider(r, want.Name)
			misses = append(misses, miss)
		}
	}
	return misses
}

func unknown(index int, want Fact, note cgienv.Note) Miss {
	return Miss{index, want.Name, want.String(), "cannot tell: " + note.Text, note.Pos}
}

// goesWith keeps "this variable is absent" from passing where no script runs.
func goesWith(kind cgienv.Kind, want Fact) bool {
	switch want.Name {
	case Outcome:
		return true
	case Status:
		return !want.Set || kind != cgienv.Script
	case Location:
		return !want.Set || kind == cgienv.Redirect
	case File:
		return !want.Set || kind == cgienv.File
	case Script:
		return !want.Set || kind == cgienv.Script
	}
	return kind == cgienv.Script
}

// RequestLine returns a request's method and URL.
func RequestLine(req *cgienv.Request) string {
	scheme := " http://"
	if req.TLS {
		scheme = " https://"
	}
	host, _ := req.Header("Host")
	if len(req.Target) == 0 || req.Target[0] != '/' {
		return req.Method + " " + req.Target
	}
	return req.Method + scheme + host + req.Target
}
