package dispatch

import (
	"maps"
	"slices"
	"sync"
)

// Event is a moment in a request. Each is raised on every scope of the route,
// from the application inward, but for AfterAction, which goes outward.
type Event string

// The events, in their order. After an error, only the last three are raised.
const (
	// Bootstrap is raised once for a scope, at the first request that reaches
	// it. Other requests wait for it, and one that fails is tried again.
	Bootstrap     Event = "bootstrap"
	BeforeRequest Event = "beforeRequest"
	// BeforeAction may call [Context.Veto].
	BeforeAction Event = "beforeAction"
	// AfterAction may replace Context.Result.
	AfterAction  Event = "afterAction"
	AfterRequest Event = "afterRequest"
	// BeforeSend may change the response's Format and Data.
	BeforeSend Event = "beforeSend"
	// AfterPrepare may change the response's Content.
	AfterPrepare Event = "afterPrepare"
	AfterSend    Event = "afterSend"
)

// Handler is called at an event. Its error ends the request as an action's does.
type Handler func(c *Context) error

// Behavior is a set of handlers that are attached and detached as one.
type Behavior map[Event]Handler

// On adds a handler after the scope's others, and returns what removes it.
func (s *Scope) On(event Event, handler Handler) (remove func()) {
	return s.Attach(Behavior{event: handler})
}

// Prepend is [Scope.On] for a handler to be called before the scope's others.
func (s *Scope) Prepend(event Event, handler Handler) (remove func()) {
	return s.hooks.add(Behavior{event: handler}, true)
}

// Attach is [Scope.On] for all the handlers of a behavior.
func (s *Scope) Attach(behavior Behavior) (detach func()) {
	return s.hooks.add(maps.Clone(behavior), false)
}

// hooks never changes a list in place, so that a handler can add and remove handlers.
type hooks struct {
	mutex sync.RWMutex
	list  []*Behavior
}

func (h *hooks) add(behavior Behavior, first bool) (remove func()) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if added := []*Behavior{&behavior}; first {
		h.list = slices.Concat(added, h.list)
	} else {
		h.list = slices.Concat(h.list, added)
	}
	return func() {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		h.list = slices.DeleteFunc(slices.Clone(h.list), func(each *Behavior) bool { return each == &behavior })
	}
}

func (h *hooks) raise(event Event, c *Context) error {
	h.mutex.RLock()
	list := h.list
	h.mutex.RUnlock()
	c.stopped = false
	for _, behavior := range list {
		if handler := (*behavior)[event]; handler != nil {
			if err := handler(c); err != nil || c.stopped {
				return err
			}
		}
	}
	return nil
}

func (s *Scope) bootstrap(c *Context) error {
	if s.bootstrapped.Load() {
		return nil
	}
	s.booting.Lock()
	defer s.booting.Unlock()
	if s.bootstrapped.Load() {
		return nil
	}
	err := s.hooks.raise(Bootstrap, c)
	s.bootstrapped.Store(err == nil)
	return err
}
