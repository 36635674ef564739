package explain

import (
	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

type resultJSON struct {
	outcomeJSON
	Assumed    *outcomeJSON `json:"assumed,omitempty"`
	Trace      []stepJSON   `json:"trace,omitzero"`
	Unmodelled []noteJSON   `json:"unmodelled,omitempty"`
}

type outcomeJSON struct {
	Outcome  cgienv.Kind           `json:"outcome,omitempty"`
	Status   int                   `json:"status,omitempty"`
	File     jsonbytes.String      `json:"file,omitempty"`
	Location *jsonbytes.String     `json:"location,omitempty"`
	Refusal  jsonbytes.String      `json:"refusal,omitempty"`
	Params   [][2]jsonbytes.String `json:"params,omitzero"`
	Server   serverJSON            `json:"server,omitempty"`
	Yii      *Yii                  `json:"yii,omitempty"`
}

type stepJSON struct {
	File     jsonbytes.String `json:"file"`
	Line     int              `json:"line"`
	Text     jsonbytes.String `json:"text"`
	Inferred bool             `json:"inferred,omitempty"`
}

type noteJSON struct {
	File      jsonbytes.String `json:"file"`
	Line      int              `json:"line"`
	Directive jsonbytes.String `json:"directive"`
	Text      jsonbytes.String `json:"text"`
}

// MarshalJSON writes the object that "explain --json" prints; see docs/explain.md.
func (r *Result) MarshalJSON() ([]byte, error) {
	if r.Request == nil {
		return jsonbytes.Marshal(resultJSON{outcomeJSON: outcomeJSON{Yii: r.Yii}, Unmodelled: r.unmodelledJSON()})
	}
	all := resultJSON{outcomeJSON: r.followedJSON(), Trace: make([]stepJSON, len(r.Steps))}
	if r.Kind == cgienv.Unmodelled {
		// Kept apart, so that no reader takes an assumption for the answer.
		if r.Assumed != "" {
			all.Assumed = new(all.outcomeJSON)
		}
		all.outcomeJSON = outcomeJSON{Outcome: cgienv.Unmodelled}
	}
	for i, step := range r.Steps {
		all.Trace[i] = stepJSON{jsonbytes.String(step.File), step.Line, jsonbytes.String(step.Text), step.Inferred}
	}
	all.Unmodelled = r.unmodelledJSON()
	return jsonbytes.Marshal(all)
}

// unmodelledJSON lists the web server's directives, then what in Yii's config is not modelled.
func (r *Result) unmodelledJSON() []noteJSON {
	notes := notesJSON(r.Unmodelled)
	if r.Yii != nil {
		notes = append(notes, notesJSON(r.Yii.details().unmodelled)...)
	}
	return notes
}

func (r *Result) followedJSON() outcomeJSON {
	followed := outcomeJSON{Outcome: *r.followedKind(), Status: r.Status, Refusal: jsonbytes.String(r.Refusal)}
	switch followed.Outcome {
	case cgienv.Script:
		followed.Status, followed.Server, followed.Yii = 0, serverJSON(r.Server), r.Yii
	case cgienv.File:
		followed.File = jsonbytes.String(r.File)
	case cgienv.Redirect:
		followed.Location = new(jsonbytes.String(r.Location))
	}
	if r.reachedPHP() {
		followed.Params = make([][2]jsonbytes.String, len(r.Params))
		for i, param := range r.Params {
			followed.Params[i] = [2]jsonbytes.String{jsonbytes.String(param.Name), jsonbytes.String(param.Value)}
		}
	}
	return followed
}

func (r *Result) reachedPHP() bool { return *r.followedKind() == cgienv.Script || r.Refusal != "" }

// serverJSON is an object that keeps PHP's order.
type serverJSON cgienv.Vars

func (s serverJSON) MarshalJSON() ([]byte, error) {
	object := []byte{'{'}
	for i, variable := range s {
		// A JSON name must be a string, so a stray byte in it becomes U+FFFD.
		name, err := jsonbytes.Marshal(variable.Name)
		if err != nil {
			return nil, err
		}
		value, err := jsonbytes.String(variable.Value).MarshalJSON()
		if err != nil {
			return nil, err
		}
		if i > 0 {
			object = append(object, ',')
		}
		object = append(append(append(object, name...), ':'), value...)
	}
	return append(object, '}'), nil
}
