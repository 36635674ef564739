package apache

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// place is the set of sections around a directive.
type place uint8

const (
	inHost place = 1 << iota
	inDirectory
	inLocation
	inFiles
	inIf
	inProxy
	inLimit
	inHtaccess
	perDirectory = inDirectory | inLocation | inFiles | inIf | inProxy | inHtaccess
)

// scope is where a directive stands, and what it may change. In a .htaccess
// file the site and the server are shared, and must only be read.
type scope struct {
	site   *site
	report *report
	server *server
	conf   *dirConfig
	place  place
	// path is the argument of the section around, or the .htaccess file's folder.
	path    string
	allowed overrides
	limit   *methodLimit
	// requirements is the <RequireAll> or the like around.
	requirements *requirement
}

// report collects what a config does that we do not.
type report struct {
	unmodelled, notServed []cgienv.Note
}

// directive is a directive whose place and number of arguments are right.
type directive struct {
	*syntax.Directive
	// name is in the manual's spelling.
	name string
	args []string
}

// arg returns an argument that may be absent.
func (d directive) arg(i int) string {
	if i < len(d.args) {
		return d.args[i]
	}
	return ""
}

func (d directive) on() bool { return syntax.SameWord(d.arg(0), "on") }

// choice returns the index of the first argument among words.
func (d directive) choice(words ...string) (int, error) {
	for i, word := range words {
		if syntax.SameWord(d.arg(0), word) {
			return i, nil
		}
	}
	return 0, fmt.Errorf("%q is not one of %s", d.arg(0), strings.Join(words, ", "))
}

func (s scope) atServerLevel() bool { return s.place&perDirectory == 0 }

func (s scope) compileAll(directives []*syntax.Directive) error {
	for _, d := range directives {
		if err := s.compile(d); err != nil {
			return err
		}
	}
	return nil
}

func (s scope) compile(d *syntax.Directive) error {
	if d.Name == reader.SkippedGuard || d.Name == reader.SkippedEngineOff {
		s.doubtSkipped(d)
		return nil
	}
	entry := catalog.Find(d.Name)
	if entry == nil || !s.site.accepts(entry.Module) {
		return s.compileUnknown(d, entry)
	}
	if s.requirements != nil && entry.Override&catalog.AuthConfig == 0 && !s.allowed.lists(entry) {
		return d.Errorf("%s is not allowed inside %s", d.Label(), s.requirements.text)
	}
	if err := s.checkPlace(d, entry); err != nil {
		if s.allowed.ignoresRefused {
			s.ignore(directive{Directive: d, name: entry.Name}, entry.Module)
			return nil
		}
		return err
	}
	args, err := entry.Arguments(d.Args)
	if err == nil {
		checked := directive{d, entry.Name, args}
		if apply := compilers[entry.Name]; apply != nil {
			err = apply(s, checked)
		} else {
			s.compileUnmodelled(checked)
		}
	}
	if _, located := errors.AsType[*cgienv.ConfigError](err); err != nil && !located {
		return d.Errorf("%s: %v", d.Label(), err)
	}
	return err
}

// ignore passes over a directive that AllowOverride refuses. Apache has by then
// given its module an empty config, which for these two replaces the inherited one.
func (s scope) ignore(d directive, module string) {
	switch module {
	case "rewrite":
		s.rewriting(d)
	case "access_compat":
		s.legacy()
	}
}

func (s *site) accepts(module string) bool {
	if module == "php" {
		return s.modPHP
	}
	return s.Modules.Accepts(module)
}

func (s scope) checkPlace(d *syntax.Directive, entry *catalog.Entry) error {
	switch {
	case s.place&inHtaccess != 0:
		if s.allowed.admits(entry) {
			return nil
		}
		if entry.Override == 0 {
			return d.Errorf("%s is not allowed in a .htaccess file", d.Label())
		}
		return d.Errorf("%s is not allowed here: AllowOverride lacks %s", d.Label(), entry.Override)
	case s.atServerLevel() && !entry.InServer:
		return d.Errorf("%s is allowed only inside <Directory>, <Location>, <Files> or <If>", d.Label())
	case !s.atServerLevel() && !entry.InDirectory:
		return d.Errorf("%s is not allowed inside <Directory>, <Location>, <Files> or <If>", d.Label())
	case s.place&inHost != 0 && globalOnly[entry.Name]:
		return d.Errorf("%s is not allowed inside <VirtualHost>", d.Label())
	}
	return nil
}

var globalOnly = wordSet(`<VirtualHost Listen User Group ServerTokens PidFile DefaultRuntimeDir ExtendedStatus ServerLimit
	StartServers MaxRequestWorkers MaxClients MaxConnectionsPerChild MaxRequestsPerChild MinSpareServers MaxSpareServers`)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func (s scope) patterns(d directive) pattern.Compiler {
	return pattern.Compiler{Pos: d.Pos, Options: s.site.regexOptions, OnUnsupported: func(re *pattern.Regexp) {
		s.list(regexpNote(re, re.Unsupported))
	}}
}

func regexpNote(re *pattern.Regexp, err error) cgienv.Note {
	return cgienv.Note{Pos: re.Pos, Text: fmt.Sprintf("the regular expression %.200q cannot be run: %v", re.Source, err)}
}

func (s scope) expressions(d directive) expr.Options {
	return expr.Options{
		Compiler:   s.patterns(d),
		Restricted: s.place&inHtaccess != 0 && !s.site.Version.Before(68),
		OnUnknown:  func(what string) { s.list(unknownNote(d.Pos, what)) },
	}
}

func unknownNote(pos cgienv.Pos, what string) cgienv.Note {
	return cgienv.Note{Pos: pos, Text: what + " is not modelled"}
}

// list records a note for the layout, and returns it for the requests that meet it.
func (s scope) list(note cgienv.Note) cgienv.Note {
	s.report.unmodelled = append(s.report.unmodelled, note)
	return note
}

func (d directive) note(why string) cgienv.Note {
	return cgienv.Note{Pos: d.Pos, Directive: d.name, Text: d.Label() + " " + why}
}

func (s scope) notServed(d directive, why string) {
	s.report.notServed = append(s.report.notServed, d.note(why))
}
