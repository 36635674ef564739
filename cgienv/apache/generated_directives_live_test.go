//go:build live

package apache_test

import "strings"

func (g generator) serverDirective() string {
	line := g.line(`
		AllowEncodedSlashes On
		AllowEncodedSlashes NoDecode
		MergeSlashes Off
		UseCanonicalName On
		ServerAdmin admin@example.test
		TraceEnable Off
		LimitInternalRecursion 3
		Alias /old /srv/app/web/docs
		Alias /api /srv/app/web/api.php
		Alias /post/ /srv/app/shop
		AliasMatch ^/post/(\w+)$ /srv/app/web/index.php/$1
		AliasMatch (?i)^/css/(.*) /srv/app/web/docs/$1
		RequestHeader set X-Early yes early
		ScriptAlias /programs/ /srv/app/cgi-bin/
		Alias /docs/deep /srv/app/web/../shop//sub
		AccessFileName .none .htaccess`)
	if g.handler == "php-cgi" && strings.HasPrefix(line, "LimitInternalRecursion") {
		return "" // with no PATH_TRANSLATED php-cgi runs its own wrapper, which cannot report
	}
	return line + "\n"
}

// anyDirective is valid in every context.
func (g generator) anyDirective() string {
	return g.line(g.pick(envDirectives, envDirectives, headerDirectives, fileDirectives, fileDirectives, answerDirectives)) + "\n"
}

const (
	envDirectives = `
		SetEnv APP_ENV prod
		SetEnv APP_ENV dev
		SetEnv app_env lower
		SetEnv EMPTY
		SetEnv MARK "two words"
		SetEnv HTTPS on
		SetEnv SERVER_NAME forged
		SetEnv HTTP_X_TEST forged
		SetEnv PATH_INFO /forged
		SetEnv PATH_TRANSLATED /forged
		SetEnv CONTENT_TYPE forged
		SetEnv QUERY_STRING forged
		SetEnv odd-name.1 x
		SetEnv REDIRECT_URL /forged
		UnsetEnv APP_ENV MARK
		SetEnvIf X-Forwarded-Proto ^https$ HTTPS=on
		SetEnvIf Request_URI ^/([^/]*) MARK=$1
		SetEnvIf Request_URI php MARK=$0 SCRIPT
		SetEnvIf Request_URI \.txt$ !MARK TEXT
		SetEnvIf Request_Method ^P WRITES
		SetEnvIf Authorization (.+) HTTP_AUTHORIZATION=$1
		SetEnvIfNoCase ^x-te two APP_ENV=test
		SetEnvIf MARK ^d DOCS=1
		SetEnvIf Remote_Addr ^127\. LOCAL
		SetEnvIf X-Missing ^$ ABSENT=
		BrowserMatchNoCase bot BOT=yes
		SetEnvIfExpr "%{QUERY_STRING} =~ /(\d+)/" NUMBER=$1`
	headerDirectives = `
		RequestHeader set X-Test forced
		RequestHeader append X-Test more
		RequestHeader merge X-Test one
		RequestHeader add X-Test added
		RequestHeader setifempty X-Test default
		RequestHeader unset Authorization
		RequestHeader unset Cookie env=!MARK
		RequestHeader edit Cookie id=(\d) user=$1
		RequestHeader edit* X-Test e E
		RequestHeader set X-Env "%{APP_ENV}e 100%%"
		RequestHeader set X-Path "expr=%{REQUEST_URI}" "expr=-n %{QUERY_STRING}"
		RequestHeader set Host renamed.test
		Header set X-Out yes`
	fileDirectives = `
		Options +MultiViews
		Options -MultiViews
		Options -Indexes
		Options -FollowSymLinks
		Options +FollowSymLinks
		Options -ExecCGI
		Options All
		Options FollowSymLinks ExecCGI MultiViews
		MultiviewsMatch Handlers
		MultiviewsMatch Any
		AcceptPathInfo On
		AcceptPathInfo Off
		AcceptPathInfo Default
		DirectoryIndex guide.html
		DirectoryIndex none.html /index.php
		DirectoryIndex disabled
		DirectoryIndex index
		DirectorySlash Off
		DirectoryIndexRedirect permanent
		DirectoryCheckHandler On
		FallbackResource /index.php
		FallbackResource /index.php/fallback
		FallbackResource index.php
		FallbackResource /about.html
		FallbackResource disabled
		CGIVar REQUEST_URI current-uri
		QualifyRedirectURL On
		SetHandler None
		SetHandler default-handler
		RemoveHandler .php
		AddLanguage en .html
		AddHandler default-handler .jpg
		RemoveType .php .txt
		ForceType text/plain
		AddType text/x-note .txt`
	answerDirectives = `
		ErrorDocument 404 /index.php
		ErrorDocument 404 /index.php/error?code=404
		ErrorDocument 404 /error.html
		ErrorDocument 404 /none.html
		ErrorDocument 404 "Not here"
		ErrorDocument 404 http://errors.test/404
		ErrorDocument 404 default
		ErrorDocument 403 /error.html
		ErrorDocument 403 /api.php?from=%{escape:%{REQUEST_URI}}
		ErrorDocument 400 /error.html
		ErrorDocument 500 /error.html
		ErrorDocument 500 /api.php
		ErrorDocument 400 /api.php
		ErrorDocument 405 /api.php
		ErrorDocument 302 /error.html
		ErrorDocument 410 /docs/
		Redirect /old /about.html
		Redirect permanent /old/ http://new.test/a?b
		Redirect 307 /post/view https://new.test
		Redirect gone /api
		RedirectPermanent /docs/deep /docs
		RedirectMatch ^/post/(.*)$ /blog/$1
		RedirectMatch 301 ^/about(.*) http://new.test:80/$1?from=about#top
		RedirectMatch 404 /\.
		RedirectRelative On`
	brokenDirectives = `
		RewriteEngin On
		RewriteRule ^(a index.php
		RewriteRule a b [L] # comment
		RewriteRule a b [X]
		RewriteRule a b [L, R]
		RewriteCond %{A}
		Options +Indexes None
		Alias /a /b
		<Files a>
		</IfModule>
		Require everyone
		Header set X
		DocumentRoot /srv
		php_value memory_limit 1G`
)

