package iis

import (
	"maps"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// settings is the configuration in force at one path. Each level copies its
// parent's and replaces parts, so nothing that it points to is ever modified.
type settings struct {
	filtering filtering

	rules            list[*rule]
	maps             list[*rewriteMap]
	allowedVariables list[string]
	providers        list[string]
	// hasRules reports a <rules> section, even an empty one.
	hasRules bool
	// locationRule is an outbound rule that edits redirects.
	locationRule *cgienv.Note

	handlers  list[*handler]
	access    accessPolicy
	accessPos cgienv.Pos

	documents   list[string]
	noDocuments bool
	// listing is where folder listings were turned on.
	listing    *cgienv.Note
	mediaTypes list[string]
	cache      clientCache

	errors                   errorSettings
	headers, redirectHeaders list[cgienv.Header]
	policy                   serving.Policy

	guards    []guard
	notServed []cgienv.Note
	// locks holds, by section, where it was closed to the folders below.
	locks map[string]cgienv.Pos
	// applying is the name of the section being applied.
	applying string
}

// serverSettings stands in for applicationHost.config, which users seldom
// have: a stock server, with PHP set up in the usual way.
func serverSettings(v version, options Options) *settings {
	s := &settings{
		filtering:  stockFiltering(v),
		handlers:   stockHandlers(v),
		access:     accessPolicy{"read", "script"},
		documents:  stockDocuments,
		mediaTypes: stockMediaTypes,
		errors:     errorSettings{mode: detailedLocalOnly},
		cache:      clientCache{maxAge: defaultMaxAge},
	}
	var allowed []item[string]
	for _, name := range options.AllowedVariables {
		allowed = append(allowed, item[string]{key: variableKey(name), value: name})
	}
	s.allowedVariables = newList(allowed)
	s.policy.MaxBodyBytes = s.filtering.maxBody
	return s
}

// level is a location, with the URL path of the folder for which it stands.
type level struct {
	*location
	folder string
}

// with returns the settings once a level is applied. For an application below
// that level, the sections that are kept from it are left out.
func (s *settings) with(l level, forChildApplication bool) (*settings, error) {
	if len(l.sections) == 0 {
		return s, nil
	}
	next := *s
	for _, placed := range l.sections {
		if forChildApplication && placed.ownApplication {
			continue
		}
		next.applying = placed.name
		if err := sectionCalled(placed.name).apply(&next, placed.element, l.folder); err != nil {
			return nil, err
		}
		next.noteLock(placed)
	}
	return &next, nil
}

func (s *settings) noteLock(placed placedSection) {
	e := placed.element
	if at, locked := s.locks[placed.name]; locked {
		note := noteAt(e, "<"+e.Name+"> may be locked by "+at.String()+", and locks are not modelled")
		s.guards = append(slices.Clip(s.guards), guard{stage: onArrival, note: note})
	}
	if placed.locked {
		locks := map[string]cgienv.Pos{placed.name: e.Pos}
		maps.Copy(locks, s.locks)
		s.locks = locks
	}
}

func (s *settings) notServe(note cgienv.Note) {
	s.notServed = append(slices.Clip(s.notServed), note)
}

// unmodelled lists whatever here could make a request unmodelled.
func (s *settings) unmodelled() []cgienv.Note {
	var notes []cgienv.Note
	for _, each := range s.guards {
		notes = append(notes, each.note)
	}
	for _, each := range s.rules.items {
		notes = append(notes, each.value.unmodelled(s)...)
	}
	for _, each := range s.handlers.items {
		if each.value.unmodelled != nil {
			notes = append(notes, *each.value.unmodelled)
		}
	}
	for _, note := range []*cgienv.Note{s.listing, s.locationRule} {
		if note != nil {
			notes = append(notes, *note)
		}
	}
	return notes
}
