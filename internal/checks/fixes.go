package checks

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/survey"
)

// fixer words the fixes for one kind of server. The tests put each one's lines
// into a broken site, and see the finding go.
type fixer string

const (
	nginx  fixer = "nginx"
	apache fixer = "apache"
)

// advice is a sentence followed by lines of config.
func advice(sentence string, lines ...string) string {
	return strings.Join(append([]string{sentence}, lines...), "\n    ")
}

func (f fixer) pick(forNginx, forApache, forIIS string) string {
	switch f {
	case nginx:
		return forNginx
	case apache:
		return forApache
	}
	return forIIS
}

// iisRule returns a rule of URL Rewrite, on one line for each part.
func iisRule(name, pattern string, parts ...string) []string {
	lines := []string{fmt.Sprintf(`<rule name="%s" stopProcessing="true">`, name), fmt.Sprintf(`  <match url="%s" />`, pattern)}
	for _, part := range parts {
		lines = append(lines, "  "+part)
	}
	return append(lines, "</rule>")
}

const (
	iisRefusal = `<action type="CustomResponse" statusCode="404" statusReason="Not Found" statusDescription="Not Found" />`
	iisNoFile  = `<conditions><add input="{REQUEST_FILENAME}" matchType="IsFile" negate="true" /></conditions>`
)

// internalURL is the script's URL as the server itself must name it.
func internalURL(app *survey.App) string {
	if name := app.Sample.Params.Get("SCRIPT_NAME"); strings.HasPrefix(name, "/") && path.Base(name) == path.Base(app.Script) && name != app.Script {
		return name
	}
	return app.ScriptURL()
}

func fallback(script string) string { return "try_files $uri $uri/ " + script + "$is_args$args;" }

func (f fixer) query(app *survey.App, param string) string {
	if param != "" {
		return f.escaping(app, param)
	}
	script := internalURL(app)
	if f == apache && app.Sample.Params.Get("REDIRECT_STATUS") == "404" {
		return advice("An ErrorDocument gets no query. In its place, use:", "FallbackResource "+script)
	}
	return f.pick(
		advice("A fallback or an error_page drops the query unless it is added. In the application's location, use:", fallback(script)),
		advice("A substitution with a ? in it replaces the query. Add the QSA flag, or leave that part out:", "RewriteRule . "+script+" [L]"),
		advice("Let the action keep the query:", fmt.Sprintf(`<action type="Rewrite" url="%s" appendQueryString="true" />`, script)),
	)
}

func (fixer) queryParam() string {
	return advice("Hand the query to PHP, beside fastcgi_pass:", "fastcgi_param QUERY_STRING $query_string;")
}

func (f fixer) redirectQuery(to string) string {
	start, _, _ := strings.Cut(to, "/"+survey.Route)
	return f.pick(
		advice("$uri has no query. Build the redirect from $request_uri:", "return 301 "+start+"$request_uri;"),
		advice("Leave the ? and the QSD flag out of the redirect:", "RewriteRule ^ "+start+"%{REQUEST_URI} [R=301,L]"),
		advice("Let the action keep the query:", fmt.Sprintf(`<action type="Redirect" url="%s{URL}" appendQueryString="true" />`, start)),
	)
}

func (f fixer) escaping(app *survey.App, param string) string {
	script := internalURL(app)
	return f.pick(
		advice("rewrite escapes what it captures and keeps the query, as try_files does not. In its place, use:",
			"if (!-e $request_filename) {", fmt.Sprintf("    rewrite ^%s(.*)$ %s?%s=$1 last;", regexp.QuoteMeta(app.Prefix), script, param), "}"),
		advice("Escape the capture with the B flag, and keep the query with QSA:", fmt.Sprintf("RewriteRule ^/?(.*)$ %s?%s=$1 [B,QSA,L]", script, param)),
		advice("Escape the capture, and keep the query:", fmt.Sprintf(`<action type="Rewrite" url="%s?%s={UrlEncode:{R:0}}" appendQueryString="true" />`, script, param)),
	)
}

