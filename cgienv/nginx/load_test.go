package nginx_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

func TestReadsEachKindOfConfig(t *testing.T) {
	const site = "server { root /web; }\n"
	for name, tc := range map[string]struct{ config, root, notice string }{
		"a site file":    {config: site},
		"a whole config": {config: "user www; events { use epoll; } stream { server { listen 25; } } http { " + site + "}"},
		"a dump": {config: "nginx: the configuration file /a/nginx.conf syntax is ok\n# configuration file /a/nginx.conf:\n" +
			"events {} http { include sites/*; }\n\n# configuration file /a/sites/one:\n" + site},
		"no events":                 {config: "http { " + site + "}", notice: `no "events" block`},
		"the inside of a server":    {config: "map $uri $a {} root /web; location /a {}", notice: "read as the inside of one"},
		"locations and a root":      {config: "location /a {}", root: "/web/", notice: "read as the inside of one"},
		"a server with no root":     {config: "server {}", root: "/web"},
		"a root that is not needed": {config: site, root: "/other", notice: "/other is not used"},
		"the config's own root":     {config: site, root: "/web"},
		"CRLF and Latin-1":          {config: "# caf\xe9\r\nserver {\r\n root /web;\r\n}\r\n"},
		"CR alone":                  {config: "# a\rserver { root /web; }\r", notice: "lines end in CR alone"},
		"a byte-order mark":         {config: "\ufeff" + site, notice: "nginx would reject this file: it starts with a byte-order mark"},
		"UTF-16":                    {config: "\xff\xfe" + strings.Join(strings.Split(site, ""), "\x00") + "\x00", notice: "it is in UTF-16"},
		"a long comment":            {config: "#" + strings.Repeat("-", 5000) + "\n" + site, notice: "a comment is longer"},
		"a newer directive":         {config: "http2 on;" + site, notice: "http2 needs nginx 1.25.1"},
		"a swallowed directive":     {config: "root /web; server { server_name a\n root /other; }", notice: `takes "root" as one of its arguments`},
		"a name taken twice":        {config: site + "server {}", notice: `server name "" is taken on port 80`},
		"a missing certificate":     {config: "events {} http { server { listen 443 ssl; } " + site + "}", notice: "has no ssl_certificate"},
		"an upstream of another file": {
			config: "server { root /web; location /a { fastcgi_pass php; } }", notice: `upstream "php" is not defined in this file`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			src := sourceOf(t, tc.config)
			src.Root = tc.root
			site := mustLoad(t, src)
			assert.Equal(t, "file 200 /web/robots.txt", summary(resolve(site, request(t, "/robots.txt"))))
			if tc.notice == "" {
				assert.Empty(t, site.Notices())
				return
			}
			require.Len(t, site.Notices(), 1)
			assert.Contains(t, site.Notices()[0].Text, tc.notice)
		})
	}
}

func TestStockFilesStandInOnlyForMissingOnes(t *testing.T) {
	src := sourceOf(t, `server { root /web; location ~ \.php { include snippets/fastcgi-php.conf; fastcgi_pass unix:/s; } }`)
	req := request(t, "/index.php/a?b")

	stock := mustLoad(t, src)
	params := resolve(stock, req).Params
	assert.Equal(t, "/web/index.php /a b", params.Get("SCRIPT_FILENAME")+" "+params.Get("PATH_INFO")+" "+params.Get("QUERY_STRING"))
	assert.Len(t, stock.Notices(), 2, "the snippet and fastcgi.conf")

	src.Files = disk(t, map[string]string{"/etc/nginx/snippets/fastcgi-php.conf": "fastcgi_param HTTP_HOST own;"})
	own := mustLoad(t, src)
	assert.Equal(t, cgienv.Vars{{Name: "HTTP_HOST", Value: "own"}}, resolve(own, req).Params)
	assert.Empty(t, own.Notices())
}

