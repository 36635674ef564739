package yii

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpsource"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// Action is the PHP that a request runs.
type Action struct {
	// ID is the full route, with the defaults filled in, such as "admin/post/index".
	ID string
	// Controller is the controller's class.
	Controller string
	// Class and Method are what is called: an action method of the controller,
	// or "run" of a class that its actions() names.
	Class, Method string
	// Pos is where that method is written, or else where its class is named. It
	// is zero when the source is not at hand, and the names follow from the IDs alone.
	Pos cgienv.Pos
	// Missing names the method's required parameters that the request lacks, for which Yii answers 400.
	Missing []string
}

// Action returns what the application runs for this request. It reads the
// application's classes, once each. No such action is a 404 [Exception].
func (r *Request) Action() (Action, error) {
	// The application asks for these as it starts, whatever the route.
	if _, set := r.server.Lookup("SCRIPT_FILENAME"); !set && r.settings.paths.ScriptFile == nil {
		return Action{}, pathinfo.ErrScriptFile
	}
	if err := r.paths.BaseURL.Err; err != nil {
		return Action{}, err
	}
	match, caught := r.app.CatchAll()
	if !caught {
		var err error
		if match, err = r.Resolve(); err != nil {
			return Action{}, err
		}
	}
	found, err := r.controllerIn(r.app.root, match.Route)
	if err != nil {
		return Action{}, err
	}
	return r.actionOf(found, match.Params)
}

// controller is a controller, and the rest of the route.
type controller struct {
	declaration
	lineage
	id, actionID string
}

// maxModules ends a module that declares itself as its own default child.
const maxModules = 64

func (r *Request) controllerIn(m *module, route string) (controller, error) {
	if m.doubt != nil {
		r.doubt(*m.doubt)
	}
	route = strings.Trim(cmp.Or(route, m.defaultRoute), "/")
	if strings.Contains(route, "//") {
		return controller{}, notFound(cgienv.Pos{}, fmt.Sprintf("the route %q has a doubled slash", m.prefix+route))
	}
	id, rest, _ := strings.Cut(route, "/")
	if mapped, found := m.controllers[id]; found {
		return controller{mapped, r.app.sources.lineage(mapped.class), m.prefix + id, rest}, nil
	}
	if note, optional := m.optional[id]; optional {
		r.doubt(note)
	}
	if child := m.children[id]; child != nil {
		if strings.Count(m.prefix, "/") == maxModules {
			return controller{}, invalidConfig(child.properties.pos(), fmt.Sprintf("modules are nested more than %d deep", maxModules))
		}
		return r.controllerIn(child.load(), rest)
	}
	return r.controllerByName(m, route)
}

// controllerByName takes the last segment for the action, or failing that for the controller.
func (r *Request) controllerByName(m *module, route string) (controller, error) {
	readings := [][2]string{{route, ""}}
	if last := strings.LastIndexByte(route, '/'); last >= 0 {
		readings = [][2]string{{route[:last], route[last+1:]}, {route, ""}}
	}
	var tried []string
	for _, reading := range readings {
		class, valid := controllerClass(m.namespace, reading[0])
		if !valid {
			continue
		}
		found := controller{declaration{class: class}, r.app.sources.lineage(class), m.prefix + reading[0], reading[1]}
		isController := found.missing != "" || slices.Contains(baseControllers, found.base)
		if len(found.classes) > 0 && isController || found.err != nil || !r.app.sources.hasFolder(m.namespace) {
			return found, nil
		}
		tried = append(tried, class)
	}
	if tried == nil {
		return controller{}, notFound(cgienv.Pos{}, fmt.Sprintf("the route %q names no valid controller ID", m.prefix+route))
	}
	return controller{}, notFound(cgienv.Pos{}, "there is no controller "+strings.Join(tried, " or "))
}

var (
	controllerID = regexp.MustCompile(`^([\w/]*/)?([a-z][a-z0-9_]*(?:-[a-z0-9_]+)*)$`)
	actionID     = regexp.MustCompile(`^[a-z0-9_]+(?:-[a-z0-9_]+)*$`)
)

