package php_test

import "github.com/fcgifront/fcgi-front/cgienv/php"

// tree is what lies below /srv/app.
const tree = `web/index.php
web/.php
web/a b.php
web/tool.phar
web/up/cat.jpg
web/dir.php/
web/link.php -> up/cat.jpg
web/gone.php -> nowhere
other/index.php
current -> web
`

// A runCase's params and want are NAME=value words, joined by "|". "@" is
// /srv/app. REQUEST_METHOD=GET is sent first, unless params starts with "!".
// want lists how $_SERVER differs from params, less FCGI_ROLE, where a bare
// name is one that is gone; or it is a status and the start of the reason.
type runCase struct {
	name     string
	program  program
	settings php.Settings
	params   string
	want     string
}

const (
	index  = "SCRIPT_FILENAME=@/web/index.php|SCRIPT_NAME=/index.php"
	self   = "PHP_SELF=/index.php"
	root   = "|DOCUMENT_ROOT=@/web"
	action = "REDIRECT_STATUS=200|SCRIPT_FILENAME=@/cgi-bin/php|SCRIPT_NAME=/cgi-bin/php" + root
	iis    = "SERVER_SOFTWARE=Microsoft-IIS/10.0|"
	upload = "SCRIPT_FILENAME=@/web/up/cat.jpg/x.php|SCRIPT_NAME=/up/cat.jpg/x.php"
)

var (
	unfixed      = php.Settings{NoFixPathinfo: true}
	anyExtension = php.Settings{LimitExtensions: []string{}}
)

