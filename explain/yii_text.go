package explain

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/report"
	"github.com/fcgifront/fcgi-front/yii"
)

func (y *Yii) writeText(p *report.Printer) {
	d := y.details()
	p.Heading("Yii", report.Cell{Text: "  (" + y.app.origin() + ")", Style: report.Faint})
	var rows yiiRows
	for _, value := range y.values() {
		switch {
		case value.Err != nil:
			rows.addError(value.name, value.Err)
		case value.Branch == "":
			rows.add(value.name, report.Cell{Text: "null", Style: report.Yellow}, "")
		default:
			rows.add(value.name, report.Value(value.Text), "from "+string(value.Branch)+y.remarkOn(value.name))
		}
	}
	if y.Route.Err == nil {
		params, _ := y.Params.MarshalJSON() // it cannot fail
		rows.add("params", report.Cell{Text: string(params)}, "")
	}
	rows.addAction(d, y.app.App)
	if d.linkErr == nil {
		rows.add("link", report.Value(d.link), "as the application would print it")
	} else if y.Route.Err == nil {
		rows.addError("link", d.linkErr)
	}
	p.Table(rows.cells)
	writeYiiNotes(p, "uncertain", report.Yellow, d.unmodelled)
	writeYiiNotes(p, "note", report.Faint, y.app.Notices())
}

func (a *yiiApp) origin() string {
	switch {
	case a.found:
		return "config found beside the entry script: " + a.Name()
	case a.Name() != "":
		return "config: " + a.Name()
	}
	return "default settings; name the application's with --yii-config"
}

func (y *Yii) remarkOn(name string) string {
	remark := ""
	if name == "pathInfo" && y.Latin1 {
		remark = ", read as Latin-1"
	}
	if name == "route" && y.Rule.File != "" {
		remark = " at " + y.Rule.String()
	}
	if name == "route" && len(y.Unmodelled) > 0 {
		remark += " (uncertain)"
	}
	return remark
}

type yiiRows struct {
	cells [][]report.Cell
	// thrownBy names the first value to fail with each message, which others then refer to.
	thrownBy map[string]string
}

func (r *yiiRows) add(name string, value report.Cell, remark string) {
	r.cells = append(r.cells, []report.Cell{{Text: name}, value, {Text: remark, Style: report.Faint}})
}

func (r *yiiRows) addError(name string, err error) {
	verdict, reason := report.Cell{Text: "throws", Style: report.Red}, err.Error()
	if thrown, ok := errors.AsType[*yii.Exception](err); ok {
		verdict.Text, reason = fmt.Sprintf("throws %d", thrown.Status), cgienv.Note{Pos: thrown.Pos, Text: thrown.Reason}.String()
		if thrown.Location != "" {
			verdict = report.Cell{Text: fmt.Sprintf("redirects %d", thrown.Status), Style: report.Yellow}
		}
	}
	if first, repeated := r.thrownBy[reason]; repeated {
		r.add(name, verdict, "as "+first+" does")
		return
	}
	if r.thrownBy == nil {
		r.thrownBy = map[string]string{}
	}
	r.thrownBy[reason] = name
	r.cells = append(r.cells, []report.Cell{{Text: name}, verdict, {Text: reason}})
}

func (r *yiiRows) addAction(d yiiDetails, app *yii.App) {
	if catchAll, caught := app.CatchAll(); caught {
		r.add("catchAll", report.Cell{Text: catchAll.Route, Style: report.Yellow}, "takes every request, at "+catchAll.Pos.String())
	}
	if d.actionErr != nil {
		r.addError("action", d.actionErr)
		return
	}
	place := "by name; its source is not at hand"
	if d.action.Pos.File != "" {
		place = "at " + d.action.Pos.String()
	}
	if d.action.Class != d.action.Controller {
		place += ", for " + d.action.Controller
	}
	r.add("action", report.Cell{Text: d.action.Class + "::" + d.action.Method + "()"}, place)
	if len(d.action.Missing) > 0 {
		r.add("missing", report.Cell{Text: strings.Join(d.action.Missing, ", "), Style: report.Red}, "required by the action, so Yii answers 400")
	}
}

func writeYiiNotes(p *report.Printer, label string, style report.Style, notes []cgienv.Note) {
	for _, note := range notes {
		text, command, hasCommand := strings.Cut(note.String(), "\nphp ")
		p.Line(report.Cell{Text: "  " + label + ": " + text, Style: style})
		if hasCommand {
			p.Line(report.Cell{Text: "    php " + command})
		}
	}
}