func TestTheSystemsMediaTypesAreNotTakenForNginxs(t *testing.T) {
	src := sourceOf(t, "include mime.types; server {}")
	src.Files = disk(t, map[string]string{"/etc/mime.types": "text/css css\n"})
	assert.Contains(t, texts(mustLoad(t, src).Notices())[0], "the stock media types are used")
}

func TestChoosesTheSocket(t *testing.T) {
	site := mustLoad(t, sourceOf(t, `
		server { listen 80; return 302 any; }
		server { listen 10.0.0.1:80; listen 10.0.0.1:81; return 302 ten; }
		server { listen [::]:82; return 302 six; }
		server { listen [::]:83 ipv6only=off; return 302 $remote_addr; }
		server { listen 90-92; return 302 range; }
		server { listen 443 ssl default_server; ssl_reject_handshake on; }
		server { listen 443; server_name secure.test; error_page 497 https://$host; return 302 $scheme-$https; }`))
	for _, tc := range []struct{ url, local, want string }{
		{"http://a/", "127.0.0.1:80", "redirect 302 any"},
		{"http://a/", "10.0.0.1:80", "redirect 302 ten"},
		{"http://a/", "127.0.0.1:81", "unmodelled(redirect) 302 ten [listen]"},
		{"http://a/", "[::1]:82", "redirect 302 six"},
		{"http://a/", "127.0.0.1:82", "unmodelled(redirect) 302 six [listen]"},
		{"http://a/", "127.0.0.1:83", "redirect 302 ::ffff:127.0.0.1"},
		{"http://a/", "127.0.0.1:91", "redirect 302 range"},
		{"https://secure.test/", "127.0.0.1:443", "redirect 302 https-on"},
		{"https://secure.test/", "127.0.0.1:80", "unmodelled(redirect) 302 https-on [listen]"},
		{"https://other.test/", "127.0.0.1:443", "status 444"},
		{"http://secure.test/", "127.0.0.1:443", "redirect 302 https://secure.test"},
		{"http://other.test/", "127.0.0.1:443", "status 400"},
	} {
		t.Run(tc.url+" at "+tc.local, func(t *testing.T) {
			req := request(t, tc.url)
			req.Local = netip.MustParseAddrPort(tc.local)
			assert.Equal(t, tc.want, summary(resolve(site, req)))
		})
	}
}

func TestSaysWhenNothingListens(t *testing.T) {
	for listen, want := range map[string]string{
		"443 ssl":            "0.0.0.0:443 (TLS); try a URL that starts with https://",
		"8080":               "0.0.0.0:8080; put port 8080 in the URL",
		"10.0.0.1":           "10.0.0.1:80; give 10.0.0.1:80 as the server's address",
		"unix:/run/web.sock": "a Unix socket or QUIC",
	} {
		t.Run(listen, func(t *testing.T) {
			out := resolve(server(t, "listen "+listen+";"), request(t, "/robots.txt"))
			assert.Equal(t, cgienv.File, out.Assumed)
			assert.Equal(t,
				[]string{"site.conf:1: nothing listens on 127.0.0.1:80, so the connection would fail: the config listens on " + want},
				texts(out.Unmodelled))
		})
	}
}

func TestPointsToTheServerThatHasTheName(t *testing.T) {
	const named = "server { listen 10.0.0.1; server_name a; return 302 a; }\nserver { listen 10.0.0.2; server_name b; return 302 b; }\n"
	t.Run("when nothing listens", func(t *testing.T) {
		assert.Equal(t, "unmodelled(redirect) 302 b [listen]", summary(resolve(mustLoad(t, sourceOf(t, named)), request(t, "http://b/"))))
	})
	t.Run("when another server answers", func(t *testing.T) {
		var trace cgienv.Trace
		mustLoad(t, sourceOf(t, named+"server { return 404; }")).Resolve(request(t, "http://b/"), new(cgienv.Outcome), &trace)
		assert.Equal(t, 2, trace.Steps[1].Line)
		assert.Equal(t, `this server is called "b", but listens on 10.0.0.2:80; give 10.0.0.2:80 as the server's address`, trace.Steps[1].Text)
	})
}

