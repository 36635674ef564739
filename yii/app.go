package yii

import (
	"maps"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// App is a compiled application config. It is immutable, and safe for concurrent use.
type App struct {
	name     string
	release  release
	language string
	request  requestSettings
	manager  urlManager
	root     *module
	catchAll *Match
	sources  *sources

	notices []cgienv.Note
	// unmodelled could change any answer.
	unmodelled []cgienv.Note
}

// Name returns the name of the file that the config was read from, or "" for Yii's defaults.
func (a *App) Name() string { return a.name }

// Notices lists what a user should know about how the config was read.
func (a *App) Notices() []cgienv.Note { return slices.Clone(a.notices) }

// Settings are the settings that decide the shape of an application's URLs.
type Settings struct {
	// DefaultRoute is what the empty route stands for.
	DefaultRoute                             string
	PrettyURL, StrictParsing, ShowScriptName bool
	RouteParam, Suffix                       string
	// TrustsProxies reports that trustedHosts is not empty.
	TrustsProxies bool
}

// Settings returns the application's main settings.
func (a *App) Settings() Settings {
	m := &a.manager
	return Settings{a.root.defaultRoute, m.pretty, m.strict, m.showScript, m.routeParam, m.suffix, len(a.request.trustedHosts) > 0}
}

// CatchAll returns the route that takes every request, if the config has one.
func (a *App) CatchAll() (Match, bool) {
	if a.catchAll == nil {
		return Match{}, false
	}
	match := *a.catchAll
	match.Params = phpvalue.Detach(Nested(match.Params)).Array()
	return match, true
}

// WithRules returns a copy of the application that tries rules after its own.
// As in Yii, rules count only when enablePrettyUrl is on.
func (a *App) WithRules(rules ...Rule) *App {
	changed := *a
	changed.manager.rules = slices.Concat(a.manager.rules, rules)
	return &changed
}

// WithRulesFirst is [App.WithRules] for rules to be tried before the application's own.
func (a *App) WithRulesFirst(rules ...Rule) *App {
	changed := *a
	changed.manager.rules = slices.Concat(rules, a.manager.rules)
	return &changed
}

// WithParser returns a copy of the application that reads bodies of a content
// type with parser. The type "*" stands for any that has no parser of its own.
func (a *App) WithParser(contentType string, parser Parser) *App {
	changed := *a
	changed.request.parsers = maps.Clone(a.request.parsers)
	changed.request.parsers[contentType] = parser
	return &changed
}

// NewRule returns the rule that a config writes as 'pattern' => 'route'. The
// pattern may start with verbs, as in "PUT,POST post/<id:\d+>".
func NewRule(pattern, route string) (Rule, error) {
	c := compiler{app: &App{}}
	rules := c.managerRules(setting{Nested(NewParams(pattern, route)), "rules"}, NewParams("class", ruleClass))
	switch {
	case c.err != nil:
		return nil, c.err
	case len(c.app.notices) > 0:
		return nil, &cgienv.ConfigError{Cause: c.app.notices[0].Text}
	}
	return rules[0], nil
}
