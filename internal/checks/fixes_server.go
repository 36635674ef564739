package checks

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/survey"
)

// These fixes concern what the server passes on and what it refuses.

const usualSocket = "unix:/run/php/php-fpm.sock"

func (f fixer) authorization(hop *survey.Hop) string {
	if hop.Params.Get("REDIRECT_HANDLER") != "" {
		return advice("Apache keeps it from an Action's program unless told otherwise. In the virtual host, add:", `<Location "/">`, "    CGIPassAuth On", "</Location>")
	}
	return f.pick(
		advice("Pass it on, beside fastcgi_pass:", "fastcgi_param HTTP_AUTHORIZATION $http_authorization if_not_empty;"),
		advice("Apache keeps it from scripts unless told otherwise. In the application's <Directory> or .htaccess, add:", "CGIPassAuth On"),
		"Remove the rule that sets HTTP_AUTHORIZATION.",
	)
}

func (f fixer) hostPort() string {
	return f.pick(
		advice("$host has no port. Pass the header on as it came, after any include:", "fastcgi_param HTTP_HOST $http_host;"),
		"Remove what sets HTTP_HOST or the Host header.",
		"Remove the rule that sets HTTP_HOST.",
	)
}

func (f fixer) https() string {
	return f.pick(
		advice("Tell PHP, beside fastcgi_pass and after any include:", "fastcgi_param HTTPS $https if_not_empty;"),
		"Remove what sets or unsets HTTPS.",
		"Remove the rule that sets HTTPS.",
	)
}

func (f fixer) proxiedHTTPS() string {
	const sentence = "If only the proxy can reach this server, pass on what it says"
	return f.pick(
		advice(sentence+", beside fastcgi_pass and after any include:",
			`set $forwarded_https "";`, "if ($http_x_forwarded_proto = https) { set $forwarded_https on; }", "fastcgi_param HTTPS $forwarded_https;"),
		advice(sentence+":", "SetEnvIf X-Forwarded-Proto ^https$ HTTPS=on"),
		advice("Let Yii trust the proxy, with its address, in the components of its config:", "'request' => ['trustedHosts' => ['127.0.0.1']],"),
	)
}

func (fixer) allowOverride(dir string) string {
	return advice("With mod_rewrite loaded, let the file count, or move its lines into this section:",
		fmt.Sprintf(`<Directory "%s">`, dir), "    AllowOverride All", "    Options +FollowSymLinks", "</Directory>")
}

func (fixer) rewriteEngine() string {
	return advice("Turn them on, at the top of the file:", "RewriteEngine On")
}

func (fixer) handlerAfterRules() string {
	return advice("In place of ProxyPassMatch, use a handler, with your pool's address. Apache then finds the file itself:",
		`<FilesMatch "\.php$">`, `    SetHandler "proxy:`+usualSocket+`|fcgi://localhost"`, "</FilesMatch>")
}

// refusal turns away the URLs that match a pattern, which begins with a slash or "^/".
func (f fixer) refusal(lead, pattern string) string {
	forIIS := "(^|/)" + strings.TrimPrefix(pattern, "/")
	if rest, anchored := strings.CutPrefix(pattern, "^/"); anchored {
		forIIS = "^" + rest
	}
	return f.pick(
		advice(lead+", above the other regex locations (inside a ^~ location, if one takes the request):", `location ~* "`+pattern+`" { deny all; }`),
		advice(lead+", in the virtual host or the topmost .htaccess:", `RedirectMatch 404 "(?i)`+pattern+`"`),
		advice(lead+", with a first rule:", iisRule(lead, forIIS, iisRefusal)...),
	)
}

func (f fixer) private(kind secrecy, url string) string {
	switch kind {
	case dotfile:
		return f.refusal("Refuse dotfiles", `/\.(?!well-known/)`)
	case projectFile:
		return "Best make the entry script's folder the document root. " +
			f.refusal("Or else refuse project files", "/("+projectNames+")(/|$)")
	}
	if strings.HasSuffix(url, ".php") {
		return "Hand it to PHP if it is meant to run. " + f.refusal("Or else refuse it", "^"+regexp.QuoteMeta(url[:strings.LastIndexByte(url, '/')+1])+`.*\.php$`)
	}
	return f.refusal("Refuse PHP source under other names", `/[^/]*\.(php[0-9]|phtml|inc|php[~.].*)$`)
}

func (fixer) traversal(m survey.Mount) string {
	return advice("End both the location and the alias with a slash:", "location "+m.Prefix+" {", "    alias "+m.Dir+"/;")
}

func (f fixer) uploads(url string, fragment bool) string {
	// Not anchored at the start, so that it holds where a hidden folder gives the files a second URL.
	pattern := regexp.QuoteMeta(url) + `.*\.ph(p[0-9]?|tml|ar)([./]|$)`
	if f == apache && !fragment {
		// ProxyPassMatch acts before any redirect does.
		return advice("Refuse scripts there, in the virtual host:", `<LocationMatch "(?i)`+pattern+`">`, "    Require all denied", "</LocationMatch>")
	}
	return f.refusal("Refuse scripts there", pattern)
}

func (f fixer) disguised() string {
	return f.pick(
		advice("Pass on only scripts that exist, beside fastcgi_pass:", "try_files $fastcgi_script_name =404;"),
		f.handlerAfterRules(),
		`Give PHP's handler resourceType="File".`,
	)
}
