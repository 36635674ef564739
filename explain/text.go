package explain

import (
	"cmp"
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/report"
)

// Text returns the result for people to read: the outcome and Yii's values,
// then the steps, then the variables. color adds a terminal's escape codes.
func (r *Result) Text(color bool) string {
	p := &report.Printer{Color: color}
	if r.Request == nil {
		p.Line(report.Cell{Text: "Captured environment", Style: report.Bold},
			report.Cell{Text: fmt.Sprintf(" with %d variables", len(r.Server))})
		r.Yii.writeText(p)
		return p.String()
	}
	p.Line(report.Cell{Text: requestLine(r.Request), Style: report.Bold})
	p.Line(report.Cell{Text: "  " + r.Summary(), Style: r.style()})
	r.writeUnmodelled(p)
	if r.Yii != nil {
		r.Yii.writeText(p)
	}
	r.writeSteps(p)
	switch {
	case r.Server != nil:
		writeServer(p, r.Params, r.Server)
	case r.reachedPHP():
		writeParams(p, r.Params)
	}
	return p.String()
}

// Summary returns the outcome in one line, such as "runs /srv/app/web/index.php under php-fpm".
func (r *Result) Summary() string {
	var followed string
	switch *r.followedKind() {
	case cgienv.Script:
		followed = fmt.Sprintf("runs %s under %s", r.Script, sapiNames[r.SAPI])
	case cgienv.File:
		followed = fmt.Sprintf("sends the file %s with status %d", r.File, r.Status)
	case cgienv.Redirect:
		followed = fmt.Sprintf("redirects to %s with status %d", r.Location, r.Status)
	case cgienv.Status:
		followed = fmt.Sprintf("answers with status %d", r.Status)
	}
	if r.Refusal != "" {
		followed += fmt.Sprintf("; %s runs no script: %s", sapiNames[r.SAPI], r.Refusal)
	}
	switch {
	case r.Kind != cgienv.Unmodelled:
		return followed
	case followed == "":
		return "cannot tell: the request meets something that is not modelled"
	}
	return "cannot tell; if what is not modelled lets the request pass, it " + followed
}

var sapiNames = map[cgienv.SAPI]string{cgienv.FPM: "php-fpm", cgienv.CGI: "php-cgi", cgienv.ModPHP: "mod_php"}

func (r *Result) style() report.Style {
	switch {
	case r.Kind == cgienv.Unmodelled:
		return report.Yellow
	case r.Kind != cgienv.Script && r.Status >= 400:
		return report.Red
	}
	return report.Green
}

func requestLine(req *cgienv.Request) string {
	scheme := "http://"
	if req.TLS {
		scheme = "https://"
	}
	host, _ := req.Header("Host")
	return req.Method + " " + scheme + host + req.Target
}

func (r *Result) writeUnmodelled(p *report.Printer) {
	if len(r.Unmodelled) == 0 {
		return
	}
	p.Heading("Not modelled", report.Cell{Text: "  (could change this answer)", Style: report.Faint})
	rows := make([][]report.Cell, len(r.Unmodelled))
	for i, note := range r.Unmodelled {
		rows[i] = []report.Cell{{Text: note.Pos.String(), Style: report.Faint}, {Text: cmp.Or(note.Text, note.Directive), Style: report.Yellow}}
	}
	p.Table(rows)
}

func (r *Result) writeSteps(p *report.Printer) {
	if len(r.Steps) == 0 {
		return
	}
	p.Heading("Steps")
	rows := make([][]report.Cell, len(r.Steps))
	for i, step := range r.Steps {
		text := report.Cell{Text: step.Text}
		if step.Inferred {
			text = report.Cell{Text: step.Text + " (inferred)", Style: report.Yellow}
		}
		rows[i] = []report.Cell{{Text: step.Pos.String(), Style: report.Faint}, text}
	}
	p.Table(rows)
}

func writeParams(p *report.Printer, params cgienv.Vars) {
	p.Heading("Sent to PHP")
	rows := make([][]report.Cell, len(params))
	for i, param := range params {
		rows[i] = []report.Cell{{Text: param.Name}, report.Value(param.Value)}
	}
	p.Table(rows)
}

// writeServer lists $_SERVER in the web server's order, which follows the
// config, and then what PHP added.
func writeServer(p *report.Printer, params, server cgienv.Vars) {
	p.Heading("$_SERVER", report.Cell{Text: "  (PHP: + added, ~ changed, - dropped)", Style: report.Faint})
	sent, seen := params.Map(), server.Map()
	var rows [][]report.Cell
	for _, param := range params {
		before, pending := sent[param.Name]
		after, kept := seen[param.Name]
		delete(sent, param.Name)
		delete(seen, param.Name)
		switch {
		case !pending:
		case !kept:
			rows = append(rows, []report.Cell{{Text: "- " + param.Name, Style: report.Red}, {Text: report.Value(before).Text, Style: report.Faint}})
		case before != after:
			rows = append(rows, []report.Cell{
				{Text: "~ " + param.Name, Style: report.Yellow}, report.Value(after),
				{Text: "was " + report.Value(before).Text, Style: report.Faint},
			})
		default:
			rows = append(rows, []report.Cell{{Text: "  " + param.Name}, report.Value(after)})
		}
	}
	for _, variable := range server {
		if _, added := seen[variable.Name]; added {
			rows = append(rows, []report.Cell{{Text: "+ " + variable.Name, Style: report.Green}, report.Value(variable.Value)})
		}
	}
	p.Table(rows)
}
