package apache

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// verdict is what a Require says of a request.
type verdict int

const (
	neutral verdict = iota
	granted
	denied
	needsUser
)

// requirement is a Require line, or a container of them.
type requirement struct {
	pos  cgienv.Pos
	text string
	// check is nil for a container.
	check        func(*request) verdict
	limit        *methodLimit
	children     []*requirement
	all, negated bool
}

type authMerging int

const (
	mergeOff authMerging = iota
	mergeAnd
	mergeOr
)

type authzConfig struct {
	root     *requirement
	merging  setting[authMerging]
	authType setting[string]
}

func (c *authzConfig) inherit(base *authzConfig) {
	c.authType.inherit(base.authType)
	switch {
	case c.root == nil && !c.merging.set:
		c.root, c.merging = base.root, base.merging
	case c.merging.value == mergeOff || base.root == nil:
	case c.root == nil:
		c.root = base.root
	default:
		c.root = &requirement{pos: c.merging.pos, text: "AuthMerging", all: c.merging.value == mergeAnd, children: []*requirement{base.root, c.root}}
	}
}

var authzDirectives = map[string]compiler{
	"Require":                              compileRequire,
	"<RequireAll <RequireAny <RequireNone": compileRequireSection,
	"AuthType":                             word(func(s scope) *setting[string] { return &s.conf.authz.authType }),
	"<AuthzProviderAlias": func(s scope, d directive) error {
		s.site.authzAliases = append(s.site.authzAliases, d.arg(1))
		return nil
	},
	"AuthMerging": func(s scope, d directive) error {
		merging, err := d.choice("Off", "And", "Or")
		s.conf.authz.merging = given(authMerging(merging), d.Pos)
		return err
	},
}

func (s scope) addRequirement(next *requirement) error {
	parent := s.requirements
	if parent == nil {
		if s.conf.authz.root == nil {
			s.conf.authz.root = &requirement{pos: next.pos, text: next.text}
		}
		parent = s.conf.authz.root
	}
	if next.negated && !parent.all {
		return errors.New("a negative requirement has no effect outside <RequireAll>")
	}
	parent.children = append(parent.children, next)
	return nil
}

func compileRequireSection(s scope, d directive) error {
	if len(d.args) > 0 {
		return errors.New("it takes no argument")
	}
	inner := s
	inner.place |= inLimit
	inner.requirements = &requirement{pos: d.Pos, text: d.Label(), all: d.name == "<RequireAll", negated: d.name == "<RequireNone"}
	if err := inner.compileAll(d.Children); err != nil {
		return err
	}
	children := inner.requirements.children
	if len(children) == 0 {
		return errors.New("it holds no Require")
	}
	if s.place&inHtaccess == 0 && !slices.ContainsFunc(children, func(child *requirement) bool { return !child.negated }) {
		return errors.New("it holds only negative requirements, so it can never succeed")
	}
	return s.addRequirement(inner.requirements)
}

func compileRequire(s scope, d directive) error {
	next := &requirement{pos: d.Pos, text: d.String(), limit: s.limit}
	provider, rest := syntax.Cut(d.Args)
	if next.negated = syntax.SameWord(provider, "not"); next.negated {
		provider, rest = syntax.Cut(rest)
	}
	if userProviders[provider] || strings.HasPrefix(provider, "ldap-") {
		s.list(authenticationNote(d.Pos))
		next.check = func(*request) verdict { return needsUser }
		return s.addRequirement(next)
	}
	test, err := s.requireTest(d, provider, rest, !next.negated)
	if err != nil {
		return err
	}
	next.check = func(r *request) verdict {
		if test(r) {
			return granted
		}
		return denied
	}
	return s.addRequirement(next)
}

var userProviders = wordSet("valid-user user group dbm-group dbm-file-group dbd-group dbd-login dbd-logout file-owner file-group")

func authenticationNote(pos cgienv.Pos) cgienv.Note {
	return cgienv.Note{Pos: pos, Directive: "Require", Text: "Require asks for a user, and authentication is not modelled"}
}

