package apache_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache"
)

// syntaxModules is included by the last line of a case's first file, so that line numbers stay small.
var syntaxModules = loading("authz_host access_compat dir mime alias rewrite env setenvif headers actions proxy proxy_fcgi expires macro remoteip")

// syntaxCases are also put to "apache2 -t" by the live tests. With no cause, the config is valid.
var syntaxCases = []struct {
	name, config string
	line         int
	cause        string
}{
	{"misspelled directive", "\nRewriteEngin On", 2, `invalid command "RewriteEngin"`},
	{"module not loaded", "SSLEngine on", 1, "needs mod_ssl"},
	{"php_value without mod_php", "php_value a b", 1, "needs mod_php"},
	{"unclosed section", "\n<Directory /a>\n", 2, "<Directory> is never closed"},
	{"unclosed condition that fails", "<IfModule mod_nothing.c>\n", 1, "<IfModule> is never closed"},
	{"comment after a condition", "<IfDefine !A>\n</IfDefine> # end", 2, "needs a line of its own"},
	{"Deny among Require lines", "<Location />\n<RequireAll>\nRequire local\nDeny from all\n</RequireAll>\n</Location>", 4, "not allowed inside <RequireAll>"},
	{"wrong closing tag", "<Directory /a>\n</Location>", 2, "expected </Directory>"},
	{"stray closing tag", "</Files>", 1, "closes no section"},
	{"missing bracket", "<Directory /a\n</Directory>", 1, "lacks its closing >"},
	{"section with no argument", "<Directory>\n</Directory>", 1, "takes one argument"},
	{"section with two arguments", "<Files a b>\n</Files>", 1, "takes one argument"},
	{"nested Directory", "<Directory /a>\n<Directory /a/b>\n</Directory>\n</Directory>", 2, "not allowed inside"},
	{"nested VirtualHost", "<VirtualHost *:80>\n<VirtualHost *:80>\n</VirtualHost>\n</VirtualHost>", 2, "not allowed inside <VirtualHost>"},
	{"Files in Location", "<Location />\n<Files a>\n</Files>\n</Location>", 2, "cannot stand inside"},
	{"Listen in a virtual host", "<VirtualHost *:80>\nListen 81\n</VirtualHost>", 2, "not allowed inside <VirtualHost>"},
	{"bad port", "<VirtualHost *:99999>\n</VirtualHost>", 1, "not a port"},
	{"bad Listen", "Listen http", 1, "not a port"},
	{"ServerAlias outside a host", "ServerAlias a", 1, "only inside <VirtualHost>"},
	{"wildcard ServerName", "ServerName *.test", 1, "ServerAlias"},
	{"Require at server level", "Require all granted", 1, "only inside <Directory>"},
	{"AllowOverride at server level", "AllowOverride All", 1, "only inside <Directory>"},
	{"DocumentRoot in a section", "<Directory /a>\nDocumentRoot /tmp\n</Directory>", 2, "not allowed inside"},
	{"trailing comment", "DocumentRoot /tmp # here", 1, "takes 1 argument"},
	{"empty argument", `ServerAdmin ""`, 1, "takes 1 argument"},
	{"bad flag", "RewriteEngine yes", 1, "must be On or Off"},
	{"mixed options", "Options Indexes +ExecCGI", 1, "either all options"},
	{"unknown option", "Options Index", 1, `illegal option "Index"`},
	{"signed All", "Options +All", 1, "must come first"},
	{"unknown override", "<Directory /a>\nAllowOverride Yes\n</Directory>", 2, "illegal override"},
	{"MultiviewsMatch in Location", "<Location />\nMultiviewsMatch Any\n</Location>", 2, "cannot stand inside"},
	{"MultiviewsMatch at odds", "MultiviewsMatch Any\nMultiviewsMatch Handlers", 2, "go together"},
	{"bad size", "LimitRequestBody 10x", 1, "not a number of bytes"},
	{"unknown status", "ErrorDocument 499 /a", 1, "not a status"},
	{"ErrorDocument text without quotes", "ErrorDocument 404 Not here", 1, "takes 2 argument"},
	{"bad regular expression", "RewriteRule ^(a b", 1, "cannot compile"},
	{"bad section expression", "<FilesMatch *.php>\n</FilesMatch>", 1, "cannot compile"},
	{"rule with one argument", "RewriteRule a", 1, "a pattern and a substitution"},
	{"space in flags", "RewriteRule a b [L, R]", 1, "bad flag delimiters"},
	{"comment as flags", "RewriteRule a b # no", 1, "bad flag delimiters"},
	{"unknown flag", "RewriteRule a b [X]", 1, `unknown flag "X"`},
	{"unknown redirect status", "RewriteRule a b [R=399]", 1, "not a status"},
	{"unknown condition flag", "RewriteCond a b [L]", 1, `unknown flag "L"`},
	{"RewriteBase at server level", "RewriteBase /", 1, "valid only in"},
	{"relative RewriteBase", "<Directory /a>\nRewriteBase a\n</Directory>", 2, "must start with a slash"},
	{"unknown RewriteOptions", "RewriteOptions All", 1, "unknown option"},
	{"missing map file", "RewriteMap a txt:/no/such/file", 1, "not found"},
	{"unknown map function", "RewriteMap a int:reverse", 1, "no internal map"},
	{"Redirect to no URL", "Redirect /a b", 1, "neither a URL nor a path"},
	{"Redirect with no target", "Redirect 301 /a", 1, "is missing"},
	{"Redirect gone with a target", "Redirect gone /a /b", 1, "takes no URL"},
	{"Alias in Directory", "<Directory /a>\nAlias /a /b\n</Directory>", 2, "cannot stand inside"},
	{"unknown provider", "<Location />\nRequire everyone\n</Location>", 2, "unknown provider"},
	{"Require all with no verdict", "<Location />\nRequire all\n</Location>", 2, "granted or denied"},
	{"bad address", "<Location />\nRequire ip 300.1.1.1\n</Location>", 2, "not an IP address"},
	{"lone negative", "<Location />\nRequire not ip 10.0.0.1\n</Location>", 2, "no effect"},
	{"only negatives", "<Location />\n<RequireAll>\nRequire not ip 10.0.0.1\n</RequireAll>\n</Location>", 2, "only negative"},
	{"empty RequireAny", "<Location />\n<RequireAny>\n</RequireAny>\n</Location>", 2, "holds no Require"},
	{"space in Order", "<Location />\nOrder allow, deny\n</Location>", 2, "takes 1 argument"},
	{"Allow without from", "<Location />\nAllow to all\n</Location>", 2, `"from"`},
	{"Limit TRACE", "<Location />\n<Limit TRACE>\n</Limit>\n</Location>", 2, "TraceEnable"},
	{"Else without If", "<Else>\n</Else>", 1, "no <If>"},
	{"unquoted If", "<If %{HTTPS} == 'on'>\n</If>", 1, "in quotes"},
	{"unknown variable", "<If \"%{NOPE} == 'a'\">\n</If>", 1, "NOPE does not exist"},
	{"unknown function", "<If \"nope('a') == 'a'\">\n</If>", 1, "nope does not exist"},
	{"bare word in an expression", "<If \"%{HTTPS} == on\">\n</If>", 1, "expected a quoted string"},
	{"unfinished expression", "<If \"-n 'a' &&\">\n</If>", 1, "cannot parse"},
	{"Header without a value", "Header set X", 1, "more arguments"},
	{"RequestHeader note", "RequestHeader note A b", 1, "not an action"},
	{"Header value with spaces", "Header set X a b", 1, "needs quotes"},
	{"Header with a percent sign", `Header set X "100% sure"`, 1, "not a format"},
	{"SetEnvIf without a variable", "SetEnvIf Host a", 1, "a variable to set"},
	{"bad lifetime", `ExpiresDefault "access plus a year"`, 1, "not a time"},
	{"ProxyPass to no URL", "ProxyPass /a b", 1, "not a whole URL"},
	{"missing include", "Include /no/such.conf", 1, "no file matches /no/such.conf"},
	{"empty wildcard", "Include /no/such/*.conf", 1, "no file matches"},
	{"Error", "Error stop here", 1, "stop here"},
	{"undefined macro", "Use Host a", 1, "not defined"},
	{"bad IfVersion", "<IfVersion ? 2.4>\n</IfVersion>", 1, "not an operator"},

	{name: "any case", config: "<directory /a>\nrewriteengine ON\n</DIRECTORY>"},
	{name: "continued line", config: "Options Indexes \\\r\n  ExecCGI\r\n"},
	{name: "continued comment", config: "# a \\\nnonsense"},
	{name: "Latin-1 comment", config: "# caf\xe9\nOptions None"},
	{name: "nonsense in a skipped section", config: "<IfModule mod_nothing.c>\nnonsense\n<Other>\n</Other>\n</IfModule>"},
	{name: "comment after flags", config: "RewriteRule a b [L] # fine"},
	{name: "words after a flag", config: "RewriteEngine On # fine"},
	{name: "any flag with a D", config: "RewriteRule a b [DX]"},
	{name: "unclosed quote", config: `SetEnv A "b c`},
	{name: "All with signs", config: "Options All -Indexes"},
	{name: "size with a unit", config: "LimitRequestBody 10M"},
	{name: "missing optional include", config: "IncludeOptional /no/such.conf\nIncludeOptional /no/such/*.conf"},
	{name: "directive from a variable", config: "Define D Options\n${D} None"},
	{name: "macro", config: "<Macro Host $name>\n<VirtualHost *:80>\nServerName $name\n</VirtualHost>\n</Macro>\nUse Host a.test"},
	{name: "expression forms", config: `<If "not (%{HTTP:A} in {'a', 1} or -R '10.0.0.0/8') and req('b') . 'c' =~ m,x,i">` + "\n</If>"},
	{name: "RedirectMatch with a relative target", config: "RedirectMatch ^/a b"},
	{name: "empty header value", config: `Header set X ""`},
	{name: "SetEnv with an empty value", config: `SetEnv A ""`},
	{name: "section end with a comment", config: "<Files a> # fine\n</Files> # fine"},
}

