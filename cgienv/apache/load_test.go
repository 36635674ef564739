package apache_test

import (
	"net/netip"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

var sampleFolder = fstest.MapFS{"index.php": {}, "page.html": {}}

func TestReadingTheConfig(t *testing.T) {
	for _, c := range []struct {
		name, config string
		files        []string
		want         string
	}{
		{"Define", "Define V yes\nSetEnv V ${V}", nil, "yes"},
		{"Debian's default variables", "SetEnv V ${APACHE_LOG_DIR}", nil, "/var/log/apache2"},
		{"envvars", "SetEnv V ${B}", []string{"envvars", "export A=/a$SUFFIX\nexport B=\"${A}/b\"\n"}, "/a/b"},
		{"undefined variable", "SetEnv V ${NOPE}", nil, "${NOPE}"},
		{"IfDefine", "Define A\nDefine B\nUnDefine B\n<IfDefine A>\n<IfDefine !B>\nSetEnv V yes\n</IfDefine>\n</IfDefine>", nil, "yes"},
		{"a usual module", "<IfModule mod_rewrite.c>\nSetEnv V yes\n</IfModule>", nil, "yes"},
		{"an unusual module", "<IfModule speling_module>\nSetEnv V yes\n</IfModule>", nil, ""},
		{"LoadModule decides", "LoadModule env_module m\n<IfModule mod_rewrite.c>\nSetEnv V yes\n</IfModule>", nil, ""},
		{"a module loaded later", "<IfModule env_module>\nSetEnv V yes\n</IfModule>\nLoadModule env_module m", nil, ""},
		{"IfVersion", "<IfVersion >= 2.4.10>\nSetEnv V new\n</IfVersion>\n<IfVersion < 2.4>\nSetEnv V old\n</IfVersion>", nil, "new"},
		{"IfVersion by pattern", "<IfVersion !~ ^2\\.2>\nSetEnv V yes\n</IfVersion>", nil, "yes"},
		{"IfFile", "<IfFile a.conf>\nSetEnv V yes\n</IfFile>", []string{"a.conf", ""}, "yes"},
		{"wildcards in order", "Include */*.conf", []string{"d/b.conf", "SetEnv V b", "d/a.conf", "SetEnv V a", "d/c.off", "x", "d/.c.conf", "x"}, "b"},
		{"a whole folder", "Include d", []string{"d/a", "SetEnv V a", "d/e/f", "SetEnv V f"}, "f"},
		{"an include from a parent folder", "Include app/part.conf", []string{"/srv/app/part.conf", "SetEnv V yes"}, "yes"},
		{"ServerRoot", "ServerRoot /srv/app\nInclude a.conf", []string{"a.conf", "SetEnv V beside", "/srv/app/a.conf", "SetEnv V root"}, "root"},
		{"macro", "<Macro Set $v $value>\nSetEnv $v $value\n</Macro>\nUse Set V yes", nil, "yes"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := resolve(t, load(t, c.config+"\n"+virtualHost(toFPM), c.files...), "/")
			require.Equal(t, "fpm /index.php", got.summary())
			assert.Equal(t, c.want, got.Params.Get("V"))
		})
	}
}

func TestNotices(t *testing.T) {
	for _, c := range []struct{ name, config, want string }{
		{"no handler", virtualHost(""), "site.conf: no handler for PHP is configured, so .php files are assumed to go to php-fpm by SetHandler, at /run/php/php-fpm.sock\n"},
		{"byte-order mark", "\xef\xbb\xbf" + virtualHost(toFPM), "site.conf:1: the file starts with a byte-order mark; it was skipped, but Apache outside Windows rejects the file, so save it without one\n"},
		{"UTF-16", "\xff\xfe" + strings.Join(strings.Split(virtualHost(toFPM), ""), "\x00") + "\x00", "site.conf:1: the file is UTF-16; it was read, but Apache rejects it, so save it as UTF-8\n"},
		{"undefined variable", virtualHost("ErrorLog ${LOGS}/a\n" + toFPM), "site.conf:2: ${LOGS} is set by no Define and no envvars file, so it stays as written\n"},
		{"Certbot's include", virtualHost("Include /etc/letsencrypt/options-ssl-apache.conf\n" + toFPM), "site.conf:2: /etc/letsencrypt/options-ssl-apache.conf is not here; Certbot's file only tunes TLS, so it was left out\n"},
		{"nothing to say", virtualHost(toFPM), ""},
	} {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, lines(load(t, c.config).Notices())) })
	}
}