func yiiPaths(app *survey.App) string {
	return advice("Tell Yii where it is published, in the components of its config (name that with --yii-config if it is not found):",
		fmt.Sprintf("'request' => ['baseUrl' => '%s', 'scriptUrl' => '%s'],", strings.TrimSuffix(app.Prefix, "/"), app.ScriptURL()))
}

func (f fixer) requestURI() string {
	return f.pick(
		advice("Yii takes the path from REQUEST_URI. After any include, set:", "fastcgi_param REQUEST_URI $request_uri;"),
		"Yii takes the path from REQUEST_URI. Remove what sets it, or the [P] flag that hides the client's URL.",
		advice("The client's URL is in X-Rewrite-Url. Let Yii believe that, in the components of its config:", "'request' => ['trustedHosts' => ['any' => ['X-Rewrite-Url']]],"),
	)
}

func (fixer) leadingSlash(app *survey.App) string {
	return advice("The fallback is a URL, and needs its leading slash:", fallback(app.ScriptURL()))
}

func (fixer) scriptName(app *survey.App) string {
	value := app.ScriptURL()
	if app.Sample.Params.Get("DOCUMENT_URI") == value {
		value = "$fastcgi_script_name"
	}
	return advice("SCRIPT_NAME must be the script's URL. After any include, set:", "fastcgi_param SCRIPT_NAME "+value+";")
}

func (f fixer) splitting() string {
	return f.pick(
		advice("try_files empties $fastcgi_path_info, so save it first. In a location for \\.php(/|$), use:",
			`fastcgi_split_path_info ^(.+?\.php)(/.*)$;`, "set $path_info $fastcgi_path_info;", "try_files $fastcgi_script_name =404;", "fastcgi_param PATH_INFO $path_info;"),
		"Leave PATH_INFO to Apache, and keep PHP's cgi.fix_pathinfo on.",
		"Leave PATH_INFO to IIS, and keep PHP's cgi.fix_pathinfo on.",
	)
}

// frontController sends the routes at prefix to an entry script.
func (f fixer) frontController(prefix string, entry survey.Entry) string {
	if dir := path.Dir(entry.Path); prefix == "/" && entry.Prefix() != "/" && entry.Mount.Prefix == "/" {
		return f.pick(
			advice("The document root must be the entry script's folder:", "root "+dir+";"),
			advice("The document root must be the entry script's folder:", "DocumentRoot "+dir),
			"Make "+dir+" the site's physical path, and move web.config into it.",
		)
	}
	return f.routes(entry)
}

func (f fixer) routes(entry survey.Entry) string {
	script := cmp.Or(entry.URL, "/"+survey.EntryName)
	forNginx := advice("Send what is no file to the entry script, in the application's location:", fallback(script))
	if entry.Mount.Prefix != "" && entry.Mount.Prefix != "/" {
		forNginx = advice("Beside alias, try_files cuts the location's prefix off its fallback. In its place, use:",
			"if (!-e $request_filename) {", "    rewrite ^ "+script+" last;", "}")
	}
	return f.pick(forNginx,
		advice("Send what is no file to the entry script, in "+path.Dir(entry.Path)+"/.htaccess:",
			"RewriteEngine on", "RewriteCond %{REQUEST_FILENAME} !-f", "RewriteCond %{REQUEST_FILENAME} !-d", "RewriteRule . "+script+" [L]"),
		advice("Send what is no file to the entry script:", iisRule("Yii", ".", iisNoFile, `<action type="Rewrite" url="`+script+`" />`)...),
	)
}

func (f fixer) scriptFilename(entry survey.Entry) string {
	forNginx := advice("Give PHP the script's path, beside fastcgi_pass and after any include:", "fastcgi_param SCRIPT_FILENAME "+entry.Mount.Dir+"$fastcgi_script_name;")
	if entry.Mount.Prefix != "/" {
		forNginx = advice("Below an alias, only $request_filename is the script's path. In a PHP location nested in the alias's, use:",
			"fastcgi_param SCRIPT_FILENAME $request_filename;")
	}
	return f.pick(forNginx, f.handlerAfterRules(), "Map *.php to PHP's FastCGI handler, with the site's own physical path.")
}

