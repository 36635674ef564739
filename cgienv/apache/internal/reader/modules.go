package reader

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
)

// Builtin are the modules compiled into Debian's Apache.
var Builtin = strings.Fields("core http log_config logio so unixd version watchdog")

// Usual are the modules taken to be loaded when a config loads none itself.
var Usual = strings.Fields(`access_compat actions alias auth_basic authn_core authn_file authz_core authz_host
	authz_user cgi deflate dir env expires fcgid filter headers mime negotiation proxy proxy_fcgi remoteip
	rewrite setenvif ssl`)

// Modules says which modules are loaded, by short names such as "rewrite".
type Modules struct {
	// Listed is set when the config has LoadModule lines.
	Listed bool
	loaded map[string]bool
}

func builtinModules() Modules {
	modules := Modules{loaded: map[string]bool{}}
	for _, name := range Builtin {
		modules.loaded[name] = true
	}
	return modules
}

var namesModPHP = regexp.MustCompile(`(?im)^[ \t]*(SetHandler|AddHandler|AddType|ForceType)[ \t]+["']?application/x-httpd-php\b`)

func usualModules(text string) Modules {
	modules := builtinModules()
	for _, name := range Usual {
		modules.loaded[name] = true
	}
	if strings.Contains(text, "x-httpd-php") && !strings.Contains(text, "fcgi://") && namesModPHP.MatchString(text) {
		modules.loaded["php"] = true
	}
	return modules
}

// shortName reads either spelling: rewrite_module or mod_rewrite.c.
func shortName(name string) string {
	switch name {
	case "core.c":
		return "core"
	case "http_core.c":
		return "http"
	case "util_ldap.c":
		return "ldap"
	case "prefork.c", "worker.c", "event.c":
		return "mpm_" + strings.TrimSuffix(name, ".c")
	}
	if short, found := strings.CutSuffix(name, "_module"); found {
		return short
	}
	if short, found := strings.CutPrefix(name, "mod_"); found && strings.HasSuffix(short, ".c") {
		return strings.TrimSuffix(short, ".c")
	}
	return ""
}

func (m *Modules) load(name string) {
	m.Listed = true
	m.loaded[shortName(name)] = true
}

// Complete reports whether the LoadModule lines are those of a whole server,
// which cannot answer a request without mod_authz_core.
func (m Modules) Complete() bool { return m.Listed && m.loaded["authz_core"] }

// Loads reports whether a module is loaded under this very name.
func (m Modules) Loads(name string) bool { return m.loaded[name] }

// Runs reports whether a module takes part in requests.
func (m Modules) Runs(name string) bool {
	if name == "php" {
		return m.loaded["php"] || m.loaded["php7"] || m.loaded["php5"]
	}
	return m.loaded[name] || (!m.Complete() && slices.Contains(Usual, name))
}

// Accepts reports whether a module's directives may appear. A part of a config
// may rely on any module that the rest of it loads.
func (m Modules) Accepts(name string) bool {
	return !m.Complete() || m.Runs(name) || (name == "cgi" && m.loaded["cgid"])
}

// Foreign returns the loaded modules that do not ship with Apache.
func (m Modules) Foreign() []string {
	foreign := maps.Clone(m.loaded)
	for _, entry := range catalog.Entries() {
		delete(foreign, entry.Module)
	}
	maps.DeleteFunc(foreign, func(name string, _ bool) bool { return withoutDirectives.MatchString(name) })
	return slices.Sorted(maps.Keys(foreign))
}

var withoutDirectives = regexp.MustCompile(`^(mpm_|proxy_|authz_|lbmethod_|slotmem_|socache_|php\d$)|^(asis|bucketeer|data|ratelimit|status|systemd|unique_id)$`)