// unixCases are also put to the real programs.
var unixCases = []runCase{
	{name: "plain request", params: index, want: self},
	{name: "path info", params: index + "|PATH_INFO=/a", want: "PHP_SELF=/index.php/a"},
	{name: "no script name", params: "SCRIPT_FILENAME=@/web/index.php", want: "PHP_SELF="},
	{name: "PATH_TRANSLATED stands in", params: "PATH_TRANSLATED=@/web/index.php", want: "PHP_SELF=|SCRIPT_FILENAME=@/web/index.php"},
	{name: "no method", params: "!" + index, want: "200 REQUEST_METHOD is not set"},
	{name: "no method and no file", params: "!SCRIPT_FILENAME=@/none.php", want: "404 REQUEST_METHOD is not set"},
	{name: "empty path", params: "SCRIPT_FILENAME=", want: "403 Access denied"},
	{name: "empty path in php-cgi", program: fastCGI, params: "SCRIPT_FILENAME=", want: "502 Path cannot be empty"},
	{name: "empty path in plain CGI", program: plainCGI, params: "SCRIPT_FILENAME=|REDIRECT_STATUS=200", want: "500 Path cannot be empty"},
	{name: "php-cgi needs no method", program: fastCGI, params: "!" + index, want: self},
	{name: "no script at all", params: "SCRIPT_NAME=/index.php", want: "404 Primary script unknown"},
	{name: "missing script", params: "SCRIPT_FILENAME=@/web/none.php", want: "404 Primary script unknown"},
	{name: "missing script in php-cgi", program: fastCGI, params: "SCRIPT_FILENAME=@/web/none.php", want: "404 No input file specified"},
	{name: "dot-dot segment", params: "SCRIPT_FILENAME=@/web/../web/index.php", want: "404 Primary script unknown"},
	{name: "folder", params: "SCRIPT_FILENAME=@/web", want: "403 Access denied"},
	{name: "folder named like a script", params: "SCRIPT_FILENAME=@/web/dir.php", want: "404 No input file specified"},
	{name: "link's own extension counts", params: "SCRIPT_FILENAME=@/web/link.php", want: "PHP_SELF="},

	{name: "walk up with no PATH_INFO", params: "SCRIPT_FILENAME=@/web/index.php/a|SCRIPT_NAME=/index.php/a" + root,
		want: "ORIG_SCRIPT_FILENAME=@/web/index.php/a|PATH_TRANSLATED=@/web|PHP_SELF=/index.php/a|SCRIPT_FILENAME=@/web/index.php"},
	{name: "walk up splits PATH_INFO", params: "SCRIPT_FILENAME=@/web/index.php/a|SCRIPT_NAME=/index.php/a|PATH_INFO=/index.php/a",
		want: "ORIG_PATH_INFO=/index.php/a|ORIG_SCRIPT_FILENAME=@/web/index.php/a|ORIG_SCRIPT_NAME=/index.php/a|PATH_INFO=/a|" +
			"PHP_SELF=/index.php/a|SCRIPT_FILENAME=@/web/index.php|SCRIPT_NAME=/index.php"},
	{name: "walk up to an upload is refused", params: upload, want: "403 Access denied"},
	{name: "unless every extension is allowed", settings: anyExtension, params: upload,
		want: "ORIG_SCRIPT_FILENAME=@/web/up/cat.jpg/x.php|PHP_SELF=/up/cat.jpg/x.php|SCRIPT_FILENAME=@/web/up/cat.jpg"},
	{name: "php-cgi runs the upload", program: fastCGI, params: upload,
		want: "ORIG_SCRIPT_FILENAME=@/web/up/cat.jpg/x.php|PHP_SELF=/up/cat.jpg/x.php|SCRIPT_FILENAME=@/web/up/cat.jpg"},

	{name: "unfixed: no walk up", settings: unfixed, params: upload, want: "404 No input file specified"},
	{name: "unfixed: PHP_SELF is the path info", settings: unfixed, params: index + "|PATH_INFO=/a", want: "PHP_SELF=/a"},
	{name: "unfixed: PATH_TRANSLATED wins", settings: unfixed, params: index + "|PATH_TRANSLATED=@/web/a", want: "403 Access denied"},
	{name: "unfixed: unless discarded", settings: php.Settings{NoFixPathinfo: true, DiscardPath: true},
		params: index + "|PATH_TRANSLATED=@/web/a", want: self},

	{name: "SetHandler", params: "SCRIPT_FILENAME=proxy:fcgi://localhost@/web/index.php|SCRIPT_NAME=/index.php|PATH_INFO=/a|REDIRECT_URL=/a",
		want: "PHP_SELF=/index.php/a|SCRIPT_FILENAME=@/web/index.php"},
	{name: "balancer with a query", params: "SCRIPT_FILENAME=proxy:balancer://pool@/web/index.php?a=1|SCRIPT_NAME=/index.php",
		want: self + "|SCRIPT_FILENAME=@/web/index.php"},
	{name: "ProxyPassMatch", params: "SCRIPT_FILENAME=proxy:fcgi://localhost@/web/index.php/a%20b|SCRIPT_NAME=/index.php/a b" + root,
		want: "ORIG_SCRIPT_FILENAME=@/web/index.php/a%20b|ORIG_SCRIPT_NAME=/index.php/a b|PATH_INFO=/a%20b|PATH_TRANSLATED=@/web/a%20b|" +
			"PHP_SELF=/index.php/a%20b|SCRIPT_FILENAME=@/web/index.php|SCRIPT_NAME=/index.php"},
	{name: "REDIRECT_URL drops the path info", params: index + "|PATH_INFO=/a|REDIRECT_URL=/a", want: "ORIG_PATH_INFO=/a|PATH_INFO|" + self},
	{name: "Action", program: plainCGI, params: action + "|REDIRECT_URL=/index.php|PATH_INFO=/index.php|PATH_TRANSLATED=@/web/index.php",
		want: "ORIG_PATH_INFO=/index.php|ORIG_PATH_TRANSLATED=@/web/index.php|ORIG_SCRIPT_FILENAME=@/cgi-bin/php|ORIG_SCRIPT_NAME=/cgi-bin/php|" +
			"PATH_INFO|PATH_TRANSLATED|" + self + "|" + index},
	{name: "Action with path info", program: plainCGI, params: action + "|REDIRECT_URL=/index.php/a|PATH_INFO=/index.php/a|PATH_TRANSLATED=@/web/index.php/a",
		want: "ORIG_PATH_INFO=/index.php/a|ORIG_PATH_TRANSLATED=@/web/index.php/a|ORIG_SCRIPT_FILENAME=@/cgi-bin/php|ORIG_SCRIPT_NAME=/cgi-bin/php|" +
			"PATH_INFO=/a|PATH_TRANSLATED=@/web/a|PHP_SELF=/index.php/a|" + index},
	{name: "force_redirect", program: plainCGI, params: index, want: "500 Security Alert"},
	{name: "force_redirect off", program: plainCGI, settings: php.Settings{NoForceRedirect: true}, params: index, want: self},

	{name: "IIS", params: iis + index + "|PATH_INFO=/index.php/a", want: "ORIG_PATH_INFO=/index.php/a|PATH_INFO=/a|PHP_SELF=/index.php/a"},
	{name: "IIS with no path info", params: iis + index + "|PATH_INFO=/index.php", want: "ORIG_PATH_INFO=/index.php|PATH_INFO|" + self},
	{name: "IIS and php-cgi on Unix", program: fastCGI, params: iis + index + "|PATH_INFO=/index.php", want: "PHP_SELF=/index.php/index.php"},

	{name: "last duplicate wins", params: "SCRIPT_FILENAME=@/none|" + index, want: self},
	{name: "own PHP_SELF is overruled", params: index + "|PHP_SELF=/x", want: self},
	{name: "value ends at NUL", params: index + "|A=b\x00c", want: "A=b|" + self},
	{name: "names are mangled", params: index + "| A.b c[d=1|E[f]=2", want: " A.b c[d|A_b_c_d=1|E[f]|" + self},
	{name: "first of two mangled alike wins", params: index + "|A.B=1|A_B=2", want: "A.B|A_B=1|" + self},
	{name: "plain CGI drops such names", program: plainCGI, params: index + "|REDIRECT_STATUS=200|A.B=1", want: "A.B|" + self},
	{name: "HTTP_PROXY", params: index + "|HTTP_PROXY=x", want: "HTTP_PROXY|" + self},
	{name: "HTTP_PROXY in plain CGI", program: plainCGI, params: index + "|REDIRECT_STATUS=200|HTTP_PROXY=x", want: self},

	{name: "basic credentials", params: index + "|HTTP_AUTHORIZATION=basic YT*pi Omc", want: "PHP_AUTH_PW=b:g|PHP_AUTH_USER=a|" + self},
	{name: "empty password", params: index + "|HTTP_AUTHORIZATION=Basic YTo=", want: "PHP_AUTH_USER=a|" + self},
	{name: "no colon", params: index + "|HTTP_AUTHORIZATION=Basic YQ==", want: self},
	{name: "digest", params: index + "|HTTP_AUTHORIZATION=Digest x", want: "PHP_AUTH_DIGEST=x|" + self},

	{name: "open_basedir", params: index + "|PHP_ADMIN_VALUE=memory_limit=1G\nopen_basedir = \"@/other:@/current/\"", want: self},
	{name: "outside open_basedir", params: index + "|PHP_VALUE=open_basedir=@/we", want: "404 No input file specified"},
	{name: "doc_root", settings: php.Settings{DocRoot: "/srv/app/other"}, params: index, want: "DOCUMENT_ROOT=@/other|" + self},
	{name: "doc_root lacks the script", params: index + "|PHP_ADMIN_VALUE=doc_root=@/web/up", want: "404 No input file specified"},
}

