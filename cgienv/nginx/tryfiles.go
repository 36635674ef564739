package nginx

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

// tryFiles is a try_files directive.
type tryFiles struct {
	pos        cgienv.Pos
	candidates []candidate
	// fallback is the last argument, and status its number when it reads "=404".
	fallback *template
	status   int
}

type candidate struct {
	// name has lost the slash that made it a folder's.
	name     *template
	isFolder bool
}

func (c *compiler) tryFiles(s *scope, d *syntax.Directive) error {
	rule, last := &tryFiles{pos: d.Pos}, d.Args[len(d.Args)-1]
	for _, word := range d.Args[:len(d.Args)-1] {
		word, isFolder := strings.CutSuffix(word, "/")
		name, err := c.template(d, word)
		if err != nil {
			return err
		}
		rule.candidates = append(rule.candidates, candidate{name, isFolder})
	}
	if digits, isStatus := strings.CutPrefix(last, "="); isStatus {
		status, ok := parseNumber(digits)
		if !ok || status > 999 {
			return d.Errorf("invalid code %q", last)
		}
		rule.status = int(status)
	}
	var err error
	rule.fallback, err = c.template(d, last)
	s.tryFiles = rule
	return err
}

func (x *exchange) tryFiles() phase {
	rule := x.conf.tryFiles
	if rule == nil {
		return carryOn
	}
	if !x.aliasFits() {
		return x.finalize(statusServerError, rule.pos)
	}
	dir := x.documentRoot()
	for _, each := range rule.candidates {
		name := x.belowAlias(each.name)
		file := x.concat(dir, name)
		info, err := x.stat(file)
		found := err == nil && info.Mode.IsDir() == each.isFolder
		x.traceCandidate(each, file, found)
		if found {
			x.adopt(name, each.isFolder)
			return carryOn
		}
	}
	x.step(rule.pos, "try_files falls back to %s", rule.fallback.text)
	if rule.status != 0 {
		return x.finalize(rule.status, rule.pos)
	}
	target := x.belowAlias(rule.fallback)
	if strings.HasPrefix(target, "@") {
		return x.goToNamed(target, rule.pos)
	}
	uri, args, hasQuery := strings.Cut(target, "?")
	if !hasQuery && x.args != "" {
		x.step(rule.pos, "the query is lost: the fallback does not add it")
	}
	x.beforeURI = dir
	return x.redirectInternally(uri, args, rule.pos)
}

// belowAlias expands an argument. Under an alias, nginx takes the location's
// prefix off any argument that has a variable, the fallback included, which
// is why "/app/index.php$is_args$args" goes to "/index.php".
func (x *exchange) belowAlias(t *template) string {
	text := x.expand(t)
	if t.isLiteral() {
		return text
	}
	return strings.TrimPrefix(text, x.uri[:x.conf.root.replaces])
}

// adopt makes the name that try_files found the request's URI.
func (x *exchange) adopt(name string, isFolder bool) {
	switch r := x.conf.root; {
	case !r.isAlias():
		x.uri = name
	case !r.whole:
		x.uri = x.concat(x.uri[:r.replaces], name)
	case !isFolder:
		x.uri, x.uriIsAliasTail = name, true
	}
}

func (x *exchange) traceCandidate(each candidate, file string, found bool) {
	if x.trace == nil {
		return
	}
	verdict := describeFile(x.lastStat.info, x.lastStat.err)
	switch {
	case found:
		verdict += ", and is used"
	case x.lastStat.err == nil:
		verdict += ", which is the wrong kind"
	}
	x.step(each.name.pos, "try_files %s: %q %s", each.name.text+when(each.isFolder, "/"), file, verdict)
}
