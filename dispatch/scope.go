package dispatch

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// Action answers a route. Its result, unless nil, becomes the response's Data.
// An [*HTTPError] is shown to the client; any other error is a logged 500.
type Action func(c *Context) (any, error)

// Actions are actions by route.
type Actions map[string]Action

// Scope is the application, a module or a controller: the start of a route,
// with the handlers and services of every action below it.
type Scope struct {
	parent *Scope
	// prefix is the scope's route and a slash, or "" for the application.
	prefix string
	// tree guards the maps and the default of every scope in an application.
	tree         *sync.RWMutex
	children     map[string]*Scope
	actions      Actions
	services     map[reflect.Type]*service
	defaultRoute string

	hooks        hooks
	booting      sync.Mutex
	bootstrapped atomic.Bool
}

func newScope(parent *Scope, prefix string) *Scope {
	s := &Scope{parent: parent, prefix: prefix, children: map[string]*Scope{}, actions: Actions{}, services: map[reflect.Type]*service{}}
	if parent == nil {
		s.tree = &sync.RWMutex{}
	} else {
		s.tree = parent.tree
	}
	return s
}

// At returns the module or controller at a route below s, such as "admin" or
// "admin/post". It is the same one each time, before or after its actions are added.
func (s *Scope) At(route string) *Scope {
	s.tree.Lock()
	defer s.tree.Unlock()
	return s.descend(route)
}

func (s *Scope) descend(route string) *Scope {
	for id := range strings.FieldsFuncSeq(route, func(r rune) bool { return r == '/' }) {
		if s.children[id] == nil {
			s.children[id] = newScope(s, s.prefix+id+"/")
		}
		s = s.children[id]
	}
	return s
}

// Handle registers actions by their routes below s, such as "post/view". If one
// is malformed or already taken, it registers none.
func (s *Scope) Handle(actions Actions) error {
	s.tree.Lock()
	defer s.tree.Unlock()
	for _, route := range slices.Sorted(maps.Keys(actions)) {
		full := s.prefix + route
		if ids := strings.Split(full, "/"); len(ids) < 2 || slices.Contains(ids, "") {
			return fmt.Errorf("the route %q is not of the form [module/]controller/action", full)
		}
		if actions[route] == nil {
			return fmt.Errorf("the action for %q is nil", full)
		}
		if s.walk(route).route == full {
			return fmt.Errorf("the route %q is already registered", full)
		}
	}
	for route, action := range actions {
		last := strings.LastIndexByte(route, '/') + 1
		s.descend(route[:last]).actions[route[last:]] = action
	}
	return nil
}

// SetDefault says what a route that ends at s stands for: a module's
// defaultRoute, or a controller's defaultAction. Without it, the default is the
// one in the application's PHP, or else Yii's "default" and "index".
func (s *Scope) SetDefault(route string) {
	s.tree.Lock()
	defer s.tree.Unlock()
	s.defaultRoute = strings.Trim(route, "/")
}

// target is where a route leads.
type target struct {
	// scope is the innermost one that the route reached.
	scope *Scope
	// action is nil, and route empty, when nothing is registered.
	action Action
	route  string
	// rest is what is left of the route at scope.
	rest string
	// assumed is set when a default was needed that nobody had set.
	assumed bool
}

func (a *App) find(route string) target {
	trimmed := strings.Trim(route, "/")
	if (trimmed == "" && route != "") || strings.Contains(trimmed, "//") {
		return target{scope: a.Scope}
	}
	a.tree.RLock()
	defer a.tree.RUnlock()
	return a.walk(trimmed)
}

func (s *Scope) walk(route string) target {
	for assumed := false; ; {
		asked := route
		if route == "" {
			route, assumed = cmp.Or(s.defaultRoute, s.stockDefault()), assumed || s.defaultRoute == ""
		}
		if action := s.actions[route]; action != nil {
			return target{scope: s, action: action, route: s.prefix + route, assumed: assumed}
		}
		id, rest, _ := strings.Cut(route, "/")
		if s.children[id] == nil {
			return target{scope: s, rest: asked, assumed: assumed}
		}
		s, route = s.children[id], rest
	}
}

func (s *Scope) stockDefault() string {
	if len(s.actions) > 0 {
		return "index"
	}
	return "default"
}

func (s *Scope) isController() bool {
	s.tree.RLock()
	defer s.tree.RUnlock()
	return len(s.actions) > 0
}

// lineage returns the scopes from the application in to s.
func (s *Scope) lineage() []*Scope {
	if s.parent == nil {
		return append(make([]*Scope, 0, 4), s)
	}
	return append(s.parent.lineage(), s)
}
