package explain

import (
	"errors"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/pathinfo"
	"github.com/fcgifront/fcgi-front/yii"
)

type yiiJSON struct {
	URL       *jsonbytes.String `json:"url"`
	ScriptURL *jsonbytes.String `json:"scriptUrl"`
	BaseURL   *jsonbytes.String `json:"baseUrl"`
	PathInfo  *jsonbytes.String `json:"pathInfo"`
	HostInfo  *jsonbytes.String `json:"hostInfo"`
	Method    *jsonbytes.String `json:"method"`
	UserIP    *jsonbytes.String `json:"userIP"`
	Route     *jsonbytes.String `json:"route"`
	Params    *yii.Params       `json:"params"`

	Rule       *yiiPosJSON                 `json:"rule,omitempty"`
	Action     *yiiActionJSON              `json:"action"`
	Link       *jsonbytes.String           `json:"link"`
	Status     int                         `json:"status,omitempty"`
	Location   jsonbytes.String            `json:"location,omitempty"`
	Errors     map[string]jsonbytes.String `json:"errors,omitempty"`
	From       map[string]jsonbytes.String `json:"from"`
	Config     jsonbytes.String            `json:"config,omitempty"`
	Found      bool                        `json:"configFound,omitempty"`
	Uncertain  bool                        `json:"uncertain,omitempty"`
	Unmodelled []noteJSON                  `json:"unmodelled,omitempty"`
	Notices    []noteJSON                  `json:"notices,omitempty"`
}

type yiiPosJSON struct {
	File jsonbytes.String `json:"file,omitempty"`
	Line int              `json:"line,omitempty"`
}

type yiiActionJSON struct {
	ID         jsonbytes.String `json:"id"`
	Controller jsonbytes.String `json:"controller"`
	Class      jsonbytes.String `json:"class"`
	Method     jsonbytes.String `json:"method"`
	yiiPosJSON
	Missing []string `json:"missing,omitempty"`
}

// MarshalJSON writes the "yii" object of "explain --json"; see docs/yii.md.
func (y *Yii) MarshalJSON() ([]byte, error) {
	d := y.details()
	object := yiiJSON{
		URL: textOrNull(y.URL), ScriptURL: textOrNull(y.ScriptURL), BaseURL: textOrNull(y.BaseURL), PathInfo: textOrNull(y.PathInfo),
		HostInfo: textOrNull(y.HostInfo), Method: textOrNull(y.Method), UserIP: textOrNull(y.UserIP), Route: textOrNull(y.Route), Params: y.Params,
		Errors: map[string]jsonbytes.String{}, From: map[string]jsonbytes.String{},
		Config: jsonbytes.String(y.app.Name()), Found: y.app.found,
		Uncertain: len(d.unmodelled) > 0, Unmodelled: notesJSON(d.unmodelled), Notices: notesJSON(y.app.Notices()),
	}
	for _, value := range y.values() {
		if object.addError(value.name, value.Err); value.Branch != "" {
			object.From[value.name] = jsonbytes.String(value.Branch)
		}
	}
	object.addError("params", y.Route.Err)
	if y.Rule.File != "" {
		object.Rule = &yiiPosJSON{jsonbytes.String(y.Rule.File), y.Rule.Line}
	}
	if object.addError("link", d.linkErr); d.linkErr == nil {
		object.Link = new(jsonbytes.String(d.link))
	}
	if object.addError("action", d.actionErr); d.actionErr == nil {
		a := d.action
		object.Action = &yiiActionJSON{
			jsonbytes.String(a.ID), jsonbytes.String(a.Controller), jsonbytes.String(a.Class), jsonbytes.String(a.Method),
			yiiPosJSON{jsonbytes.String(a.Pos.File), a.Pos.Line}, a.Missing,
		}
	} else if thrown, ok := errors.AsType[*yii.Exception](d.actionErr); ok {
		object.Status, object.Location = thrown.Status, jsonbytes.String(thrown.Location)
	} else {
		object.Status = 500
	}
	return jsonbytes.Marshal(object)
}

func (j *yiiJSON) addError(name string, err error) {
	if err != nil {
		j.Errors[name] = jsonbytes.String(err.Error())
	}
}

func textOrNull(value pathinfo.Value) *jsonbytes.String {
	if value.Branch == "" {
		return nil
	}
	return new(jsonbytes.String(value.Text))
}

func notesJSON(notes []cgienv.Note) []noteJSON {
	var list []noteJSON
	for _, note := range notes {
		list = append(list, noteJSON{jsonbytes.String(note.File), note.Line, jsonbytes.String(note.Directive), jsonbytes.String(note.Text)})
	}
	return list
}