func TestConfigErrorsNameTheLineAndTheCause(t *testing.T) {
	for _, c := range syntaxCases {
		t.Run(c.name, func(t *testing.T) {
			_, err := apache.Load(sourceOf(t, syntaxModules+"ServerName a\nInclude case.conf\n", "case.conf", c.config+"\n"))
			if c.cause == "" {
				require.NoError(t, err)
				return
			}
			failure, located := errors.AsType[*cgienv.ConfigError](err)
			require.True(t, located, "%v", err)
			assert.Equal(t, cgienv.Pos{File: "case.conf", Line: c.line}, failure.Pos)
			assert.Contains(t, failure.Cause, c.cause)
		})
	}
}

func TestLimitsAndUnreadableFiles(t *testing.T) {
	doubling := "ServerName a\nDefine A 0123456789\n" + strings.Repeat("Define A ${A}${A}\n", 60)
	for _, c := range []struct {
		name, config string
		files        []string
		cause        string
	}{
		{"include cycle", "Include a.conf", []string{"a.conf", "Include b.conf", "b.conf", "\nInclude a.conf"}, "b.conf:2: Include: include cycle"},
		{"including itself", "Include *.conf", nil, "site.conf:1: Include: include cycle"},
		{"macro cycle", "ServerName a\n<Macro A>\nUse A\n</Macro>\nUse A", nil, "nested more than 128 deep"},
		{"doubling variable", doubling, nil, "too large"},
		{"deep sections", "ServerName a\n" + strings.Repeat("<IfModule a>\n", 101), nil, "site.conf:102: sections are nested more than 100 deep"},
		{"deep expression", "ServerName a\n<If \"" + strings.Repeat("(", 1e5) + "\">\n</If>", nil, "nested more than 100 deep"},
		{"large file", strings.Repeat("# comment\n", 2<<20), nil, "larger than the limit of 16 MiB"},
		{"long rule", "ServerName a\nRewriteRule a " + strings.Repeat("%{", 1e6), nil, "site.conf:2: RewriteRule: it is longer than the limit"},
		{"NUL", "Listen 80\nListen\x00", nil, "site.conf:2: the line holds a NUL"},
		{"carriage returns", "Listen 80\rListen 81\r", nil, "bare carriage return"},
		{"nothing", "# only a comment\n", nil, "holds no directive"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := apache.Load(sourceOf(t, c.config, c.files...))
			require.ErrorContains(t, err, c.cause)
			assert.Less(t, len(err.Error()), 1000)
		})
	}
	t.Run("another major version", func(t *testing.T) {
		src := sourceOf(t, virtualHost(""))
		src.Version = "2.2.34"
		_, err := apache.Load(src)
		assert.ErrorContains(t, err, "only Apache 2.4")
	})
}