func TestPHPSourceIsNotSentForWantOfAHandler(t *testing.T) {
	for _, c := range []struct{ name, config, htaccess, want string }{
		{"lone virtual host", virtualHost(""), "", "fpm /index.php"},
		{"a hosting panel's handler", virtualHost(""), "AddHandler application/x-httpd-ea-php81 .php", "fpm /index.php"},
		{"the .htaccess file's own handler", virtualHost(""), "AddHandler application/x-httpd-php .php", "mod_php /index.php"},
		{"php_value implies mod_php", virtualHost("php_value memory_limit 1G"), "", "mod_php /index.php"},
		{"a proxy for something else", virtualHost("ProxyPass /api http://127.0.0.1:3000"), "", "fpm /index.php"},
		{"a handler for another language", virtualHost("AddHandler cgi-script .pl"), "", "fpm /index.php"},
		{"a whole config is taken at its word", loading("dir") + virtualHost(""), "", "200 web/index.php"},
	} {
		t.Run(c.name, func(t *testing.T) {
			assert.Equal(t, c.want, resolve(t, load(t, c.config, webHtaccess, c.htaccess), "/index.php").summary())
		})
	}
}

func TestLoneHtaccess(t *testing.T) {
	lone := func(name, dir, root, text string) cgienv.Source {
		src := sourceOf(t, text)
		src.Name, src.Dir, src.Root = name, dir, root
		return src
	}
	for _, c := range []struct {
		name         string
		src          cgienv.Source
		target, want string
	}{
		{"by name", lone("web/.htaccess", "/srv/app/web", "", frontController), "/post/1", "fpm /index.php"},
		{"by content", lone("-", "/srv/app/web", "", frontController), "/post/1", "fpm /index.php"},
		{"empty", lone(".htaccess", "/srv/app/web", "", ""), "/", "fpm /index.php"},
		{"with a byte-order mark", lone(".htaccess", "/srv/app/web", "", "\xef\xbb\xbf"+frontController), "/post", "fpm /index.php"},
		{"kept elsewhere", lone("rules.txt", "/srv", "/srv/app/web", frontController), "/post", "fpm /index.php"},
		{"below the root", lone(".htaccess", "/srv/app/web", "/srv/app", frontController), "/web/post", "fpm /web/index.php"},
		{"below the root, another folder", lone(".htaccess", "/srv/app/web", "/srv/app", frontController), "/post", "404"},
		{"above the root", lone(".htaccess", "/srv/app", "/srv/app/web", "Require all denied"), "/", "403"},
		{"its kin are denied", lone(".htaccess", "/srv/app/web", "", ""), "/.htpasswd", "403"},
		{"with php_value", lone(".htaccess", "/srv/app/web", "", "php_flag log_errors on"), "/", "mod_php /index.php"},
		{"broken", lone(".htaccess", "/srv/app/web", "", "RewriteEngin On"), "/", "500"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := resolve(t, mustLoad(t, c.src), c.target)
			assert.Equal(t, c.want, got.summary(), got.steps())
		})
	}
	t.Run("a broken one is also a notice", func(t *testing.T) {
		site := mustLoad(t, lone(".htaccess", "/srv/app/web", "", "\nRewriteEngin On"))
		assert.Contains(t, lines(site.Notices()), `.htaccess:2: invalid command "RewriteEngin"`)
	})
	t.Run("a broken file of another name is an error", func(t *testing.T) {
		_, err := apache.Load(lone("site.conf", "/srv/app/web", "", "RewriteEngin On"))
		assert.ErrorContains(t, err, `site.conf:1: invalid command "RewriteEngin"`)
	})
}

