package apache

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/table"
)

// envConfig is mod_env and mod_setenvif.
type envConfig struct {
	values table.Table
	// unset takes effect in the next merge, and no later one.
	unset []string
	rules []*envRule
}

func (c *envConfig) inherit(base *envConfig) {
	c.rules = joined(base.rules, c.rules)
	switch {
	case c.values == nil && c.unset == nil:
		c.values, c.unset = base.values, base.unset
	case base.values != nil || base.unset != nil:
		values := append(table.Table{}, base.values...)
		for _, name := range c.unset {
			values.Unset(name)
		}
		for _, variable := range c.values {
			values.Set(variable.Name, variable.Value)
		}
		c.values, c.unset = values, nil
	}
}

const maxVariables = 10000

func (c *envConfig) set(name, value string) error {
	if c.values.Set(name, value); len(c.values) > maxVariables {
		return fmt.Errorf("more than %d variables are set in one place", maxVariables)
	}
	return nil
}

// envRule is a SetEnvIf in any of its forms.
type envRule struct {
	pos       cgienv.Pos
	name      string
	attribute string
	// headers is set when the attribute is itself a pattern.
	headers, re *pattern.Regexp
	condition   *expr.Condition
	// literal is set for a plain pattern, under which $1 is just text.
	literal bool
	sets    table.Table
}

const unsetMark = "!"

var envDirectives = map[string]compiler{
	"SetEnvIf SetEnvIfNoCase BrowserMatch BrowserMatchNoCase SetEnvIfExpr": compileEnvRule,
	"SetEnv": func(s scope, d directive) error {
		return s.conf.env.set(d.args[0], d.arg(1))
	},
	"UnsetEnv": func(s scope, d directive) error {
		for _, name := range d.args {
			s.conf.env.values.Unset(name)
			s.conf.env.unset = append(s.conf.env.unset, name)
		}
		return nil
	},
	"PassEnv": func(s scope, d directive) error {
		for _, name := range d.args {
			if value, known := s.site.Environment[name]; known {
				s.conf.env.values.Set(name, value)
				continue
			}
			s.addGap(gap{note: d.note(name + " comes from the server's environment, which no envvars file tells"), valuesOnly: true, forScripts: true})
		}
		return nil
	},
	"SetEnvFromFile": func(s scope, d directive) error {
		text, err := reader.ReadFile(s.site.Files, s.site.Locate(d.args[0]))
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", d.args[0], err)
		}
		for line := range strings.Lines(text) {
			if name, value, _ := strings.Cut(strings.Trim(line, syntax.Space), "="); name != "" && name[0] != '#' {
				if err := s.conf.env.set(name, value); err != nil {
					return err
				}
			}
		}
		return nil
	},
}

var (
	plainAttribute = regexp.MustCompile(`^[-\w]*$`)
	plainPattern   = regexp.MustCompile(`^(\\[\^.$|()\[\]*+?{}\\]|[^\^.$|()\[\]*+?{}\\])*$`)
)

func compileEnvRule(s scope, d directive) (err error) {
	rule, args := &envRule{pos: d.Pos, name: d.name, attribute: "User-Agent"}, d.args
	if d.name == "SetEnvIf" || d.name == "SetEnvIfNoCase" {
		rule.attribute, args = d.arg(0), args[min(1, len(args)):]
	}
	if len(args) < 2 || args[0] == "" || args[1] == "" || rule.attribute == "" {
		return errors.New("it needs something to test, and a variable to set")
	}
	ignoreCase := strings.HasSuffix(d.name, "NoCase")
	if d.name == "SetEnvIfExpr" {
		rule.condition, err = expr.ParseCondition(args[0], s.expressions(d))
	} else {
		rule.literal = plainPattern.MatchString(args[0])
		rule.re, err = s.patterns(d).Compile(args[0], ignoreCase)
	}
	if err == nil && !plainAttribute.MatchString(rule.attribute) {
		rule.headers, err = s.patterns(d).Compile(rule.attribute, ignoreCase)
	}
	for _, assignment := range args[1:] {
		name, value, _ := strings.Cut(assignment, "=")
		if value == "" && strings.HasPrefix(name, unsetMark) {
			name, value = name[1:], unsetMark
		}
		rule.sets.Set(name, cmp.Or(value, "1"))
	}
	if s.atServerLevel() {
		s.server.envRules = append(s.server.envRules, rule)
	} else {
		s.conf.env.rules = append(s.conf.env.rules, rule)
	}
	return err
}

func (r *request) applyEnvRules(rules []*envRule) {
	var subject, attribute string
	for _, rule := range rules {
		var matches bool
		if rule.condition != nil {
			matches, attribute = rule.condition.Holds(r, &r.groups), ""
		} else {
			// A run of rules for one attribute reads it once, and misses what they set.
			if !syntax.SameWord(attribute, rule.attribute) {
				subject, attribute = r.attribute(rule), rule.attribute
			}
			matches = r.Find(rule.re, subject, &r.groups)
		}
		if matches {
			r.assign(rule)
		}
	}
}

func (r *request) assign(rule *envRule) {
	for _, variable := range rule.sets {
		value := variable.Value
		if strings.HasPrefix(value, unsetMark) {
			r.env.Unset(variable.Name)
			r.say(rule.pos, "%s unsets %s", rule.name, variable.Name)
			continue
		}
		if !rule.literal {
			value = r.groups.Substitute(value)
		}
		r.env.Set(variable.Name, value)
		r.say(rule.pos, "%s sets %s to %q", rule.name, variable.Name, value)
	}
}

var requestAttributes = []struct{ name, variable string }{
	{"Remote_Addr", "REMOTE_ADDR"}, {"Remote_Host", "REMOTE_HOST"}, {"Server_Addr", "SERVER_ADDR"},
	{"Request_URI", "REQUEST_URI"}, {"Request_Method", "REQUEST_METHOD"}, {"Request_Protocol", "SERVER_PROTOCOL"},
}

func (r *request) attribute(rule *envRule) string {
	for _, known := range requestAttributes {
		if syntax.SameWord(known.name, rule.attribute) {
			return r.Variable(known.variable)
		}
	}
	if rule.headers != nil {
		for _, header := range slices.Backward(r.headers) {
			if r.Find(rule.headers, header.Name, nil) {
				return header.Value
			}
		}
		return ""
	}
	if value, found := r.headers.Lookup(rule.attribute); found {
		return value
	}
	return r.env.Get(rule.attribute)
}

// setEnv comes late, so rules do not see what it sets. It adds to earlier
// values: a look-up finds the first, while the script gets the last.
func (r *request) setEnv() {
	r.env = append(r.env, r.conf.env.values...)
	if r.x.req.TLS {
		r.env.Set("HTTPS", "on")
		if host := r.x.host; host != "" && !pattern.LooksLikeAddress(host) {
			r.env.Set("SSL_TLS_SNI", host)
		}
	}
}