// otherCases cannot be put to a program directly. In the Windows ones, which
// follow PHP's source, the tree lies below C:\app.
var otherCases = []runCase{
	{name: "mod_php", program: modPHP, params: index + "|PATH_INFO=/a|REDIRECT_URL=/a|HTTP_PROXY=x", want: "HTTP_PROXY|PHP_SELF=/index.php/a"},
	{name: "mod_php does not walk up", program: modPHP, params: upload, want: "404 script"},
	{name: "mod_php on a folder", program: modPHP, params: "SCRIPT_FILENAME=@/web/dir.php", want: "403 attempt to invoke directory"},
	{name: "Windows FastCGI", program: fastCGI, params: iis + `SCRIPT_FILENAME=c:\app\WEB\Index.php|SCRIPT_NAME=/Index.php|PATH_INFO=/Index.php/a`,
		want: "ORIG_PATH_INFO=/Index.php/a|PATH_INFO=/a|PHP_SELF=/Index.php/a"},
	{name: "Windows CGI", program: plainCGI, params: iis + `PATH_TRANSLATED=C:\app\web\index.php\a|SCRIPT_NAME=/index.php|PATH_INFO=/index.php/a`,
		want: `ORIG_PATH_INFO=/index.php/a|ORIG_PATH_TRANSLATED=C:\app\web\index.php\a|PATH_INFO=/a|PATH_TRANSLATED=C:/app/web/a|` +
			`PHP_SELF=/index.php/a|SCRIPT_FILENAME=C:\app\web\index.php`},
	{name: "Windows share", program: fastCGI, params: iis + `SCRIPT_FILENAME=\\srv\app\web\index.php|SCRIPT_NAME=/index.php|PATH_INFO=/index.php`,
		want: "ORIG_PATH_INFO=/index.php|PATH_INFO|" + self},
	{name: "Windows dot-dot segment", program: fastCGI, params: `SCRIPT_FILENAME=C:\app\web\..\web\index.php`, want: "404 No input file specified"},
}