func TestVirtualHostIsChosenByAddressAndThenByName(t *testing.T) {
	host := func(address, name string) string {
		return "<VirtualHost " + address + ">\nServerName " + name + "\nRedirect / http://" + name + "/\n</VirtualHost>\n"
	}
	hosts := host("*:80", "first") + host("*:80", "second") + host("10.0.0.1:80", "exact") + host("10.0.0.1", "anyport") + host("*:443", "secure")
	whole := load(t, loading("alias")+"RedirectMatch . http://main/\n"+hosts)
	for _, c := range []struct {
		name            string
		site            cgienv.Site
		local, to, want string
	}{
		{"by name", whole, "127.0.0.1:80", "second", "second"},
		{"the first by default", whole, "127.0.0.1:80", "secure", "first"},
		{"an exact address hides the wildcards", whole, "10.0.0.1:80", "second", "exact"},
		{"an address beats a port", whole, "10.0.0.1:443", "secure", "anyport"},
		{"the main server takes the rest", whole, "127.0.0.1:81", "second", "main"},
		{"a lone host on another port", load(t, host("*:8080", "first")+host("*:8080", "second")), "127.0.0.1:80", "second", "second"},
		{"a lone host on another address", load(t, host("10.0.0.1:443", "secure")+host("10.0.0.1:80", "plain")), "127.0.0.1:80", "secure", "plain"},
	} {
		t.Run(c.name, func(t *testing.T) {
			req, out := requestFor(t, "http://"+c.to+"/"), cgienv.Outcome{}
			req.Local = netip.MustParseAddrPort(c.local)
			c.site.Resolve(req, &out, nil)
			assert.Equal(t, "http://"+c.want+"/", out.Location)
		})
	}
}

func TestOlderReleases(t *testing.T) {
	const rules = "RewriteEngine On\nRewriteRule ^q/(.*) index.php?r=$1 [L]\nRewriteRule ^p/(.*) index.php/$1 [L]\n"
	for _, c := range []struct{ version, target, want string }{
		{"2.4.55", "/q/a%20b", "fpm /index.php"},
		{"2.4.56", "/q/a%20b", "403"},
		{"2.4.59", "/p/a%3Fb", "fpm /index.php"},
		{"2.4.60", "/p/a%3Fb", "403"},
		{"2.4.62", "/q/a?b=%3F", "403"},
		{"2.4.63", "/q/a?b=%3F", "fpm /index.php"},
	} {
		t.Run(c.version+c.target, func(t *testing.T) {
			src := sourceOf(t, virtualHost(toFPM), webHtaccess, rules)
			src.Version = c.version
			assert.Equal(t, c.want, resolve(t, mustLoad(t, src), c.target).summary())
		})
	}
}

func TestLayout(t *testing.T) {
	at := func(line int) cgienv.Pos { return cgienv.Pos{File: "site.conf", Line: line} }
	described := layout.Of(load(t, `Listen 80
		Listen 127.0.0.1:443
		KeepAliveTimeout 7
		RequestReadTimeout header=20-40,minrate=500
		<VirtualHost *:443>
			ServerName example.test
			ServerAlias *.example.test
			DocumentRoot /srv/app/web
			Alias /tools /srv/app/web/tools/
			Alias /one /srv/app/web/page.html
			SSLEngine on
			SSLCertificateFile /etc/site.pem
			Protocols h2 http/1.1
			ProxyPass /api http://127.0.0.1:3000
			CacheEnable disk /
			<Directory /srv/app>
				AllowOverride All
			</Directory>
		</VirtualHost>`, "/srv/app/web/tools/.htaccess", "AuthType Basic\nRequire valid-user\n"))
	assert.Equal(t, []layout.Host{{
		Pos: at(5), Names: []string{"example.test", "*.example.test"},
		Listeners: []layout.Listener{{Pos: at(2), Addr: netip.MustParseAddr("127.0.0.1"), Port: 443, TLS: true, HTTP2: true, Default: true}},
		Mounts:    []layout.Mount{{Pos: at(8), Prefix: "/", Dir: "/srv/app/web"}, {Pos: at(9), Prefix: "/tools/", Dir: "/srv/app/web/tools"}},
		Prefixes:  []string{"/tools", "/one", "/api"}, CertFile: "/etc/site.pem", KeyFile: "/etc/site.pem",
	}}, described.Hosts)
	assert.Equal(t, 7*time.Second, described.IdleTimeout)
	assert.Equal(t, 40*time.Second, described.HeaderTimeout)
	assert.Equal(t, "site.conf:14: proxying to anything but an fcgi:// address is not modelled\n"+
		"/srv/app/web/tools/.htaccess:2: Require asks for a user, and authentication is not modelled\n", lines(described.Unmodelled))
	assert.Equal(t, "site.conf:15: CacheEnable is not carried out\n", lines(described.NotServed))
}
