package apache

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// rewriteMap is a RewriteMap. An empty value counts as none, except from a function.
type rewriteMap struct {
	note     cgienv.Note
	function func(string) string
	// file is that of a txt map. With neither, the map is not modelled.
	file string
}

var mapFunctions = map[string]func(string) string{
	"tolower": syntax.Lower, "toupper": syntax.Upper, "escape": uri.Escape,
	"unescape": func(key string) string {
		text, _ := uri.Unescape(key, uri.DecodeSlashes)
		return text
	},
}

func compileRewriteMap(s scope, d directive) error {
	s.rewriting(d)
	kind, source, typed := strings.Cut(d.args[1], ":")
	if kind = syntax.Lower(kind); !typed {
		kind, source = "txt", d.args[1]
	}
	next := &rewriteMap{note: d.note(d.args[0] + " is of the kind " + kind + ", which is not modelled")}
	put(&s.server.rewrite.maps, d.args[0], next)
	switch kind {
	case "int":
		if next.function = mapFunctions[source]; next.function == nil {
			return fmt.Errorf("there is no internal map %q", source)
		}
	case "txt":
		next.file, next.note = s.site.Locate(source), d.note(d.args[0]+" cannot be read")
		if _, err := s.site.Files.Stat(next.file); err != nil {
			return errors.New("the file " + next.file + " is not found")
		}
	default:
		s.list(next.note)
	}
	return nil
}

func parseTextMap(text string) map[string]string {
	values := map[string]string{}
	for line := range strings.Lines(text) {
		fields := strings.FieldsFunc(line, func(c rune) bool { return c < 0x80 && syntax.IsSpace(byte(c)) })
		if len(fields) > 1 && line[0] != '#' && !syntax.IsSpace(line[0]) && values[fields[0]] == "" {
			values[fields[0]] = fields[1]
		}
	}
	return values
}

// MapValue implements rewrite.Lookups.
func (p *rulePass) MapValue(name, key string) (string, bool) {
	r, s := p.r, p.r.x.site
	server := r.x.server.rewrite
	if server == nil {
		server = s.main.rewrite
	}
	if server == nil || server.maps[name] == nil {
		r.say(p.pos, "there is no RewriteMap %s here", name)
		return "", false
	}
	found := server.maps[name]
	if found.function != nil {
		return found.function(key), true
	}
	info, err := r.x.stat(found.file, true)
	var values map[string]string
	if err == nil {
		values, err = loadFile(&s.maps, found.file, info, func() (string, error) { return reader.ReadFile(s.Files, found.file) }, parseTextMap)
	}
	if err != nil {
		r.cannotTell(found.note)
	}
	return values[key], values[key] != ""
}

func isUnknownRewriteVariable(name string) bool {
	name = syntax.Upper(name)
	return strings.HasPrefix(name, "SSL:") || name == "SCRIPT_USER" || name == "SCRIPT_GROUP" || name == "API_VERSION"
}

// RewriteVariable implements rewrite.Lookups.
func (p *rulePass) RewriteVariable(name string) string {
	value := p.variable(p.r, name)
	p.r.x.expanded += len(value)
	return value
}

var exprOnlyVariables = wordSet(`DOCUMENT_URI REQUEST_STATUS CONTENT_TYPE HANDLER HTTP2
	SERVER_PROTOCOL_VERSION SERVER_PROTOCOL_VERSION_MAJOR SERVER_PROTOCOL_VERSION_MINOR`)

func (p *rulePass) variable(r *request, name string) string {
	family, rest, qualified := strings.Cut(name, ":")
	switch family = syntax.Upper(family); {
	case family == "SSL" && !r.x.req.TLS:
		return ""
	case isUnknownRewriteVariable(name):
		r.Unknown(p.pos, "%{"+name+"}")
		return ""
	case !qualified && expr.HeaderVariables[family] != "":
		return p.header(r, expr.HeaderVariables[family])
	case !qualified && !exprOnlyVariables[family]:
		return r.Variable(family)
	case family == "ENV":
		return r.Environment(rest, true, true)
	case family == "HTTP":
		return p.header(r, rest)
	case (family == "LA-U" || family == "LA-F") && r.mayLookAhead():
		return p.variable(p.lookAhead(r, family == "LA-F"), rest)
	}
	return ""
}

func (p *rulePass) header(r *request, name string) string {
	value, sent := r.headers.Lookup(name)
	if sent && !syntax.SameWord(name, "Host") {
		p.headersRead = append(p.headersRead, name)
	}
	return value
}

func (p *rulePass) lookAhead(r *request, byFile bool) *request {
	rooted := strings.HasPrefix(p.subject, "/")
	switch {
	case p.dir != "" && rooted, p.dir == "" && !byFile:
		return r.lookUpURI(p.subject)
	case byFile:
		return r.lookUpFile(p.dir + p.subject)
	case p.r.conf.rewrite.base.set:
		return r.lookUpURI(uri.WithSlash(p.r.conf.rewrite.base.value) + p.subject)
	}
	return r.lookUpURI(p.subject)
}
