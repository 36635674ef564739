package apache_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatIsNotModelledIsSaid(t *testing.T) {
	const private = "<Location /tools>\nAuthType Basic\nAuthName x\n"
	for _, c := range []struct {
		name, body, target, want string
		// note is the start of the only note, or "" for none.
		note string
	}{
		{"authentication", private + "Require valid-user\n</Location>", "/tools/run.php", "unmodelled script", "site.conf:5: Require asks for a user"},
		{"authentication elsewhere", private + "Require valid-user\n</Location>", "/", "fpm /index.php", ""},
		{"authentication that the address spares", private + "Require valid-user\nRequire local\n</Location>", "/tools/run.php", "fpm /tools/run.php", ""},
		{"authentication that a denial forestalls", private + "<RequireAll>\nRequire valid-user\nRequire all denied\n</RequireAll>\n</Location>", "/tools/", "403", ""},
		{"authentication of the index", "<Files index.php>\nRequire user a\n</Files>", "/", "unmodelled script", "site.conf:3: Require asks for a user"},
		{"authentication of the path info's URL", private + "Require valid-user\n</Location>", "/index.php/tools", "fpm /index.php", "site.conf:5: Require asks for a user"},
		{"a host name", "<Location />\nRequire host example.org\n</Location>", "/", "unmodelled script", "site.conf:3: Require with the host name example.org"},
		{"client certificates", "SSLVerifyClient require", "/page.html", "unmodelled file", "site.conf:2: SSLVerifyClient decides access"},
		{"client certificates, off", "SSLVerifyClient none", "/page.html", "200 web/page.html", ""},
		{"an HTTP proxy", "ProxyPass /api http://127.0.0.1:3000", "/api/a", "unmodelled", "site.conf:2: proxying"},
		{"the P flag", "RewriteEngine On\nRewriteRule ^/api http://127.0.0.1:3000 [P]", "/api", "unmodelled", "site.conf:3: proxying"},
		{"a module's handler", "<Location /s>\nSetHandler server-status\n</Location>", "/s", "unmodelled", "site.conf:3: the handler server-status"},
		{"a foreign module", "SecRuleEngine On", "/page.html", "unmodelled file", "site.conf:2: SecRuleEngine belongs to a module"},
		{"a program map", "RewriteEngine On\nRewriteMap m prg:/bin/m\nRewriteRule ^/m /${m:a}", "/m", "unmodelled redirect", "site.conf:3: RewriteMap m is of the kind prg"},
		{"a program map that is not asked", "RewriteEngine On\nRewriteMap m prg:/bin/m\nRewriteRule ^/m /${m:a}", "/", "fpm /index.php", ""},
		{"an SSL variable", "<If \"%{SSL_PROTOCOL} == 'a'\">\n</If>", "/", "unmodelled script", "site.conf:2: %{SSL_PROTOCOL} is not modelled"},
		{"the owner of a link", "<Directory /srv/app/web>\nOptions SymLinksIfOwnerMatch\n</Directory>", "/link", "unmodelled file", "site.conf:3: Options SymLinksIfOwnerMatch"},
		{"the server's environment", "PassEnv SECRET", "/", "fpm /index.php", "site.conf:2: PassEnv SECRET"},
		{"the server's environment, for a file", "PassEnv SECRET", "/page.html", "200 web/page.html", ""},
		{"spelling", "CheckSpelling On", "/pgae.html", "unmodelled status", "site.conf:2: CheckSpelling"},
		{"spelling that is right", "CheckSpelling On", "/page.html", "200 web/page.html", ""},
		{"another CGI program", "ScriptAlias /bin/ /srv/app/bin/", "/bin/count", "unmodelled script", "site.conf:2: the CGI program /srv/app/bin/count"},
		{"a password file", "", "/.htpasswd", "200 web/.htpasswd", "site.conf:1: nothing here denies .ht files"},
		{"a handler from the main config", "<Location />\nSetHandler php8-fcgi\n</Location>", "/index.php", "200 web/index.php", "site.conf:3: nothing here defines the handler php8-fcgi"},
		{"logging and tuning", "LogLevel warn\nCustomLog a b\nEnableSendfile On\nSSLProtocol all\nIndexIgnore *", "/", "fpm /index.php", ""},
		{"a mod_php error page for an overlong line", "ErrorDocument 414 /index.php\n<Location />\nSetHandler application/x-httpd-php\n</Location>", "/" + strings.Repeat("a", 9000), "unmodelled script", "site.conf:4: what mod_php sees"},
		{"a slow expression", "RewriteEngine On\nRewriteRule ^/(a+)+\\1$ -", "/" + strings.Repeat("a", 60) + "!", "unmodelled status", "site.conf:3: the regular expression"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := resolve(t, load(t, virtualHost(c.body+"\n"+toFPM), "/srv/app/bin/count", "#!/bin/sh\n"), c.target)
			assert.Equal(t, c.want, got.summary(), got.steps())
			if c.note == "" {
				assert.Empty(t, got.Unmodelled)
			} else if assert.Len(t, got.Unmodelled, 1) {
				assert.True(t, strings.HasPrefix(got.Unmodelled[0].String(), c.note), got.Unmodelled[0])
			}
		})
	}
}

