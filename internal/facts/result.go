package facts

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/pathinfo"
	"github.com/fcgifront/fcgi-front/yii"
)

// Get returns one fact. It is null when it does not go with the outcome, as
// the status of a script does not.
func Get(r *explain.Result, name string) Value {
	switch {
	case name == Outcome:
		return Text(string(r.Kind))
	case r.Kind == cgienv.Script:
		return ofScript(r, name)
	case name == Status && r.Kind != cgienv.Unmodelled:
		return Text(strconv.Itoa(r.Status))
	case name == Location && r.Kind == cgienv.Redirect:
		return Text(r.Location)
	case name == File && r.Kind == cgienv.File:
		return Text(r.File)
	}
	return Value{}
}

func ofScript(r *explain.Result, name string) Value {
	if variable, isVariable := strings.CutPrefix(name, ServerPrefix); isVariable {
		text, set := r.Server.Lookup(variable)
		return Value{Set: set, Text: text}
	}
	switch {
	case name == Script:
		return Text(r.Script)
	case name == Params && r.Yii.Route.Err == nil:
		return Items(flatten(nil, "", r.Yii.Params))
	}
	value := ofYii(r.Yii, name)
	return Value{Set: value.Branch != "", Text: value.Text}
}

func ofYii(y *explain.Yii, name string) pathinfo.Value {
	switch name {
	case URL:
		return y.URL
	case ScriptURL:
		return y.ScriptURL
	case BaseURL:
		return y.BaseURL
	case PathInfo:
		return y.PathInfo
	case HostInfo:
		return y.HostInfo
	case Method:
		return y.Method
	case UserIP:
		return y.UserIP
	case Route, Params:
		return y.Route
	}
	return pathinfo.Value{}
}

func flatten(into cgienv.Vars, parent string, params *yii.Params) cgienv.Vars {
	for key, value := range params.All() {
		if nested := value.Array(); nested != nil {
			into = flatten(into, Nested(parent, key), nested)
		} else {
			into.Add(Nested(parent, key), value.String())
		}
	}
	return into
}

// Thrown returns what Yii throws in place of a fact, or nil.
func Thrown(r *explain.Result, name string) error {
	if r.Yii == nil {
		return nil
	}
	return ofYii(r.Yii, name).Err
}

// Doubts lists the application's own PHP that could change a fact.
func Doubts(r *explain.Result, name string) []cgienv.Note {
	switch {
	case r.Yii == nil || len(r.Yii.Unmodelled) == 0 || !slices.Contains(OfYii, name):
		return nil
	case name == Route || name == Params || r.Yii.App().Name() == "":
		return r.Yii.Unmodelled
	}
	// A request that has tried no URL rule has no doubts about them.
	return r.Yii.Request().Unmodelled()
}

// Decider returns the line that did most to decide a fact. The result must have its steps.
func Decider(r *explain.Result, name string) cgienv.Pos {
	if r.Yii == nil {
		return Placed(r, r.Pos)
	}
	variable, isVariable := strings.CutPrefix(name, ServerPrefix)
	_, query, _ := strings.Cut(r.Request.Target, "?")
	switch {
	case name == Params && !strings.Contains(r.Server.Get("QUERY_STRING"), query):
		return Placed(r, RoutedBy(r))
	case (name == Route || name == Params) && r.Yii.Rule.File != "":
		return r.Yii.Rule
	case name == ScriptURL || name == BaseURL || name == PathInfo:
		return Placed(r, RoutedBy(r), SetBy(r, "SCRIPT_NAME"))
	case name == HostInfo:
		return Placed(r, SetBy(r, "HTTP_HOST"))
	case isVariable && variable != "QUERY_STRING":
		return Placed(r, SetBy(r, variable))
	}
	return Placed(r, RoutedBy(r))
}

// Placed returns the first of the choices that is a line, or else the
// outcome's own, or the last one that the request met.
func Placed(r *explain.Result, choices ...cgienv.Pos) cgienv.Pos {
	choices = append(choices, r.Pos)
	for _, step := range slices.Backward(r.Steps) {
		choices = append(choices, step.Pos)
	}
	if i := slices.IndexFunc(choices, func(pos cgienv.Pos) bool { return pos.Line > 0 }); i >= 0 {
		return choices[i]
	}
	return cgienv.Pos{}
}

// SetBy returns the line that set a variable, if one did.
func SetBy(r *explain.Result, variable string) cgienv.Pos {
	if exchange, ok := r.Exchange.(interface{ ParamPos(string) cgienv.Pos }); ok {
		return exchange.ParamPos(variable)
	}
	for _, step := range slices.Backward(r.Steps) {
		if step.Line > 0 && strings.Contains(step.Text, " "+variable) {
			return step.Pos
		}
	}
	return cgienv.Pos{}
}

// RoutedBy returns the line that first brought a script into a request that did not name one.
func RoutedBy(r *explain.Result) cgienv.Pos {
	if path, _, _ := strings.Cut(r.Request.Target, "?"); strings.Contains(path, ".php") {
		return cgienv.Pos{}
	}
	var first cgienv.Pos
	for _, step := range r.Steps {
		// A pattern that a step quotes spells it "\.php".
		if step.Line > 0 && strings.Count(step.Text, ".php") > strings.Count(step.Text, `\.php`) {
			if first == (cgienv.Pos{}) {
				first = step.Pos
			}
			// An index file that was tried in vain led nowhere.
			if strings.LastIndex(step.Text, "not ") < strings.LastIndex(step.Text, ".php") {
				return step.Pos
			}
		}
	}
	return first
}