func (fixer) allParams() string {
	return advice("A block with a fastcgi_param of its own inherits none. Beside fastcgi_pass, set them all:",
		"include fastcgi_params;", "fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;")
}

func (f fixer) scriptRoot(entry survey.Entry) string {
	if entry.Mount.Prefix != "/" && f == nginx {
		return advice("The PHP location does not see this folder. Nest one in the location for "+entry.Mount.Prefix+":",
			`location ~ \.php$ {`, "    include fastcgi_params;", "    fastcgi_param SCRIPT_FILENAME $request_filename;", "    fastcgi_pass "+usualSocket+";", "}")
	}
	return f.pick(advice("The PHP location has another root. Set it once, in the server block:", "root "+entry.Mount.Dir+";"), f.routes(entry), f.routes(entry))
}

func (f fixer) cycle(entry survey.Entry) string {
	if entry.Path == "" {
		return "The rule leads to a file that does not exist, and then applies again. Lead to one that does."
	}
	return "The rule applies to its own result. " + f.routes(entry)
}

func (f fixer) redirectLoop(hop *survey.Hop) string {
	to, target, _ := survey.ParseURL(hop.Location)
	if path := hop.Request.Target; target != path && strings.TrimSuffix(target, "/") == strings.TrimSuffix(path, "/") {
		const sentence = "The server gives a folder its final slash back. Take it off other URLs only:"
		return f.pick(
			advice(sentence, "if (!-d $request_filename) { rewrite ^(.+)/$ $1 permanent; }"),
			advice(sentence, "RewriteCond %{REQUEST_FILENAME} !-d"),
			advice(sentence, `<add input="{REQUEST_FILENAME}" matchType="IsDirectory" negate="true" />`),
		)
	}
	if to.Name == "" || hop.Location != to.String()+hop.Request.Target {
		return "Keep the redirect from applying to its own target, with a narrower pattern or a condition."
	}
	const sentence = "Redirect only what has not arrived yet:"
	if to.HTTPS {
		return f.pick(
			advice(sentence, fmt.Sprintf(`if ($scheme = http) { return 301 %s$request_uri; }`, to)),
			advice(sentence, "RewriteCond %{HTTPS} off", fmt.Sprintf("RewriteRule ^ %s%%{REQUEST_URI} [R=301,L]", to)),
			advice(sentence, `<conditions><add input="{HTTPS}" pattern="off" /></conditions>`),
		)
	}
	return f.pick(
		advice(sentence, fmt.Sprintf(`if ($host != %s) { return 301 %s$request_uri; }`, to.Name, to)),
		advice(sentence, "RewriteCond %{HTTP_HOST} !="+to.Authority(), fmt.Sprintf("RewriteRule ^ %s%%{REQUEST_URI} [R=301,L]", to)),
		advice(sentence, fmt.Sprintf(`<conditions><add input="{HTTP_HOST}" pattern="^%s$" negate="true" /></conditions>`, regexp.QuoteMeta(to.Authority()))),
	)
}

func (f fixer) proxyLoop() string {
	const sentence = "If the HTTPS host is in another file, verify the whole config. If a proxy ends TLS, go by what it says:"
	return f.pick(
		advice(sentence, `if ($http_x_forwarded_proto != https) { return 301 https://$host$request_uri; }`),
		advice(sentence, "RewriteCond %{HTTP:X-Forwarded-Proto} !=https"),
		advice(sentence, `<add input="{HTTP_X_FORWARDED_PROTO}" pattern="^https$" negate="true" />`),
	)
}

func (f fixer) shadow(app *survey.App) string {
	const unless = "If the application makes no such files, run with --skip " + routeShadowed + ". Otherwise "
	return f.pick(
		advice(unless+"let that location fall back to it:", "try_files $uri "+internalURL(app)+"$is_args$args;"),
		advice(unless+"test for a file, and not for its ending:", "RewriteCond %{REQUEST_FILENAME} !-f"),
		advice(unless+"test for a file, and not for its ending:", `<add input="{REQUEST_FILENAME}" matchType="IsFile" negate="true" />`),
	)
}
