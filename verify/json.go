package verify

import (
	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

type text = jsonbytes.String

type posJSON struct {
	File text `json:"file"`
	Line int  `json:"line"`
}

func jsonPos(pos cgienv.Pos) posJSON { return posJSON{text(pos.File), pos.Line} }

type findingJSON struct {
	Check    string   `json:"check"`
	Severity Severity `json:"severity"`
	posJSON
	Message  text     `json:"message"`
	Request  text     `json:"request"`
	Headers  []string `json:"headers,omitempty"`
	Imagined text     `json:"imagined,omitempty"`
	Fix      text     `json:"fix"`
}

type caseJSON struct {
	Name text `json:"name"`
	posJSON
	Request  text          `json:"request"`
	Passed   bool          `json:"passed"`
	Failures []failureJSON `json:"failures"`
}

type failureJSON struct {
	Field     text    `json:"field"`
	Line      int     `json:"line"`
	Want      text    `json:"want"`
	Got       text    `json:"got"`
	DecidedBy posJSON `json:"decidedBy,omitzero"`
}

type appJSON struct {
	URL        text `json:"url"`
	Script     text `json:"script"`
	PrettyURLs bool `json:"prettyUrls"`
}

type noticeJSON struct {
	posJSON
	Text text `json:"text"`
}

// each converts a list. The result is never nil, so JSON has [] and not null.
func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func jsonNotice(note cgienv.Note) noticeJSON { return noticeJSON{jsonPos(note.Pos), text(note.Text)} }

// MarshalJSON writes what "verify --format json" prints; see docs/verify.md.
func (r *Report) MarshalJSON() ([]byte, error) {
	return jsonbytes.Marshal(struct {
		Findings []findingJSON `json:"findings"`
		Cases    []caseJSON    `json:"cases"`
		Apps     []appJSON     `json:"apps"`
		Notices  []noticeJSON  `json:"notices"`
	}{
		each(r.Findings, Finding.json),
		each(r.Cases, Case.json),
		each(r.Apps, func(a App) appJSON { return appJSON{text(a.URL), text(a.Script), a.PrettyURLs} }),
		each(r.Notices, jsonNotice),
	})
}

func (f Finding) json() findingJSON {
	object := findingJSON{f.Check, f.Severity, jsonPos(f.Pos), text(f.Message), "", nil, text(f.Imagined), text(f.Fix)}
	if f.Request != nil {
		object.Request, object.Headers = text(facts.RequestLine(f.Request)), tellingHeaders(f.Request)
	}
	return object
}

func (c Case) json() caseJSON {
	return caseJSON{
		text(c.Name), jsonPos(c.Pos), text(facts.RequestLine(c.Request)), !c.failed(),
		each(c.Failures, func(f Failure) failureJSON {
			return failureJSON{text(f.Field), f.Line, text(f.Want), text(f.Got), jsonPos(f.DecidedBy)}
		}),
	}
}
