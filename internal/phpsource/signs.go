package phpsource

import (
	"maps"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Reach is what a piece of code could change.
type Reach int

// From the narrowest to the widest.
const (
	nothing Reach = iota
	Actions
	Rules
	Everything
)

// Sign is code that changes routing if it runs. It is told by its words alone,
// so it is also found in closures and methods, which are not evaluated.
type Sign struct {
	Pos   cgienv.Pos
	Name  string
	Reach Reach
}

// Signs returns those in the class's own methods.
func (c *Class) Signs() []Sign {
	var signs []Sign
	for _, name := range slices.Sorted(maps.Keys(c.methods)) {
		signs = append(signs, signsIn(c.Pos.File, c.methods[name].body)...)
	}
	return signs
}

func signsIn(file string, tokens []token) []Sign {
	var signs []Sign
	for i, t := range tokens {
		reach := nothing
		switch at := (cursor{tokens, i}); {
		case t.kind == variableToken:
			reach = at.superglobalReach()
		case t.kind == nameToken && at.token(-1).is("->"):
			reach = at.memberReach()
		}
		if reach != nothing {
			signs = append(signs, Sign{cgienv.Pos{File: file, Line: int(t.line)}, t.text, reach})
		}
	}
	// Extensions register their console commands as controllers.
	if len(signs) > 0 && slices.ContainsFunc(tokens, namesConsole) {
		return slices.DeleteFunc(signs, func(sign Sign) bool { return sign.Reach == Actions })
	}
	return signs
}

func namesConsole(t token) bool {
	return t.kind == nameToken && strings.Contains(phpvalue.Lower(t.text), "console")
}

// cursor is one token among its neighbours.
type cursor struct {
	tokens []token
	at     int
}

func (c cursor) token(offset int) token {
	if i := c.at + offset; i >= 0 && i < len(c.tokens) {
		return c.tokens[i]
	}
	return token{}
}

// maxKeyTokens keeps the search for an assignment short.
const maxKeyTokens = 64

// assigned reports whether an assignment follows, after any keys.
func (c cursor) assigned() bool {
	open := 0
	for offset := 1; offset < maxKeyTokens; offset++ {
		switch t := c.token(offset); {
		case t.is("["):
			open++
		case t.is("]") && open > 0:
			open--
		case open == 0:
			return isAssignment(t)
		}
	}
	return false
}

var requestVariables = strings.Fields("REQUEST_ SCRIPT_ PHP_SELF HTTP REMOTE_ SERVER_ DOCUMENT_ROOT ORIG_")

func (c cursor) superglobalReach() Reach {
	name, key := c.token(0).text, c.token(2)
	if name != "$_SERVER" && name != "$_GET" && name != "$_POST" || !c.assigned() {
		return nothing
	}
	read := slices.ContainsFunc(requestVariables, func(prefix string) bool { return strings.HasPrefix(key.text, prefix) })
	if name == "$_SERVER" && key.kind == stringToken && !read {
		return nothing
	}
	return Everything
}

var (
	// Only a request and a URL manager have these, so their owner need not be known.
	routingSettings = strings.Fields("catchall enableprettyurl enablestrictparsing showscriptname routeparam pathinfo scripturl trustedhosts")
	// Other objects have settings with these names too.
	componentSettings = strings.Fields("rules suffix normalizer url baseurl hostinfo scriptfile port secureport queryparams")
	moduleSettings    = strings.Fields("defaultroute controllermap controllernamespace module modules")
	routingComponents = strings.Fields("request urlmanager")
	routingClasses    = strings.Fields("request urlmanager urlrule groupurlrule urlnormalizer")
)

func (c cursor) memberReach() Reach {
	name, called := phpvalue.Lower(c.token(0).text), c.token(1).is("(")
	setting, isSetter := strings.CutPrefix(name, "set")
	switch {
	case called && name == "addrules":
		return Rules
	case called && (name == "set" || name == "setsingleton"):
		if defined := phpvalue.Lower(c.token(2).text); slices.Contains(routingClasses, defined[strings.LastIndexByte(defined, '\\')+1:]) {
			return Everything
		}
	case called && !isSetter, !called && !c.assigned():
	case slices.Contains(routingSettings, setting),
		slices.Contains(componentSettings, setting) && slices.Contains(routingComponents, c.owner()):
		return Everything
	case slices.Contains(moduleSettings, setting) && strings.HasPrefix(c.owner(), "app"):
		return Actions
	}
	return nothing
}

// owner returns "request" for a member of $request, ->request or ->getRequest().
func (c cursor) owner() string {
	if c.token(-2).is(")") && c.token(-3).is("(") {
		return strings.TrimPrefix(phpvalue.Lower(c.token(-4).text), "get")
	}
	return strings.TrimPrefix(phpvalue.Lower(c.token(-2).text), "$")
}
