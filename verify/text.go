package verify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/report"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// Text returns the report for people to read. color adds a terminal's escape codes.
func (r *Report) Text(color bool) string {
	p := &report.Printer{Color: color}
	r.writeApps(p)
	for _, finding := range r.Findings {
		finding.write(p)
		p.Line()
	}
	for _, c := range r.Cases {
		if c.failed() {
			c.write(p)
			p.Line()
		}
	}
	style := report.Green
	if r.Failed() {
		style = report.Red
	}
	p.Line(report.Cell{Text: r.summary(), Style: style})
	return p.String()
}

func (r *Report) writeApps(p *report.Printer) {
	if len(r.Apps) == 0 {
		return
	}
	p.Line(report.Cell{Text: "Checked", Style: report.Bold})
	rows := make([][]report.Cell, len(r.Apps))
	for i, app := range r.Apps {
		routing := "no pretty URLs"
		if app.PrettyURLs {
			routing = "pretty URLs"
		}
		rows[i] = []report.Cell{{Text: app.URL}, {Text: app.Script}, {Text: routing + app.remark, Style: report.Faint}}
	}
	p.Table(rows)
	p.Line()
}

func (f Finding) write(p *report.Printer) {
	style := report.Yellow
	if f.Severity == Error {
		style = report.Red
	}
	p.Line(place(f.Pos), report.Cell{Text: string(f.Severity) + " " + f.Check, Style: style}, report.Cell{Text: ": " + f.Message})
	if f.Request != nil {
		labelled(p, "request", describeRequest(f.Request))
	}
	labelled(p, "fix", f.Fix)
}

func (c Case) write(p *report.Printer) {
	p.Line(place(c.Pos), report.Cell{Text: "failed", Style: report.Red}, report.Cell{Text: ": " + c.Name})
	if request := describeRequest(c.Request); request != c.Name {
		labelled(p, "request", request)
	}
	for _, failure := range c.Failures {
		p.Line(report.Cell{Text: "  " + failure.Field, Style: report.Bold}, report.Cell{Text: fmt.Sprintf(" (line %d)", failure.Line), Style: report.Faint})
		labelled(p, "  want", failure.Want)
		labelled(p, "  got", strings.ReplaceAll(failure.Got, "\n", " "))
		if failure.DecidedBy.File != "" {
			labelled(p, "  by", failure.DecidedBy.String())
		}
	}
}

func place(pos cgienv.Pos) report.Cell {
	if pos.File == "" {
		return report.Cell{}
	}
	return report.Cell{Text: pos.String() + ": ", Style: report.Bold}
}

func labelled(p *report.Printer, label, text string) {
	for line := range strings.SplitSeq(text, "\n") {
		p.Line(report.Cell{Text: fmt.Sprintf("  %-9s", label), Style: report.Faint}, report.Cell{Text: line})
		label = ""
	}
}

// describeRequest returns a request on one line.
func describeRequest(req *cgienv.Request) string {
	if headers := tellingHeaders(req); len(headers) > 0 {
		return facts.RequestLine(req) + "  with " + strings.Join(headers, ", ")
	}
	return facts.RequestLine(req)
}

// tellingHeaders leaves out the values of the user's own headers, which may be secrets.
func tellingHeaders(req *cgienv.Request) []string {
	var headers []string
	for _, header := range req.Headers {
		switch {
		case header == survey.Token || header == survey.ProxyHeaders[0]:
			headers = append(headers, header.Name+": "+header.Value)
		case !slices.Contains(survey.ProxyHeaders, header) && !slices.Contains([]string{"Host", "User-Agent", "Referer", "Content-Length"}, header.Name):
			headers = append(headers, header.Name)
		}
	}
	return headers
}

func (r *Report) summary() string {
	var parts []string
	if !r.opts.skips(allChecks) {
		errors := count(r.Findings, func(f Finding) bool { return f.Severity == Error })
		parts = append(parts, plural(errors, "error")+", "+plural(len(r.Findings)-errors, "warning"))
		if len(r.opts.Skip) > 0 {
			parts = append(parts, "skipped "+strings.Join(r.opts.Skip, ", "))
		}
	}
	if len(r.Cases) > 0 {
		parts = append(parts, fmt.Sprintf("%d of %s passed", len(r.Cases)-count(r.Cases, Case.failed), plural(len(r.Cases), "case")))
	}
	if r.opts.Update {
		parts = append(parts, plural(r.Updated, "snapshot")+" written")
	}
	return strings.Join(parts, "; ")
}

func count[T any](items []T, counts func(T) bool) (n int) {
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// plain returns what write prints, for a format that embeds text.
func plain(write func(*report.Printer)) string {
	var p report.Printer
	write(&p)
	return p.String()
}