// controllerClass turns "admin/post-comment" into admin\PostCommentController.
func controllerClass(namespace, id string) (string, bool) {
	parts := controllerID.FindStringSubmatch(id)
	if parts == nil {
		return "", false
	}
	return strings.TrimLeft(namespace+`\`+strings.ReplaceAll(parts[1], "/", `\`)+camelCase(parts[2])+"Controller", `\`), true
}

func camelCase(id string) string {
	var name strings.Builder
	for word := range strings.SplitSeq(id, "-") {
		name.WriteString(phpvalue.Upper(word[:1]) + word[1:])
	}
	return name.String()
}

func (r *Request) actionOf(c controller, params *Params) (Action, error) {
	seen := len(c.classes) > 0
	if seen && c.classes[0].Abstract {
		return Action{}, &Exception{Class: `yii\di\NotInstantiableException`, Status: 500, Reason: c.class + " is abstract", Pos: c.classes[0].Pos}
	}
	if seen || c.err != nil {
		r.doubtController(c)
	}
	this := c.initialised(c.properties.Array(), "defaultAction")
	id := c.actionID
	if id == "" {
		id = r.defaultAction(this)
	}
	action := Action{ID: c.id + "/" + id, Controller: c.class, Class: c.class}

	actions := c.actions(this)
	if declared := cmp.Or(unknownOnly(actions), actions.Array().Get(id)); !declared.IsNull() {
		reader := compiler{app: r.app}
		if class, _ := reader.object(setting{declared, c.class + "::actions()"}, ""); reader.err == nil {
			action.Class, action.Method, action.Pos = class, "run", phpvalue.PosOf(declared)
			return action.at(r.app.sources.lineage(class).method("run"), params), nil
		}
		r.doubt(cgienv.Note{Pos: reader.err.Pos, Directive: "actions", Text: reader.err.Cause})
	}
	if !actionID.MatchString(id) {
		return Action{}, notFound(cgienv.Pos{}, fmt.Sprintf("%q is not a valid action ID of %s", id, c.class))
	}
	action.Method = "action" + camelCase(id)
	switch method := c.method(action.Method); {
	case method != nil && method.Public && method.Name == action.Method:
		return action.at(method, params), nil
	case method != nil:
		return Action{}, notFound(method.Pos, fmt.Sprintf("%s::%s() must be public, and spelled %s", c.class, method.Name, action.Method))
	case seen && c.missing == "":
		return Action{}, notFound(c.classes[0].Pos, fmt.Sprintf("%s has no method %s, and no %q in actions()", c.class, action.Method, id))
	}
	return action, nil
}

func unknownOnly(v Value) Value {
	if phpvalue.KindOf(v) == phpvalue.KindUnknown {
		return v
	}
	return Value{}
}

func (r *Request) doubtController(c controller) {
	if c.missing != "" {
		r.doubt(cgienv.Note{Pos: c.position(), Directive: "controller", Text: fmt.Sprintf("the action may be declared by %s, %s", c.missing, c.whyMissing())})
	}
	if own := cmp.Or(c.method("createAction"), c.method("runAction")); own != nil {
		r.doubt(cgienv.Note{Pos: own.Pos, Directive: "controller", Text: c.class + " finds actions in its own way"})
	}
}

func (r *Request) defaultAction(this Value) string {
	id := cmp.Or(unknownOnly(this), this.Array().Get("defaultAction"))
	if phpvalue.KindOf(id) == phpvalue.KindString {
		return id.String()
	}
	if phpvalue.KindOf(id) == phpvalue.KindUnknown {
		r.doubt(cgienv.Note{Pos: phpvalue.PosOf(id), Directive: "defaultAction", Text: unevaluated("defaultAction", id)})
	}
	return "index"
}

// actions evaluates the controller's actions(), from the base class down.
func (c controller) actions(this Value) Value {
	inherited := &Params{}
	if c.base == activeController {
		for _, id := range [...]string{"index", "view", "create", "update", "delete", "options"} {
			inherited.Set(id, phpvalue.At(Nested(NewParams("class", `yii\rest\`+camelCase(id)+"Action")), c.position()))
		}
	}
	actions := Nested(inherited)
	for _, class := range slices.Backward(c.classes) {
		if method := class.Method("actions"); method != nil {
			actions, _ = class.Run(method, this, actions)
		}
	}
	return actions
}

func (c controller) position() cgienv.Pos {
	if len(c.classes) == 0 {
		return c.properties.pos()
	}
	return c.classes[0].Pos
}

func (a Action) at(method *phpsource.Method, params *Params) Action {
	if method == nil {
		return a
	}
	a.Pos = method.Pos
	for _, name := range method.Required {
		if _, given := params.Lookup(name); !given {
			a.Missing = append(a.Missing, name)
		}
	}
	return a
}
