package nginx

import (
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// moduleRule says what to make of the directives of well-known modules that nginx does not ship.
type moduleRule struct {
	// patterns are as for path.Match.
	patterns string
	apply    applier
}

// moduleRules are tried in order.
var moduleRules = []moduleRule{
	{"content_by_lua* js_content echo echo_* vhost_traffic_status_display", (*compiler).foreignHandler},
	{"set_by_lua* js_set js_var", (*compiler).opaqueVariable},
	{"geoip2", (*compiler).geoIP2},
	{"access_by_lua*", guarding(afterRewrite, "its code may refuse or change the request")},
	{"rewrite_by_lua*", guarding(afterRewrite, "its code may answer or change the request")},
	{"server_rewrite_by_lua* header_filter_by_lua* body_filter_by_lua* js_header_filter js_body_filter", guarding(onEntry, "its code may change the answer")},
	{"auth_jwt auth_ldap auth_pam auth_digest auth_gss", guarding(onAccess, "it asks for credentials")},
	{"modsecurity", guarding(onEntry, "its rules may refuse the request")},
	{"passenger_enabled", guarding(afterRewrite, "the request may go to Passenger")},
	{"fastcgi_cache_purge", guarding(afterRewrite, "it may answer the request itself")},
	{"fancyindex", (*compiler).fancyIndex},
	{"more_set_headers more_clear_headers", func(c *compiler, _ *scope, d *syntax.Directive) error {
		c.skipWhenServing(d, headersUnchanged)
		return nil
	}},
	{"brotli zstd subs_filter pagespeed", func(c *compiler, _ *scope, d *syntax.Directive) error {
		c.skipWhenServing(d, bodyUnchanged)
		return nil
	}},
	{`brotli_* zstd_* subs_filter_* lua_* init_by_lua* init_worker_by_lua* exit_worker_by_lua* log_by_lua* js_import js_path
	js_shared_dict_zone modsecurity_* passenger_* fancyindex_* auth_jwt_* auth_ldap_* auth_pam_* auth_digest_* auth_gss_*
	ldap_server vhost_traffic_status vhost_traffic_status_zone vhost_traffic_status_filter* otel_* opentracing*
	acme_* ssl_dyn_rec_* proxy_cache_purge`, nil},
}

// foreign compiles a directive that is not nginx's own.
func (c *compiler) foreign(s *scope, d *syntax.Directive) error {
	for _, rule := range moduleRules {
		for pattern := range strings.FieldsSeq(rule.patterns) {
			if matched, _ := path.Match(pattern, d.Name); !matched {
				continue
			}
			if rule.apply == nil {
				return nil
			}
			return rule.apply(c, s, d)
		}
	}
	if err := c.checkSpelling(d); err != nil {
		return err
	}
	c.hasModules = true
	note := c.notModelled(d, "it is not one of nginx's own directives, and without its module nginx would reject it")
	if len(s.guards) < maxGuards {
		s.guards = append(slices.Clip(s.guards), &guard{note: note, stage: onEntry})
	}
	return nil
}

// maxGuards keeps an outcome's notes readable. One is enough to fail closed, and the layout lists them all.
const maxGuards = 32

// checkSpelling refuses a name that is far likelier a slip than a module's directive.
func (c *compiler) checkSpelling(d *syntax.Directive) error {
	if d.Name == "" || strings.Trim(wire.Lower(d.Name), nameCharacters) != "" {
		return d.Errorf("unknown directive %q", d.Name)
	}
	for _, guess := range slips(wire.Lower(d.Name)) {
		if c.specs[guess] != nil || guess == "include" {
			return d.Errorf("unknown directive %q; did you mean %q?", d.Name, guess)
		}
	}
	return nil
}

const nameCharacters = "abcdefghijklmnopqrstuvwxyz0123456789_"

// slips returns name, and the names that are one keystroke or one swap away from it.
func slips(name string) []string {
	const shortest, longest = 4, 40
	near := []string{name}
	if len(name) < shortest-1 || len(name) > longest {
		return near
	}
	for i := 0; i <= len(name); i++ {
		before, after := name[:i], name[min(i+1, len(name)):]
		near = append(near, before+after)
		if after != "" {
			near = append(near, before+after[:1]+name[i:i+1]+after[1:])
		}
		for _, letter := range nameCharacters {
			near = append(near, before+string(letter)+after, before+string(letter)+name[i:])
		}
	}
	// Short names are all near one another.
	return append(near[:1], slices.DeleteFunc(near[1:], func(guess string) bool { return len(guess) < shortest })...)
}

func (c *compiler) geoIP2(s *scope, d *syntax.Directive) error {
	for _, entry := range d.Block {
		if strings.HasPrefix(entry.Name, "$") {
			if err := c.opaqueVariable(s, &syntax.Directive{Pos: entry.Pos, EndLine: entry.EndLine, Name: d.Name, Args: []string{entry.Name}}); err != nil {
				return err
			}
		}
	}
	return nil
}
