package dispatch

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"
)

var (
	errNoScope      = errors.New("the context is not that of a request or of a service")
	errServiceCycle = errors.New("it is needed to build itself")
)

// Provide makes build the source of the service of type T, for s and the scopes
// below it. It is called on first use, and again only if it failed. Its context
// is never cancelled, and finds the services of s with [Service].
func Provide[T any](s *Scope, build func(ctx context.Context) (T, error)) {
	s.tree.Lock()
	defer s.tree.Unlock()
	s.services[reflect.TypeFor[T]()] = &service{
		scope: s,
		turn:  make(chan struct{}, 1),
		build: func(ctx context.Context) (any, error) { return build(ctx) },
	}
}

// Service returns the service of type T from the nearest scope that provides
// one, from the controller outward. ctx is a [*Context], that of a service being
// built, or one derived from either.
func Service[T any](ctx context.Context) (T, error) {
	var typed T
	value, err := findService(ctx, reflect.TypeFor[T]())
	if err != nil {
		return typed, fmt.Errorf("service %v: %w", reflect.TypeFor[T](), err)
	}
	typed, _ = value.(T) // fails only for a nil interface
	return typed, nil
}

type service struct {
	scope *Scope
	build func(context.Context) (any, error)
	// turn is a lock that a request can give up waiting for.
	turn  chan struct{}
	built atomic.Pointer[any]
}

// seeker is the context's value for seekerKey: who is looking for services.
type seeker struct {
	scope    *Scope
	request  context.Context
	building []*service
}

type seekerKey struct{}

func withScope(request context.Context, scope *Scope) context.Context {
	return context.WithValue(request, seekerKey{}, seeker{scope: scope, request: request})
}

func findService(ctx context.Context, wanted reflect.Type) (any, error) {
	from, ok := ctx.Value(seekerKey{}).(seeker)
	if !ok {
		return nil, errNoScope
	}
	found := from.scope.provider(wanted)
	if found == nil {
		return nil, fmt.Errorf("not provided at %q or above", "/"+from.scope.prefix)
	}
	if value := found.built.Load(); value != nil {
		return *value, nil
	}
	return found.buildFor(from)
}

func (s *Scope) provider(wanted reflect.Type) *service {
	s.tree.RLock()
	defer s.tree.RUnlock()
	for ; s != nil; s = s.parent {
		if found := s.services[wanted]; found != nil {
			return found
		}
	}
	return nil
}

func (s *service) buildFor(from seeker) (any, error) {
	if slices.Contains(from.building, s) {
		return nil, errServiceCycle
	}
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-from.request.Done():
		return nil, from.request.Err()
	}
	if value := s.built.Load(); value != nil {
		return *value, nil
	}
	inner := seeker{s.scope, from.request, append(slices.Clip(from.building), s)}
	value, err := s.build(context.WithValue(context.Background(), seekerKey{}, inner))
	if err == nil {
		s.built.Store(&value)
	}
	return value, err
}
