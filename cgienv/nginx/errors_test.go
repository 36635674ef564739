package nginx_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
)

// refusal is a site file that nginx refuses. The live tests hold line and cause against nginx -t.
type refusal struct {
	name, config string
	line         int
	// cause is in both our message and nginx's.
	cause string
}

func inServer(text string) string { return "server { listen 127.0.0.1:1;\n" + text + "\n}" }

func inLocation(text string) string { return inServer("location /a { " + text + " }") }

var refusals = []refusal{
	{"missing semicolon", inServer("root /a\nindex b;"), 3, `invalid number of arguments in "root" directive`},
	{"missing semicolon before a block", inServer("root /a\nlocation / {}"), 3, `directive "root" is not terminated by ";"`},
	{"missing semicolon at the end of a block", inServer("root /a"), 3, `unexpected "}"`},
	{"unclosed block", "server {\n", 2, `unexpected end of file, expecting "}"`},
	{"unfinished directive", "root /a", 1, `unexpected end of file, expecting ";" or "}"`},
	{"extra brace", "server {}\n}", 2, `unexpected "}"`},
	{"extra semicolon", inServer("root /a;;"), 2, `unexpected ";"`},
	{"unclosed quote", "root \"/a;\n", 2, "unexpected end of file"},
	{"text after a quote", inServer(`root "/a"b;`), 2, `unexpected "b"`},
	{"long word", "root /" + strings.Repeat("a", 4095) + ";", 1, "too long parameter"},
	{"unquoted braces in a regex", inServer(`location ~ \d{2}$ {}`), 2, `unknown directive "2}$"`},
	{"misspelt directive", inLocation("fastcgi_pas a:1;"), 2, `unknown directive "fastcgi_pas"`},
	{"capital letter", inServer("Root /a;"), 2, `unknown directive "Root"`},
	{"no-break space", inServer("\u00a0root /a;"), 2, "unknown directive"},
	{"wrong context", inServer("alias /a;"), 2, `"alias" directive is not allowed here`},
	{"try_files in if", inLocation("if ($uri) { try_files a b; }"), 2, `"try_files" directive is not allowed here`},
	{"nested if", inLocation("if ($uri) { if ($uri) {} }"), 2, `"if" directive is not allowed here`},
	{"no block", inServer("location /;"), 2, `directive "location" has no opening "{"`},
	{"missing brace", inServer("location /\nroot /a;\n}"), 3, `directive "location" has no opening "{"`},
	{"brace against a dollar", inServer("location ~ a${\nroot /a;\n}"), 3, `directive "location" has no opening "{"`},
	{"else", inServer("if ($uri) {} else {}"), 2, `unknown directive "else"`},
	{"Apache's directive", inServer("RewriteEngine on;"), 2, `unknown directive "RewriteEngine"`},
	{"size of a buffer", "fastcgi_buffers 16 16kb;", 1, "invalid value"},
	{"upstream with only settings", "upstream a { keepalive 8; }", 1, "no servers are inside upstream"},
	{"misspelt upstream server", "upstream a { sever 127.0.0.1:1; }", 1, `unknown directive "sever"`},
	{"twice", inServer("root /a; root /b;"), 2, `"root" directive is duplicate`},
	{"root and alias", inLocation("root /a; alias /b;"), 2, `"alias" directive is duplicate`},
	{"flag", "sendfile yes;", 1, `invalid value "yes" in "sendfile" directive, it must be "on" or "off"`},
	{"size", "client_max_body_size 10mb;", 1, "invalid value"},
	{"time", "send_timeout 1s1m;", 1, "invalid value"},
	{"expires", "expires soon;", 1, "invalid value"},
	{"location modifier", inServer("location ^ /a {}"), 2, `invalid location modifier "^"`},
	{"same location twice", inServer("location /a {}\nlocation ^~ /a {}"), 3, `duplicate location "/a"`},
	{"location outside its parent", inLocation("location /b {}"), 2, `location "/b" is outside location "/a"`},
	{"location in an exact one", inServer("location = /a { location /a/b {} }"), 2, "cannot be inside the exact location"},
	{"location in a named one", inServer("location @a { location /b {} }"), 2, "cannot be inside the named location"},
	{"nested named location", inLocation("location @b {}"), 2, "can be on the server level only"},
	{"alias in a named location", inServer("location @a { alias /b; }"), 2, "cannot be used inside the named location"},
	{"root from itself", "root $document_root/a;", 1, `the $document_root variable cannot be used in the "root" directive`},
	{"regex", inServer("location ~ (a {}"), 2, `"(a"`},
	{"split with one group", `fastcgi_split_path_info ^(.+\.php);`, 1, "must have 2 captures"},
	{"rewrite flag", inServer("rewrite a b final;"), 2, `invalid parameter "final"`},
	{"return", inServer("return /a;"), 2, `invalid return code "/a"`},
	{"condition without parentheses", inServer("if $uri {}"), 2, "invalid condition"},
	{"condition on a word", inServer("if (a = b) {}"), 2, "invalid condition"},
	{"operator", inServer("if ($uri == b) {}"), 2, `unexpected "==" in condition`},
	{"set without a dollar", inServer("set a b;"), 2, `invalid variable name "a"`},
	{"set of nginx's own", inServer("set $uri /a;"), 2, `the duplicate "uri" variable`},
	{"group named as nginx's own", inServer("location ~ (?<host>.) {}"), 2, `the duplicate "host" variable`},
	{"lone dollar", inServer("return 200 a$;"), 2, "invalid variable name"},
	{"unclosed variable", inServer(`return 200 "${a";`), 2, `the closing bracket in "a" variable is missing`},
	{"unknown variable", inServer("return 200 $nothing;"), 2, `unknown "nothing" variable`},
	{"try_files status", inServer("try_files a =x;"), 2, `invalid code "=x"`},
	{"error_page status", "error_page 200 /a;", 1, `value "200" must be between 300 and 599`},
	{"method", inLocation("limit_except FETCH {}"), 2, `invalid method "FETCH"`},
	{"network", "deny 10.0.0.0/33;", 1, `invalid parameter "10.0.0.0/33"`},
	{"map key twice", "map $uri $a {\nb 1;\nB 2;\n}", 3, "conflicting"},
	{"map entry", "map $uri $a {\nb;\n}", 2, "invalid number of the map parameters"},
	{"percentages", "split_clients $uri $a { 60% a; 50% b; }", 1, "percent total is greater than 100%"},
	{"listen port", "server { listen 127.0.0.1:70000; }", 1, "invalid port"},
	{"listen parameter", "server { listen 127.0.0.1:1 tls; }", 1, `invalid parameter "tls"`},
	{"listen twice", inServer("listen 127.0.0.1:1;"), 2, "a duplicate listen 127.0.0.1:1"},
	{"two defaults", "server { listen 127.0.0.1:1 default_server; }\nserver { listen 127.0.0.1:1 default_server; }", 2, "a duplicate default server for 127.0.0.1:1"},
	{"server name", inServer("server_name *a;"), 2, `server name "*a" is invalid`},
	{"referer twice", inServer("valid_referers a A;"), 2, "conflicting"},
	{"no referer", inServer("valid_referers none blocked ~a;"), 2, "without any valid referer"},
	{"wildcard", inServer("server_name a.*.b;") + inServer(""), 2, `invalid server name or wildcard "a.*.b"`},
	{"address without a port", inLocation("fastcgi_pass 127.0.0.1;"), 2, `no port in upstream "127.0.0.1"`},
	{"socket without unix:", inLocation("fastcgi_pass /run/php.sock;"), 2, `in upstream "/run/php.sock"`},
	{"empty upstream", "upstream a {}", 1, "no servers are inside upstream"},
	{"parameter flag", "fastcgi_param A b c;", 1, `invalid parameter "c"`},
	{"missing include", "include nothing.conf;", 1, "nothing.conf"},
}

