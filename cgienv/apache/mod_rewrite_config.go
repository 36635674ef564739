package apache

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/rewrite"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

type rewriteOption uint16

const (
	inheritRules rewriteOption = 1 << iota
	inheritBefore
	inheritDown
	inheritDownBefore
	ignoreInherit
	allowNoSlash
	allowAnyURI
	mergeBase
	ignoreContextInfo
	legacyPrefixDocRoot
	unsafePrefixStat
)

var rewriteOptionNames = map[string]rewriteOption{
	"inherit": inheritRules, "inheritbefore": inheritBefore, "inheritdown": inheritDown, "inheritdownbefore": inheritDownBefore,
	"ignoreinherit": ignoreInherit, "allownoslash": allowNoSlash, "allowanyuri": allowAnyURI, "mergebase": mergeBase,
	"ignorecontextinfo": ignoreContextInfo, "legacyprefixdocroot": legacyPrefixDocRoot, "unsafeprefixstat": unsafePrefixStat,
	"longurloptimization": 0,
}

// ruleSet is the rules of a server or a directory.
type ruleSet struct {
	options setting[rewriteOption]
	rules   []*rewrite.Rule
	// pending are the conditions that wait for their rule.
	pending []*rewrite.Cond
}

func (s *ruleSet) has(option rewriteOption) bool { return s.options.value&option != 0 }

// inherit reports whether base's rules were taken over. By default they are replaced.
func (s *ruleSet) inherit(base *ruleSet) bool {
	s.options.inherit(base.options)
	switch willing := !s.has(ignoreInherit); {
	case s.has(inheritRules) || (willing && base.has(inheritDown)):
		s.rules = joined(s.rules, base.rules)
	case s.has(inheritBefore) || (willing && base.has(inheritDownBefore)):
		s.rules = joined(base.rules, s.rules)
	default:
		return false
	}
	return true
}

// rewriteServer exists for a server that has any of mod_rewrite's directives.
type rewriteServer struct {
	ruleSet
	maps map[string]*rewriteMap
}

func (s *rewriteServer) inherit(main *rewriteServer) {
	if s != nil && main != nil && s.ruleSet.inherit(&main.ruleSet) {
		s.maps = overlaid(main.maps, s.maps)
	}
}

// rewriteConfig exists for a section or file that has any of mod_rewrite's directives.
type rewriteConfig struct {
	ruleSet
	pos     cgienv.Pos
	enabled setting[bool]
	base    setting[string]
	// dir is what is cut off before matching. It is empty at server level.
	dir string
}

func mergeRewrite(base, add *rewriteConfig) *rewriteConfig {
	switch {
	case add == nil:
		return base
	case base == nil:
		return add
	}
	c := *add
	c.enabled.inherit(base.enabled)
	if c.inherit(&base.ruleSet); c.has(mergeBase) {
		c.base.inherit(base.base)
	}
	return &c
}

// rewriting returns the scope's config, and the set that its rules belong to.
func (s scope) rewriting(d directive) (*rewriteConfig, *ruleSet) {
	if s.place&inHtaccess == 0 && s.server.rewrite == nil {
		s.server.rewrite = &rewriteServer{}
	}
	if s.conf.rewrite == nil {
		s.conf.rewrite = &rewriteConfig{pos: d.Pos}
	}
	if s.atServerLevel() {
		return s.conf.rewrite, &s.server.rewrite.ruleSet
	}
	s.conf.rewrite.dir = uri.WithSlash(s.path)
	return s.conf.rewrite, &s.conf.rewrite.ruleSet
}

var rewriteDirectives = map[string]compiler{
	"RewriteMap": compileRewriteMap,
	"RewriteEngine": func(s scope, d directive) error {
		conf, _ := s.rewriting(d)
		conf.enabled = given(d.on(), d.Pos)
		return nil
	},
	"RewriteBase": func(s scope, d directive) error {
		conf, _ := s.rewriting(d)
		switch conf.base = given(d.args[0], d.Pos); {
		case s.atServerLevel():
			return errors.New("it is valid only in a .htaccess file or a section such as <Directory>")
		case d.args[0][0] != '/':
			return fmt.Errorf("%q must start with a slash", d.args[0])
		}
		return nil
	},
	"RewriteOptions": func(s scope, d directive) error {
		conf, set := s.rewriting(d)
		for _, arg := range d.args {
			option, known := rewriteOptionNames[syntax.Lower(arg)]
			if !known && !strings.HasPrefix(syntax.Lower(arg), "maxredirects=") {
				return fmt.Errorf("unknown option %q", arg)
			}
			conf.options = given(conf.options.value|option, d.Pos)
		}
		set.options = conf.options
		return nil
	},
	"RewriteCond": func(s scope, d directive) error {
		cond, err := rewrite.ParseCond(d.Args, s.expressions(d))
		if err != nil {
			return err
		}
		_, set := s.rewriting(d)
		set.pending = append(set.pending, cond)
		s.listRewriteVariables(d, cond.Input)
		return nil
	},
	"RewriteRule": func(s scope, d directive) error {
		rule, err := rewrite.ParseRule(d.Args, s.patterns(d))
		if err != nil {
			return err
		}
		_, set := s.rewriting(d)
		rule.SetConds(set.pending)
		set.rules, set.pending = append(set.rules, rule), nil
		s.listRewriteVariables(d, append([]rewrite.Template{rule.Output}, rule.Env...)...)
		if rule.Has(rewrite.Proxy) {
			s.listProxy(d, rule.Output.Source)
		}
		return nil
	},
}

func (s scope) listRewriteVariables(d directive, templates ...rewrite.Template) {
	for i := range templates {
		templates[i].Variables(func(name string) {
			if isUnknownRewriteVariable(name) {
				s.list(unknownNote(d.Pos, "%{"+name+"}"))
			}
		})
	}
}
