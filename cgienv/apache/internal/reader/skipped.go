package reader

import (
	"regexp"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// A part of a config does not show which modules its server loads. Where an
// <IfModule> is dropped on that assumption, these stand for what it would have
// protected. No file can hold such a name. Their argument is the module.
const (
	SkippedGuard     = "skipped\nguard"
	SkippedEngineOff = "skipped\nengine"
)

var (
	guardModules = regexp.MustCompile(`^(auth[nz]*_\w+|access_compat|allowmethods|geoip|ldap|lua|maxminddb|security[23]|shib)$`)
	// Files written for Apache 2.2 ask for these, which 2.4 does not have.
	retiredModules = regexp.MustCompile(`^auth[nz]_(alias|default)$`)
	phpModules     = regexp.MustCompile(`^php\d?$`)

	guard     = regexp.MustCompile(`(?i)^((Require|Deny|AllowMethods|RewriteRule|SecRule|SecAction) |LuaHook|SecRuleEngine "?on)`)
	noGuard   = regexp.MustCompile(`(?i)^Require all\s+granted$`)
	engineOff = regexp.MustCompile(`(?i)^php(_admin)?_(flag|value) engine\s+["']?(off|0|false|no)`)
	narrowing = regexp.MustCompile(`(?i)^<(Directory|Files|Location)(Match)?$`)
)

// skippedGuards reduces the body of a dropped <IfModule> to its guards, within the sections that say where they apply.
func skippedGuards(module string, body []*syntax.Directive) []*syntax.Directive {
	isGuard := guardModules.MatchString(module) && !retiredModules.MatchString(module)
	if !isGuard && !phpModules.MatchString(module) {
		return nil
	}
	var kept []*syntax.Directive
	for _, d := range body {
		switch line, inner := d.String(), skippedGuards(module, d.Children); {
		case len(inner) > 0 && narrowing.MatchString(d.Name):
			kept = append(kept, &syntax.Directive{Pos: d.Pos, Name: d.Name, Args: d.Args, Children: inner})
		case d.IsSection():
			kept = append(kept, inner...)
		case isGuard && guard.MatchString(line) && !noGuard.MatchString(line):
			kept = append(kept, &syntax.Directive{Pos: d.Pos, Name: SkippedGuard, Args: module})
		case engineOff.MatchString(line):
			kept = append(kept, &syntax.Directive{Pos: d.Pos, Name: SkippedEngineOff, Args: module})
		}
	}
	return kept
}