func TestRefusesWhatNginxRefuses(t *testing.T) {
	for _, tc := range refusals {
		t.Run(tc.name, func(t *testing.T) {
			_, err := nginx.Load(sourceOf(t, tc.config))
			var refused *cgienv.ConfigError
			require.ErrorAs(t, err, &refused)
			assert.Equal(t, cgienv.Pos{File: "site.conf", Line: tc.line}, refused.Pos)
			assert.Contains(t, refused.Cause, tc.cause)
		})
	}
}

func TestErrorsSayWhatToDo(t *testing.T) {
	for name, tc := range map[string]struct{ config, want string }{
		"a directive over two lines": {"root /a\nindex b;", `(the directive starts at site.conf:1; is a ";" missing?)`},
		"a brace against a dollar":   {inServer("location ~ a${ root /a; }"), "put a space between the two"},
		"if against its parenthesis": {inServer("if($uri) {}"), `put a space after "if"`},
		"a comment from C":           {inServer("// old\nroot /a;"), `a comment starts with "#"`},
		"a template for envsubst":    {inLocation("fastcgi_pass ${PHP_HOST}:9000;"), "fill in ${PHP_HOST} first"},
		"a panel's template":         {"server { listen %ip%:%web_port%; }", "fill in %ip% first"},
		"a slip":                     {inServer("try_flies a b;"), `did you mean "try_files"?`},
		"a doubled letter":           {inServer("inncclude a; rooot /a;"), `did you mean "root"?`},
		"an unclosed block":          {"\nserver {\n\n", `to close the "server" at site.conf:2`},
		"an unclosed inner block":    {"server {\n  location /a {\n  location /b {\n  }\n}\n", `to close the "location" at site.conf:2`},
		"nothing to serve":           {"events {} http { include sites/*; }", "no server block; no file matches sites/*"},
		"a snippet":                  {"location / {}", "give the file that includes this one, or a document root"},
		"an upstream nowhere":        {"events {} http { server { location / { fastcgi_pass php; } } }", `no port in upstream "php"`},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := nginx.Load(sourceOf(t, tc.config))
			assert.ErrorContains(t, err, tc.want)
		})
	}
}
