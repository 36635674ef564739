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
	{"auth_jwt auth_jwt_enabled auth_ldap auth_pam auth_digest auth_gss", guarding(onAccess, "it asks for credentials")},
	{"modsecurity", guarding(onEntry, "its rules may refuse the request")},
	{"passenger_enabled", guarding(afterRewrite, "the request may go to Passenger")},
	{"*_cache_purge", guarding(afterRewrite, "it may answer the request itself")},
	{"fancyindex", (*compiler).fancyIndex},
	{"fancyindex_ignore fancyindex_hide_symlinks", (*compiler).hideFromListing},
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
	acme_* ssl_dyn_rec_*`, nil},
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
	if advice := adviceOn(d.Name); advice != "" {
		return d.Errorf("unknown directive %q; %s", d.Name, advice)
	}
	if d.Name == "" || strings.Trim(wire.Lower(d.Name), nameCharacters) != "" {
		return d.Errorf("unknown directive %q", d.Name)
	}
	name := wire.Lower(d.Name)
	for _, known := range c.names {
		if isSlip(name, known) {
			return d.Errorf("unknown directive %q; did you mean %q?", d.Name, known)
		}
	}
	return nil
}

// apacheDirectives are those most often pasted from an .htaccess. Capitals alone prove nothing: NAXSI's have them.
var apacheDirectives = strings.Fields(`AddDefaultCharset AddHandler AddType AllowOverride DirectoryIndex DocumentRoot
	ErrorDocument FallbackResource Header Options Order Redirect RedirectMatch Require RewriteBase RewriteCond RewriteEngine
	RewriteRule ServerAlias ServerName SetEnv SetEnvIf SetHandler php_admin_flag php_admin_value php_flag php_value`)

// adviceOn knows the habits that people bring from other languages.
func adviceOn(name string) string {
	switch {
	case slices.Contains(apacheDirectives, name):
		return "it is Apache's"
	case name == "else" || name == "elseif" || name == "elsif":
		return `nginx has only "if"`
	case strings.HasPrefix(name, "if("):
		return `put a space after "if"`
	case strings.HasPrefix(name, "//") || strings.HasPrefix(name, "/*"):
		return `a comment starts with "#"`
	}
	return ""
}

const nameCharacters = "abcdefghijklmnopqrstuvwxyz0123456789_"

// isSlip reports whether typed is known, or one keystroke or one swap away from it.
func isSlip(typed, known string) bool {
	// Short names are all near one another.
	if len(known) < 4 || max(len(typed)-len(known), len(known)-len(typed)) > 1 {
		return typed == known
	}
	for typed != "" && known != "" && typed[0] == known[0] {
		typed, known = typed[1:], known[1:]
	}
	for typed != "" && known != "" && typed[len(typed)-1] == known[len(known)-1] {
		typed, known = typed[:len(typed)-1], known[:len(known)-1]
	}
	swapped := len(typed) == 2 && len(known) == 2 && typed[0] == known[1] && typed[1] == known[0]
	return swapped || max(len(typed), len(known)) <= 1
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
