package verify

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/report"
)

// Text returns the comparison for people to read. color adds a terminal's escape codes.
func (c *Comparison) Text(color bool) string {
	p := &report.Printer{Color: color}
	grouped, untold := 0, 0
	for _, group := range c.Groups {
		group.write(p)
		p.Line()
		if grouped += group.Count; len(group.Unmodelled) > 0 {
			untold += group.Count
		}
	}
	summary := report.Cell{Text: fmt.Sprintf("a difference in %d of %s", c.Differing-untold, plural(c.Requests, "request")), Style: report.Red}
	if untold > 0 {
		summary.Text += fmt.Sprintf(", and %d cannot be told", untold)
	}
	if rest := c.Differing - grouped; rest > 0 {
		summary.Text += fmt.Sprintf("; %d differ in further ways, which are not shown", rest)
	}
	if c.Differing == 0 {
		summary = report.Cell{Text: "no difference in " + plural(c.Requests, "request"), Style: report.Green}
	}
	p.Line(summary)
	return p.String()
}

func (g Group) write(p *report.Printer) {
	title := "a change of " + strings.Join(each(g.Examples[0].Changes, func(c Change) string { return c.Field }), ", ")
	if len(g.Unmodelled) > 0 {
		title = "cannot tell"
	} else if len(g.Examples[0].Changes) > 6 {
		title = fmt.Sprintf("%d values differ", len(g.Examples[0].Changes))
	}
	p.Line(report.Cell{Text: plural(g.Count, "request") + ": " + title, Style: report.Bold})
	for _, note := range g.Unmodelled {
		p.Line(report.Cell{Text: "  " + note.String(), Style: report.Yellow})
	}
	if len(g.Unmodelled) == 0 && g.Old.File+g.New.File != "" {
		p.Line(report.Cell{Text: "  decided by " + orNoLine(g.Old.String()) + " and by " + orNoLine(g.New.String()), Style: report.Faint})
	}
	for _, example := range g.Examples {
		example.write(p)
	}
	if more := g.Count - len(g.Examples); more > 0 {
		p.Line(report.Cell{Text: fmt.Sprintf("  and %d more", more), Style: report.Faint})
	}
}

func orNoLine(place string) string {
	if place == "" {
		return "the server's defaults"
	}
	return place
}

func (d Difference) write(p *report.Printer) {
	where := report.Cell{Style: report.Faint}
	if d.Line > 0 {
		where.Text = fmt.Sprintf("  (line %d)", d.Line)
	}
	p.Line(report.Cell{Text: "  " + clip(describeRequest(d.Request))}, where)
	var rows [][]report.Cell
	for _, change := range d.Changes {
		rows = append(rows,
			[]report.Cell{{Text: "  " + change.Field}, {Text: "- " + change.Old, Style: report.Red}},
			[]report.Cell{{}, {Text: "+ " + change.New, Style: report.Green}})
	}
	p.Table(rows)
}

type groupJSON struct {
	Count      int              `json:"count"`
	Old        posJSON          `json:"old,omitzero"`
	New        posJSON          `json:"new,omitzero"`
	Unmodelled []noticeJSON     `json:"unmodelled,omitempty"`
	Examples   []differenceJSON `json:"examples"`
}

type differenceJSON struct {
	Request text         `json:"request"`
	Line    int          `json:"line,omitempty"`
	Changes []changeJSON `json:"changes"`
}

type changeJSON struct {
	Field text `json:"field"`
	Old   text `json:"old"`
	New   text `json:"new"`
}

// MarshalJSON writes what "diff --format json" prints; see docs/diff.md.
func (c *Comparison) MarshalJSON() ([]byte, error) {
	example := func(d Difference) differenceJSON {
		return differenceJSON{text(describeRequest(d.Request)), d.Line, each(d.Changes, func(c Change) changeJSON {
			return changeJSON{text(c.Field), text(c.Old), text(c.New)}
		})}
	}
	return jsonbytes.Marshal(struct {
		Requests  int          `json:"requests"`
		Differing int          `json:"differing"`
		Groups    []groupJSON  `json:"groups"`
		Notices   []noticeJSON `json:"notices"`
	}{c.Requests, c.Differing, each(c.Groups, func(g Group) groupJSON {
		return groupJSON{g.Count, jsonPos(g.Old), jsonPos(g.New), each(g.Unmodelled, jsonNotice), each(g.Examples, example)}
	}), each(c.Notices, jsonNotice)})
}