func TestIncludesAwayFromTheServer(t *testing.T) {
	for name, tc := range map[string]struct{ dir, pattern, notice string }{
		"a copy of the folder": {"/copy", "/etc/nginx/conf.d/*", "include /etc/nginx/conf.d/* does not read conf.d/*; if that is the server's, map /etc/nginx to ."},
		"the folder itself":    {"/etc/nginx", "/etc/nginx/conf.d/*", ""},
		"no match in a folder": {"/etc/nginx", "conf.d/*.rules", ""},
		"a missing folder":     {"/etc/nginx", "rules/deny-*", "include rules/deny-* brings nothing: there is no such folder here"},
	} {
		t.Run(name, func(t *testing.T) {
			src := sourceOf(t, "events {} http { server {} include "+tc.pattern+"; }")
			src.Dir, src.Files = tc.dir, disk(t, map[string]string{"/etc/nginx/conf.d/a": "", "/copy/conf.d/a": "gzip on;"})
			notices := strings.Join(texts(mustLoad(t, src).Notices()), "\n")
			assert.Contains(t, notices, tc.notice)
			assert.Equal(t, tc.notice == "", notices == "")
		})
	}
}

func TestListsTheProtectionsThatServingLacks(t *testing.T) {
	described := layout.Of(mustLoad(t, sourceOf(t, `user www; events {} http { ssl_protocols TLSv1.2 TLSv1.3;
		server { ssl_protocols TLSv1.3; ssl_ciphers HIGH; } }`)))
	assert.Equal(t, []string{
		"site.conf:1: user is not carried out: files are read with the rights of whoever starts the server",
		"site.conf:2: ssl_protocols is not carried out: TLS 1.2 is accepted",
		"site.conf:2: ssl_ciphers is not carried out: Go's choice of ciphers is offered",
	}, texts(described.NotServed))
}

func TestLayout(t *testing.T) {
	described := layout.Of(mustLoad(t, sourceOf(t, `client_header_timeout 5s; keepalive_timeout 1m30s 20;
		server {
			listen 127.0.0.1:443 ssl http2; listen 80; listen [::]:80; listen [::]:81 ipv6only=off;
			server_name Example.test *.example.test;
			ssl_certificate tls/a.pem; ssl_certificate_key /keys/a.key;
			root /web/;
			location /shop/ { alias /shop/web/; limit_req zone=a; }
			location /files { root /data; auth_basic secret; }
			location ~ \.php$ { root /other; }
		}`)))
	at := func(line int) cgienv.Pos { return cgienv.Pos{File: "site.conf", Line: line} }
	assert.Equal(t, []layout.Host{{
		Pos:   at(2),
		Names: []string{"example.test", "*.example.test"},
		Listeners: []layout.Listener{
			{Pos: at(3), Addr: netip.MustParseAddr("127.0.0.1"), Port: 443, TLS: true, HTTP2: true, Default: true},
			{Pos: at(3), Network: "tcp4", Port: 80, Default: true},
			{Pos: at(3), Network: "tcp6", Port: 80, Default: true},
			{Pos: at(3), Port: 81, Default: true},
		},
		Mounts: []layout.Mount{
			{Pos: at(6), Prefix: "/", Dir: "/web"}, {Pos: at(7), Prefix: "/shop/", Dir: "/shop/web/"}, {Pos: at(8), Prefix: "/files", Dir: "/data/files"},
		},
		Prefixes: []string{"/shop/", "/files"},
		CertFile: "/etc/nginx/tls/a.pem", KeyFile: "/keys/a.key",
	}}, described.Hosts)
	assert.Equal(t, []time.Duration{5 * time.Second, 90 * time.Second}, []time.Duration{described.HeaderTimeout, described.IdleTimeout})
	assert.Equal(t, []string{"site.conf:8: auth_basic is not modelled: it asks for a password"}, texts(described.Unmodelled))
	assert.Equal(t, []string{"site.conf:7: limit_req is not carried out: the limit is not enforced"}, texts(described.NotServed))
}