// requireTest compiles a provider that needs no user. Where it cannot be decided, it gives assumed.
func (s scope) requireTest(d directive, provider, rest string, assumed bool) (func(*request) bool, error) {
	args := syntax.Words(rest)
	switch provider {
	case "all":
		grants := syntax.SameWord(rest, "granted")
		if !grants && !syntax.SameWord(rest, "denied") {
			return nil, fmt.Errorf(`"all" must be followed by granted or denied, not %q`, rest)
		}
		return func(*request) bool { return grants }, nil
	case "env":
		return func(r *request) bool { return slices.ContainsFunc(args, r.env.Has) }, nil
	case "method":
		return s.methodTest(args)
	case "local":
		return func(r *request) bool { return r.x.client.IsLoopback() || r.x.client == r.x.req.Local.Addr().Unmap() }, nil
	case "ip":
		return subnetTest(args)
	case "ssl":
		return func(r *request) bool { return r.x.req.TLS }, nil
	case "host", "forward-dns":
		return s.hostNameTest(d, rest, assumed), nil
	case "expr":
		return s.exprTest(d, rest)
	}
	if provider != "ssl-verify-client" && len(s.site.foreign) == 0 && !slices.Contains(s.site.authzAliases, provider) {
		return nil, fmt.Errorf("unknown provider %q", provider)
	}
	note := s.list(d.note(provider + " is not modelled"))
	return func(r *request) bool {
		r.cannotTell(note)
		return assumed
	}, nil
}

func (s scope) methodTest(methods []string) (func(*request) bool, error) {
	limit := &methodLimit{}
	for _, method := range methods {
		if !s.site.knowsMethod(method) {
			return nil, fmt.Errorf("%q is not a method", method)
		}
		limit.methods = append(limit.methods, canonicalMethod(method))
	}
	return func(r *request) bool { return limit.covers(r.method) }, nil
}

func subnetTest(args []string) (func(*request) bool, error) {
	if len(args) == 0 {
		return nil, errors.New(`"ip" needs an address`)
	}
	subnets := make([]pattern.Subnet, len(args))
	for i, arg := range args {
		var err error
		if subnets[i], err = pattern.ParseSubnet(arg); err != nil {
			return nil, err
		}
	}
	return func(r *request) bool {
		return slices.ContainsFunc(subnets, func(subnet pattern.Subnet) bool { return subnet.Contains(r.x.client) })
	}, nil
}

func (s scope) exprTest(d directive, source string) (func(*request) bool, error) {
	if len(source) > 1 && source[0] == '"' && strings.HasSuffix(source, `"`) {
		source = source[1 : len(source)-1]
	}
	condition, err := expr.ParseCondition(source, s.expressions(d))
	if !strings.Contains(syntax.Upper(source), "%{REMOTE_USER}") {
		return func(r *request) bool { return r.holds(condition) }, err
	}
	note := s.list(authenticationNote(d.Pos))
	return func(r *request) bool {
		if !r.holds(condition) {
			r.cannotTell(note)
		}
		return true
	}, err
}

func (q *requirement) covers(method string) bool {
	if q.check != nil {
		return q.limit.covers(method)
	}
	return slices.ContainsFunc(q.children, func(child *requirement) bool { return child.covers(method) })
}

// judge returns the verdict, and the requirement that brought it about.
func (q *requirement) judge(r *request, withinAll bool) (verdict, *requirement) {
	var result verdict
	by := q
	switch {
	case !q.covers(r.method) && withinAll:
		return granted, q
	case !q.covers(r.method):
		return neutral, q
	case q.check != nil:
		result = q.check(r)
	default:
		result, by = q.judgeChildren(r)
	}
	switch {
	case !q.negated:
		return result, by
	case result == granted:
		return denied, by
	case result == needsUser:
		r.cannotTell(authenticationNote(by.pos))
	}
	return neutral, by
}

func (q *requirement) judgeChildren(r *request) (verdict, *requirement) {
	result, by, decisive := neutral, q, granted
	if q.all {
		decisive = denied
	}
	for _, child := range q.children {
		switch next, nextBy := child.judge(r, q.all); {
		case next == decisive:
			return next, nextBy
		case next == needsUser || (next != neutral && result == neutral):
			result, by = next, nextBy
		}
	}
	return result, by
}

func (r *request) authorize() int {
	authz := &r.conf.authz
	authenticates := authz.authType.set && !syntax.SameWord(authz.authType.value, "none")
	if authz.root == nil {
		if authenticates && !r.x.site.partial {
			return r.refuse(authz.authType.pos, 500, "AuthType is set, but no Require is")
		}
		return proceed
	}
	switch result, by := authz.root.judge(r, true); result {
	case granted:
		return proceed
	case needsUser:
		r.cannotTell(authenticationNote(by.pos))
		return proceed
	default:
		return r.refuse(by.pos, 403, "%s refuses the request", by.text)
	}
}