func TestFolderListings(t *testing.T) {
	config := loading("dir autoindex") + "DocumentRoot /srv/app/web\nOptions "
	assert.Equal(t, "unmodelled", resolve(t, load(t, config+"Indexes"), "/empty/").summary())
	assert.Equal(t, "403", resolve(t, load(t, config+"None"), "/empty/").summary())
}

func TestRunawayRulesEndQuickly(t *testing.T) {
	for _, c := range []struct{ name, rules, want, step string }{
		{"redirect loop", "RewriteRule ^(.*)$ x/$1", "500", "more internal redirects than LimitInternalRecursion"},
		{"N flag", "RewriteRule ^ - [N]", "500", "further steps are left out"},
		{"N flag with no limit", "RewriteRule ^ - [N=2000000000]", "unmodelled status", "the rules take more steps"},
		{"growing URL", "RewriteRule (.*) $1$1 [N]", "500", "grown too long"},
		{"growing variable", "RewriteRule ^ - [E=A:x%{ENV:A}%{ENV:A},N]", "unmodelled status", "more text, than"},
		{"doubling variable", "RewriteRule ^ - [E=A:x]\n" + strings.Repeat("RewriteRule ^ - [E=A:%{ENV:A}%{ENV:A}]\n", 21) + "RewriteRule ^ - [G]", "unmodelled status", "more text, than"},
		{"branching subrequests", strings.Repeat("RewriteCond %{REQUEST_URI}a -U\n", 5) + "RewriteRule ^ -", "unmodelled status", "more than 500 internal"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := resolve(t, load(t, virtualHost(toFPM), webHtaccess, "RewriteEngine On\n"+c.rules), "/a")
			assert.Equal(t, c.want, got.summary())
			assert.Contains(t, got.steps()+lines(got.Unmodelled), c.step)
		})
	}
}

func TestTraceReadsInOrder(t *testing.T) {
	got := resolve(t, load(t, virtualHost(toFPM), webHtaccess, frontController), "/post/%31")
	assert.Equal(t, `site.conf:1: <VirtualHost *:80> has the name example.test
the path is decoded and normalised to "/post/1"
site.conf:7: DocumentRoot maps "/post/1" to /srv/app/web/post/1
site.conf:9: <Directory /srv/app> applies
/srv/app/web/.htaccess: this file is read
the path ends at /srv/app/web/post, leaving the path info "/1"
/srv/app/web/.htaccess:4: RewriteRule . matches "post/1"
/srv/app/web/.htaccess:2: RewriteCond "/srv/app/web/post" !-f holds
/srv/app/web/.htaccess:3: RewriteCond "/srv/app/web/post" !-d holds
/srv/app/web/.htaccess:4: the URL is rewritten to "index.php"
internal redirect to "/index.php"
site.conf:7: DocumentRoot maps "/index.php" to /srv/app/web/index.php
site.conf:2: <FilesMatch \.php$> applies
site.conf:3: SetHandler chooses proxy:unix:/run/php/app.sock|fcgi://localhost
/srv/app/web/.htaccess:4: RewriteRule . matches "index.php"
/srv/app/web/.htaccess:2: RewriteCond "/srv/app/web/index.php" !-f does not hold
site.conf:3: the request is handed to unix:/run/php/app.sock
`, got.steps())
}

func TestTraceNamesWhatIsIgnored(t *testing.T) {
	for _, c := range []struct{ name, body, htaccess, want string }{
		{"AllowOverride", "<Directory /srv/app/web>\nAllowOverride None\n</Directory>", "", "site.conf:3: /srv/app/web/.htaccess exists but is not read: AllowOverride is None"},
		{"ProxyPassMatch", `ProxyPassMatch \.php$ fcgi://127.0.0.1:9000/srv/app/web`, "", "site.conf:2: /srv/app/web/.htaccess exists but is not read: ProxyPassMatch"},
		{"RewriteEngine", "", "RewriteRule . index.php", "/srv/app/web/.htaccess:1: the rules here are not used: RewriteEngine is not On"},
	} {
		t.Run(c.name, func(t *testing.T) {
			assert.Contains(t, resolve(t, load(t, virtualHost(c.body), webHtaccess, c.htaccess), "/tools/run.php").steps(), c.want)
		})
	}
}