func (g generator) access() string {
	requirement := func() string {
		return "Require " + g.line(`
			all granted
			all denied
			ip 127.0.0.0/8
			ip 10.1 192.168.0.0/255.255.0.0
			local
			method GET POST
			env MARK BOT
			expr `+g.condition()) + "\n"
	}
	negative := func() string { return "Require not " + g.pick("ip 127", "env BOT", "method PUT", "ip 10.0.0.1") + "\n" }
	legacy := func() string {
		return g.word("Allow Deny") + " from " + g.word("all all 127.0.0.1 10.0.0.0/8 env=BOT env=!MARK 127.0") + "\n"
	}
	switch g.IntN(7) {
	case 0:
		return block("RequireAll", "", requirement()+g.maybe(60, negative())+g.maybe(30, block("RequireNone", "", requirement())))
	case 1:
		return block("RequireAny", "", requirement()+requirement()) + g.maybe(40, "AuthMerging "+g.word("And Or Off")+"\n")
	case 2:
		return block(g.word("Limit LimitExcept"), g.pick("GET", "POST PUT", "GET POST"), g.pick(requirement(), legacy()))
	case 3, 4:
		return g.maybe(70, "Order "+g.word("allow,deny deny,allow Mutual-failure")+"\n") + legacy() + g.some(1, legacy) + g.maybe(25, "Satisfy Any\n")
	}
	return requirement()
}

func (g generator) condition() string {
	first := g.line(`
		%{REQUEST_URI} =~ m#^/(docs|post)#
		%{REQUEST_URI} !~ /\.PHP/i
		%{REQUEST_METHOD} in {'POST', 'PUT'}
		%{HTTP_HOST} == 'example.test'
		%{HTTP:X-Test} != ''
		-n %{QUERY_STRING}
		-z reqenv('MARK')
		-T req('X-Number')
		%{HTTP:X-Number} -gt 9
		%{HTTP:X-Number} > '9'
		-R '127.0.0.0/8'
		%{REMOTE_ADDR} -ipmatch '10.0.0.0/8'
		%{REQUEST_URI} -strmatch '/*/*'
		%{REQUEST_URI} -fnmatch '/*/*'
		tolower(%{HTTP_USER_AGENT}) -strcmatch 'BOT*'
		'%{REQUEST_SCHEME}:%{SERVER_NAME}' == 'http:' . 'example.test'
		%{PATH_INFO} != ''
		%{IS_SUBREQ} == 'true'
		%{THE_REQUEST} =~ /%2/
		%{REQUEST_URI} =~ m#/(\w+)$# && $1 == 'view'
		md5(%{QUERY_STRING}) =~ /^[0-7]/
		unescape(%{QUERY_STRING}) =~ m#/#
		true`)
	if g.chance(25) {
		return g.pick("!(", "(") + first + ") " + g.word("&& || and or") + " " + g.condition()
	}
	return first
}

func (g generator) rules(inDirectory bool) string {
	text := g.maybe(92, "RewriteEngine "+g.word("On on On On On On On On Off")+"\n") +
		g.maybe(20, "RewriteOptions "+g.word("Inherit Inherit InheritBefore InheritDown InheritDownBefore IgnoreInherit AllowNoSlash MergeBase")+"\n")
	if inDirectory {
		text += g.maybe(25, "RewriteBase "+g.word("/ / /shop/ /tools /docs/")+"\n")
	}
	text += g.some(4, func() string { return g.some(2, g.cond) + g.rule(inDirectory) })
	if g.chance(55) {
		file := "%{REQUEST_FILENAME}"
		if !inDirectory {
			file = "%{DOCUMENT_ROOT}%{REQUEST_URI}"
		}
		text += "RewriteCond " + file + " !-f\n" + g.maybe(80, "RewriteCond "+file+" !-d\n") + "RewriteRule " + g.line(`
			. index.php
			^ /index.php [L]
			^(.*)$ index.php/$1 [L]
			^(.*)$ index.php?r=$1 [QSA,L]
			^(.*)$ /index.php?r=$1 [B,QSA,END]
			^/?(.*)$ /index.php/$1 [PT]`) + "\n"
	}
	return text
}