func TestBrokenHtaccessIs500ForTheRequestsThatReadIt(t *testing.T) {
	for _, c := range []struct{ name, override, text, step string }{
		{"misspelling", "All", "\nRewriteEngin On", `.htaccess:2: invalid command "RewriteEngin"`},
		{"server directive", "All", "Alias /a /b", ".htaccess:1: Alias is not allowed in a .htaccess file"},
		{"class not allowed", "Limit", "RewriteEngine On", "AllowOverride lacks FileInfo"},
		{"option not allowed", "Options=Indexes", "Options +ExecCGI", "does not allow the option ExecCGI"},
		{"php_value under php-fpm", "All", "php_value a b", "needs mod_php"},
		{"byte-order mark", "All", "\xef\xbb\xbf# a\n", ".htaccess:1: the file starts with a byte-order mark"},
		{"UTF-16", "All", "\xff\xfe#\x00", ".htaccess:1: the file is UTF-16"},
		{"long line", "All", "SetEnv A " + strings.Repeat("b", 9000), "longer than 8191 bytes"},
	} {
		t.Run(c.name, func(t *testing.T) {
			site := load(t, virtualHost(toFPM+"<Directory /srv/app/web/tools>\nAllowOverride "+c.override+"\n</Directory>"), "/srv/app/web/tools/.htaccess", c.text)
			got := resolve(t, site, "/tools/run.php")
			assert.Equal(t, "500", got.summary())
			assert.Equal(t, "/srv/app/web/tools/.htaccess", got.Pos.File)
			assert.Contains(t, got.steps(), c.step)
			assert.Equal(t, "fpm /index.php", resolve(t, site, "/").summary())
		})
	}
}
