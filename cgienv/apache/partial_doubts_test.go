package apache_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func assertNote(t *testing.T, got *result, want, note string) {
	t.Helper()
	assert.Equal(t, want, got.summary(), got.steps())
	if note == "" {
		assert.Empty(t, got.Unmodelled)
	} else {
		assert.Contains(t, lines(got.Unmodelled), note)
	}
}

func TestAssumptionsAboutTheMainConfigGiveNothingAway(t *testing.T) {
	const (
		script  = "fpm /tools/run.php"
		mayStop = ".htaccess:1: this line may keep the script from running"
		digest  = "<IfModule mod_auth_digest.c>\n<Files run.php>\nRequire valid-user\n</Files>\n</IfModule>"
		oldPHP  = "<IfModule mod_php7.c>\nphp_flag engine off\n</IfModule>"
	)
	for _, c := range []struct{ name, body, htaccess, target, want, note string }{
		{"a handler for other folders", "<Directory /srv/app/other>\n" + toFPM + "</Directory>", "", "/index.php", "200 web/index.php", "nothing here sends index.php to PHP"},
		{"a handler for other files", "AddHandler application/x-httpd-php .html", "", "/index.php", "200 web/index.php", "nothing here sends index.php to PHP"},
		{"a panel's handler for pages", toFPM, "AddHandler application/x-httpd-ea-php81 .html", "/page.html", "200 web/page.html", ".htaccess:1: nothing here defines the handler"},
		{"a panel's type for pages", "", "AddType application/x-httpd-php74 .html", "/page.html", "200 web/page.html", ".htaccess:1: nothing here defines the handler"},
		{"a panel's handler for scripts", "", "AddHandler application/x-httpd-ea-php81 .php", "/tools/run.php", script, ""},
		{"a panel's SetHandler", "", "<Files *.php>\nSetHandler application/x-httpd-alt-php81___lsphp\n</Files>", "/tools/run.php", script, ""},
		{"a handler that only disarms", "", "SetHandler Nothing_Runs_Here", "/site.css", "200 web/site.css", ""},
		{"source sent on purpose", toFPM, "<Files *.php>\nSetHandler default-handler\n</Files>", "/index.php", "200 web/index.php", ""},

		{"the engine off", "", "php_flag engine off", "/tools/run.php", script, mayStop},
		{"the engine off, for a file", "", "php_flag engine off", "/site.css", "200 web/site.css", ""},
		{"the handler removed", "", "RemoveHandler .php", "/tools/run.php", script, mayStop},
		{"the handler removed for a type", "", "RemoveHandler .php\nAddType application/x-httpd-php74 .php", "/tools/run.php", script, ""},
		{"the handler removed in vain", toFPM, "RemoveHandler .php", "/tools/run.php", script, ""},
		{"scripts as text", "", "AddType text/plain .php", "/tools/run.php", script, mayStop},
		{"everything as a download", "", "ForceType application/octet-stream", "/tools/run.php", script, mayStop},

		{"a dropped guard", toFPM, digest, "/tools/run.php", script, ".htaccess:3: this line restricts requests if the main config, which was not given, loads mod_auth_digest"},
		{"a dropped guard elsewhere", toFPM, digest, "/", "fpm /index.php", ""},
		{"a dropped guard in a whole config", loading("proxy proxy_fcgi dir") + toFPM, digest, "/tools/run.php", script, ""},
		{"a dropped firewall", "<IfModule security2_module>\nSecRuleEngine On\n</IfModule>", "", "/site.css", "200 web/site.css", "site.conf:3: this line restricts"},
		{"a dropped firewall, off", "", "<IfModule mod_security2.c>\nSecRuleEngine Off\nSecRuleRemoveById 1\n</IfModule>", "/site.css", "200 web/site.css", ""},
		{"a guard for Apache 2.2", "", "<IfModule mod_authz_default.c>\nDeny from all\n</IfModule>", "/site.css", "200 web/site.css", ""},
		{"a dropped engine switch", "", oldPHP, "/tools/run.php", script, ".htaccess:2: this line restricts"},
		{"a dropped engine switch, for a file", "", oldPHP, "/site.css", "200 web/site.css", ""},
		{"a dropped engine switch, under php-fpm", toFPM, oldPHP, "/tools/run.php", script, ""},
		{"mod_authz_core, unlisted", "LoadModule dir_module x", "<IfModule mod_authz_core.c>\nRequire all denied\n</IfModule>", "/site.css", "403", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			assertNote(t, resolve(t, load(t, virtualHost(c.body), webHtaccess, c.htaccess), c.target), c.want, c.note)
		})
	}
}

func TestAFileThatOnlyTheMainConfigMightRead(t *testing.T) {
	for _, c := range []struct{ name, body, htaccess, target, want, note string }{
		{"it denies", "", "Deny from all", "/tools/run.php", "fpm /tools/run.php", "tools/.htaccess: this file refuses the request if"},
		{"it asks for a user", "", "Require valid-user", "/tools/run.php", "unmodelled script", "Require asks for a user"},
		{"it denies another folder", "", "Deny from all", "/", "fpm /index.php", ""},
		{"it denies others", "", "Require local", "/tools/run.php", "fpm /tools/run.php", ""},
		{"it only rewrites", "", frontController, "/tools/run.php", "fpm /tools/run.php", ""},
		{"it is ruled out", "<Directory />\nAllowOverride None\n</Directory>\n", "Deny from all", "/tools/run.php", "fpm /tools/run.php", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			config := "<VirtualHost *:80>\nDocumentRoot /srv/app/web\n" + c.body + "</VirtualHost>\n"
			assertNote(t, resolve(t, load(t, config, "/srv/app/web/tools/.htaccess", c.htaccess), c.target), c.want, c.note)
		})
	}
}
