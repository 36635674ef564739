package apache

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// accessConfig holds the checks that come before Require.
type accessConfig struct {
	// legacy is replaced whole by any section that has one of its directives.
	legacy      *legacyAccess
	methods     setting[[]string]
	requiresTLS setting[bool]
}

func (c *accessConfig) inherit(base *accessConfig) {
	if c.legacy == nil {
		c.legacy = base.legacy
	}
	c.methods.inherit(base.methods)
	c.requiresTLS.inherit(base.requiresTLS)
}

// legacyAccess is mod_access_compat: Order, Allow, Deny and Satisfy.
type legacyAccess struct {
	allowFirst, satisfyAny []limitedSwitch
	allows, denies         []clientRule
}

type limitedSwitch struct {
	pos   cgienv.Pos
	limit *methodLimit
	on    bool
}

// switchFor returns the last switch that covers method.
func switchFor(switches []limitedSwitch, method string) limitedSwitch {
	for _, each := range slices.Backward(switches) {
		if each.limit.covers(method) {
			return each
		}
	}
	return limitedSwitch{}
}

type clientRule struct {
	pos     cgienv.Pos
	text    string
	limit   *methodLimit
	matches func(*request) bool
}

func (s scope) legacy() *legacyAccess {
	if s.conf.access.legacy == nil {
		s.conf.access.legacy = &legacyAccess{}
	}
	return s.conf.access.legacy
}

var accessDirectives = map[string]compiler{
	"Allow Deny": compileClientRules,
	"Order": func(s scope, d directive) error {
		order, err := d.choice("deny,allow", "allow,deny", "mutual-failure")
		s.legacy().allowFirst = append(s.legacy().allowFirst, limitedSwitch{d.Pos, s.limit, order > 0})
		return err
	},
	"Satisfy": func(s scope, d directive) error {
		choice, err := d.choice("All", "Any")
		s.legacy().satisfyAny = append(s.legacy().satisfyAny, limitedSwitch{d.Pos, s.limit, choice == 1})
		return err
	},
	"AllowMethods": func(s scope, d directive) error {
		var methods []string
		for _, method := range d.args {
			if len(d.args) == 1 && syntax.SameWord(method, "reset") {
				break
			}
			if !s.site.knowsMethod(method) {
				return fmt.Errorf("%q is not a method", method)
			}
			methods = append(methods, canonicalMethod(method))
		}
		s.conf.access.methods = given(methods, d.Pos)
		return nil
	},
	"SSLRequireSSL": func(s scope, d directive) error {
		s.conf.access.requiresTLS = given(true, d.Pos)
		return nil
	},
}

func compileClientRules(s scope, d directive) error {
	if !syntax.SameWord(d.args[0], "from") {
		return errors.New(`it must be followed by "from"`)
	}
	rules := &s.legacy().allows
	if d.name == "Deny" {
		rules = &s.legacy().denies
	}
	for _, client := range d.args[1:] {
		rule := clientRule{pos: d.Pos, text: d.name + " from " + client, limit: s.limit}
		switch name, isEnv := syntax.CutPrefixFold(client, "env="); {
		case isEnv:
			name, negated := strings.CutPrefix(name, "!")
			rule.matches = func(r *request) bool { return r.env.Has(name) != negated }
		case syntax.SameWord(client, "all"):
			rule.matches = func(*request) bool { return true }
		case pattern.LooksLikeAddress(client):
			subnet, err := pattern.ParseSubnet(client)
			if err != nil {
				return err
			}
			rule.matches = func(r *request) bool { return subnet.Contains(r.x.client) }
		case strings.Contains(client, "#"):
			return errors.New("a comment needs a line of its own")
		default:
			rule.matches = s.hostNameTest(d, client, d.name == "Allow")
		}
		*rules = append(*rules, rule)
	}
	return nil
}

// hostNameTest stands in for a test that needs DNS. Only localhost can be decided.
func (s scope) hostNameTest(d directive, name string, assumed bool) func(*request) bool {
	if syntax.SameWord(name, "localhost") {
		return func(r *request) bool {
			r.x.namedLocalhost = r.x.clientText == "127.0.0.1" || r.x.clientText == "::1"
			return r.x.namedLocalhost
		}
	}
	note := s.list(d.note("with the host name " + name + " asks a name server, which is not modelled"))
	return func(r *request) bool {
		r.cannotTell(note)
		return assumed
	}
}

func (r *request) firstMatch(rules []clientRule) *clientRule {
	for i := range rules {
		if rules[i].limit.covers(r.method) && rules[i].matches(r) {
			return &rules[i]
		}
	}
	return nil
}

// checkAccess joins the older checks and Require, as Satisfy says.
func (r *request) checkAccess() int {
	status := r.checkClient()
	if legacy := r.conf.access.legacy; legacy != nil && switchFor(legacy.satisfyAny, r.method).on {
		if status == proceed {
			return proceed
		}
		r.say(switchFor(legacy.satisfyAny, r.method).pos, "Satisfy Any leaves the decision to Require")
	} else if status != proceed {
		return status
	}
	return r.authorize()
}

func (r *request) checkClient() int {
	access := &r.conf.access
	if access.requiresTLS.value && !r.x.req.TLS {
		return r.refuse(access.requiresTLS.pos, 403, "SSLRequireSSL refuses plain HTTP")
	}
	if methods := access.methods.value; methods != nil && !slices.Contains(methods, canonicalMethod(r.method)) {
		return r.refuse(access.methods.pos, 405, "AllowMethods does not list %s", r.method)
	}
	if access.legacy == nil {
		return proceed
	}
	order, denial := switchFor(access.legacy.allowFirst, r.method), r.firstMatch(access.legacy.denies)
	switch {
	case denial != nil && (order.on || r.firstMatch(access.legacy.allows) == nil):
		return r.refuse(denial.pos, 403, "%s refuses the client", denial.text)
	case order.on && r.firstMatch(access.legacy.allows) == nil:
		return r.refuse(order.pos, 403, "the Order needs an Allow, and none matches the client")
	}
	return proceed
}