// sectionRules are for sections with no folder, where rules see the whole disk
// path. That differs on the stage, so other rules must not be inherited.
func (g generator) sectionRules() string {
	return "RewriteEngine On\nRewriteOptions IgnoreInherit\nRewriteRule " + g.line(`
		/web/post(.*) /index.php?r=$1 [L]
		\.txt$ - [F]
		/web/(docs|old)/(.*) /tools/$2 [R,L]
		^index - [G]
		. - [E=INSIDE:1]`) + "\n"
}

func (g generator) cond() string {
	if g.chance(8) {
		return `RewriteCond expr "` + g.condition() + `"` + "\n"
	}
	return "RewriteCond " + g.line(`
		%{REQUEST_FILENAME} !-f
		%{REQUEST_FILENAME} !-f
		%{REQUEST_FILENAME} -d
		%{REQUEST_FILENAME} -s
		%{REQUEST_FILENAME} !-l
		%{REQUEST_FILENAME}.php -f
		%{REQUEST_FILENAME} !-F
		%{DOCUMENT_ROOT}/$1.html -f
		/docs/$1 -U
		%{REQUEST_URI} !^/(index|api)\.php
		%{REQUEST_URI} ^/([^/]+)/(.*)
		%{REQUEST_URI}::$1 ^(/.+)/(.*)::\2$
		%{THE_REQUEST} \s/+(\w+)\.php
		%{QUERY_STRING} ^$
		%{QUERY_STRING} (?:^|&)(\w+)=([^&]*)
		%{QUERY_STRING} !=""
		%{HTTP_HOST} ^WWW\.(.+)$
		%{HTTP_HOST} =example.test
		%{HTTP:X-Forwarded-Proto} !https
		%{HTTP:X-Number} -ge12
		%{HTTP:X-Number} <9
		%{HTTPS} off
		%{REQUEST_METHOD} ^(GET|HEAD)$
		%{ENV:REDIRECT_STATUS} ^$
		%{ENV:MARK} (.+)
		%{HTTP_COOKIE} lang=(\w+)
		%{IS_SUBREQ} false
		%{PATH_INFO} ^/.
		%{SERVER_PORT} !=80
		%{LA-U:IS_SUBREQ} true
		$1 !^(docs|css)
		${pages:$1|none} !=none
		%1 .`) + g.maybe(30, g.pick(" [NC]", " [OR]", " [NC,OR]")) + "\n"
}

func (g generator) rule(inDirectory bool) string {
	start := "^"
	if !inDirectory || g.chance(10) {
		start = g.pick("^/", "^/?")
	}
	pattern := g.word(`^ .* (.*) START(.*)$ START(.+)/$ START$ STARTpost/(\w+)(?:/(\d+))?$ STARTpost(.*) START(old|about)$ START([^/]+)/(.*)$
		\.(txt|css)$ !\.php START(\w+)$ STARTindex\.php(/.*)?$ STARTdocs/(.*) /([^/]*)$ START(?!tools)(.*)\.html$`)
	target := g.word(`- - - index.php /index.php index.php/$1 /index.php/$1 index.php?r=$1 /api.php?p=$1&q=%1 api.php? $1.html /$1 $1.php /docs/$1
		tools/task.php/$2 /about.html /shop/$1 /tools/ http://new.test/$1 http://example.test/about.html https://%{HTTP_HOST}%{REQUEST_URI}
		/index.php?u=%{REQUEST_URI}?x /${lower:$1} /${pages:$1|about.html} /api.php?e=${escape:$1} /srv/app/shop/cart.html /a\ b.txt /x#$1 ?q=$1`)
	var flags []string
	for g.chance(62) && len(flags) < 4 {
		flags = append(flags, g.word(`L L L L END END R R=301 R=404 QSA QSA QSD QSL B B BNP BCTLS B=& BNE=/ NE NC F G S=1 C PT DPI NS N=3
			E=MARK:$1 E=!MARK E=SEEN E=FILE:%{REQUEST_URI} E=INFO:%{PATH_INFO}%{CONTEXT_PREFIX} T=text/plain H=default-handler UnsafeAllow3F UnsafePrefixStat`))
	}
	// The disk path differs on the stage, so it must stay out of redirects and of later rules.
	if strings.HasPrefix(target, "/srv") {
		flags = []string{"END"}
	}
	if joined := "," + strings.Join(flags, ","); strings.Contains(joined, ",R") && !strings.ContainsAny(target[:1], "/h-") {
		target = "/" + target
	}
	text := "RewriteRule " + strings.ReplaceAll(pattern, "START", start) + " " + target
	if len(flags) > 0 {
		text += " [" + strings.Join(flags, ",") + "]"
	}
	return text + "\n"
}
