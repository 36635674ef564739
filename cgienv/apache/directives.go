package apache

import "github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"

type compiler func(scope, directive) error

// compilers holds the modelled directives, by their names in the catalog.
// Sections compile their contents through it, so it is filled in init.
var compilers = map[string]compiler{}

func init() {
	for _, module := range []map[string]compiler{
		sectionDirectives, serverDirectives, coreDirectives, accessDirectives, authzDirectives, aliasDirectives,
		dirDirectives, mimeDirectives, envDirectives, headerDirectives, expiresDirectives, filterDirectives,
		rewriteDirectives, proxyDirectives, handlerDirectives, remoteIPDirectives,
	} {
		for names, compile := range module {
			for _, name := range syntax.Words(names) {
				compilers[name] = compile
			}
		}
	}
}

// flag compiles an On or Off directive into the setting that field picks.
func flag(field func(scope) *setting[bool]) compiler {
	return func(s scope, d directive) error {
		*field(s) = given(d.on(), d.Pos)
		return nil
	}
}

// word compiles a directive whose one argument is kept as it is.
func word(field func(scope) *setting[string]) compiler {
	return func(s scope, d directive) error {
		*field(s) = given(d.arg(0), d.Pos)
		return nil
	}
}
