//go:build live

package conformance

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// nginxWriter writes a random nginx config, one directive a line so that it can be shrunk.
type nginxWriter struct {
	rng   *rand.Rand
	text  strings.Builder
	depth int
}

func (w *nginxWriter) pick(choices ...string) string { return choices[w.rng.IntN(len(choices))] }

func (w *nginxWriter) chance(percent int) bool { return w.rng.IntN(100) < percent }

func (w *nginxWriter) line(words ...string) {
	w.text.WriteString(strings.Repeat("    ", w.depth) + strings.TrimSpace(strings.Join(words, " ")) + "\n")
}

func (w *nginxWriter) directive(words ...string) {
	w.line(strings.TrimSpace(strings.Join(words, " ")) + ";")
}

func (w *nginxWriter) maybe(percent int, words ...string) {
	if w.chance(percent) {
		w.directive(words...)
	}
}

func (w *nginxWriter) block(opening string, body func()) {
	w.line(opening, "{")
	w.depth++
	body()
	w.depth--
	w.line("}")
}

func (w *nginxWriter) upTo(most int, write func()) {
	for range w.rng.IntN(most + 1) {
		write()
	}
}

func (w *nginxWriter) config() string {
	w.variables()
	w.directive("root /srv/app/web")
	w.inherited(8)
	w.headerRules()
	w.maybe(30, "include fastcgi_params")
	names := []string{"example.test", "*.example.test", ".other.test", "www.*", `~^(?<sub>[a-z]+)\.(.+)\.test$`, `~^API\.`, `""`, "_", "Example.Test"}
	servers := 1 + w.rng.IntN(3)
	fallback := w.rng.IntN(servers + 1)
	for i := range servers {
		w.block("server", func() {
			if i == fallback {
				w.directive("listen 80 default_server")
			} else {
				w.directive("listen 80")
			}
			if i == 0 {
				w.directive("listen 8080")
			}
			w.maybe(90, "server_name", w.pick(names...), w.pick(append(names, "", "", "")...))
			w.server()
		})
	}
	return w.text.String()
}

func (w *nginxWriter) variables() {
	w.block("map "+w.pick("$uri", "$request_uri", "$arg_x", "$request_method:$args", "$http_x_test")+" $route", func() {
		w.maybe(20, "volatile")
		w.maybe(80, "default", w.pick(`""`, "/index.php", "$uri", "0"))
		w.maybe(50, "/POST /docs/")
		w.maybe(50, "1 /robots.txt")
		w.maybe(50, `~^/shop/(?<item>[^/]+)`, w.pick("/$item", "$item", "/index.php"))
		w.maybe(30, `~*^/(post|ADMIN)`, w.pick("/tools/$1", "1"))
		w.maybe(30, `~^GET:.`, "/shop/")
	})
	w.block("map "+w.pick("$host", "$http_host")+" $tenant", func() {
		w.maybe(70, "hostnames")
		w.directive("example.test web")
		w.directive("*.example.test shop")
		w.directive(".other.test www")
		w.directive("www.* www")
		w.directive("default web")
	})
	w.block("geo "+w.pick("", "", "$http_x_real_ip")+" $zone", func() {
		w.maybe(70, "default outside")
		w.maybe(30, "proxy 127.0.0.1")
		w.maybe(30, "proxy_recursive")
		w.maybe(50, "127.0.0.0/8 0")
		w.directive("10.0.0.0/8 inside")
		w.directive("10.1.0.0/16 office")
		w.directive("2001:db8::/32 six")
	})
	w.block(`split_clients "${request_uri}salt" $bucket`, func() {
		w.directive("30.5% a")
		w.directive("40% b")
		w.maybe(70, "* c")
	})
	// Any config may use these, whether or not a request passes where they are set.
	w.block("map $uri $unused", func() { w.directive(`"~^(?<sub>x)(?<item>y)(?<rest>z)(?<kept>!)"`, "1") })
}

func (w *nginxWriter) headerRules() {
	w.maybe(15, "merge_slashes", w.pick("off", "off", "on"))
	w.maybe(20, "underscores_in_headers", w.pick("on", "on", "off"))
	w.maybe(10, "ignore_invalid_headers off")
}

// inherited writes settings that every level takes.
func (w *nginxWriter) inherited(percent int) {
	w.maybe(2*percent, "index", w.pick("index.php", "index.php index.html", "index.html index.php", "none.html /index.php", "$arg_x.html index.php", "site.css"))
	w.upTo(2, func() { w.errorPage(percent) })
	if w.chance(percent / 2) {
		w.accessRules()
	}
	if w.chance(percent) {
		w.directive("set_real_ip_from", w.pick("127.0.0.1", "127.0.0.0/8", "192.0.2.1"))
		w.maybe(50, "set_real_ip_from 10.0.0.0/8")
		w.maybe(70, "real_ip_header", w.pick("X-Forwarded-For", "X-Forwarded-For", "x-forwarded-for", "X-Test"))
		w.maybe(50, "real_ip_recursive on")
	}
	w.maybe(percent, "recursive_error_pages", w.pick("on", "off"))
	w.maybe(percent/2, "absolute_redirect", w.pick("off", "on"))
	w.maybe(percent/2, "server_name_in_redirect on")
	w.maybe(percent/2, "port_in_redirect off")
	w.maybe(percent/2, "client_max_body_size", w.pick("4", "0", "1k"))
	w.maybe(percent/2, "autoindex", w.pick("on", "off"))
	w.maybe(percent/2, "satisfy", w.pick("any", "all"))
	w.maybe(percent, "fastcgi_index", w.pick("index.php", "none.php"))
	w.maybe(percent/4, "fastcgi_pass_request_headers off")
}

func (w *nginxWriter) errorPage(percent int) {
	w.maybe(percent, "error_page", w.pick("404", "404", "403 404", "405", "500", "400", "413", "301 302", "418", "403 405 500"),
		w.pick("", "", "=", "=200", "=301", "=503"),
		w.pick("/index.php", "/index.php?e=$status&u=$uri", "/robots.txt", "@app", "@other", "/none", "/docs/", "/docs", "http://errors.test$uri", "robots.txt"))
}

func (w *nginxWriter) accessRules() {
	for range 1 + w.rng.IntN(3) {
		w.directive(w.pick("allow", "allow", "deny"), w.pick("all", "127.0.0.1", "10.0.0.0/8", "10.1.2.3", "2001:db8::/32", "192.0.2.0/24"))
	}
}

func (w *nginxWriter) root() string {
	return w.pick("/srv/app/web", "/srv/app/web/", "/srv/app/www", "/srv/app", "/srv/app/current", "/srv/app/$tenant", "/srv/app/none")
}

func (w *nginxWriter) server() {
	w.maybe(25, "root", w.root())
	w.headerRules()
	w.inherited(15)
	w.maybe(15, "valid_referers", w.pick("none server_names", "none blocked *.example.test", `example.test/shop ~\.other\.`))
	if w.chance(60) {
		w.tryFiles()
	}
	if w.chance(35) {
		w.upTo(3, func() { w.rewriting(true, false) })
	}
	w.locations("", true)
	w.block("location @app", func() {
		if w.chance(50) {
			w.directive("rewrite", w.pick("^ /index.php last", "^/(.*)$ /index.php?r=$1", "^ /index.php$uri last", "^/shop/(.*) /shop/index.php/$1 last"))
		} else {
			w.php()
		}
	})
	if w.chance(70) {
		w.block("location @other", func() { w.locationBody("", false) })
	}
}

func (w *nginxWriter) locations(parent string, top bool) {
	prefixes := []string{"/", "/shop", "/shop/", "/docs/", "/admin", "/post/", "/index.php", "/css/", "/tools/", "/a b/"}
	if !top {
		prefixes = []string{parent + "css/", parent + "index.php", parent + "/css", parent + "/", parent + "docs", parent}
	}
	w.rng.Shuffle(len(prefixes), func(i, j int) { prefixes[i], prefixes[j] = prefixes[j], prefixes[i] })
	if top && w.chance(70) && !slices.Contains(prefixes[:4], "/") {
		prefixes[0] = "/"
	}
	for _, prefix := range prefixes[:w.rng.IntN(5)] {
		modifier := w.pick("", "", "", "^~")
		if w.chance(85) {
			w.block(fmt.Sprintf("location %s %q", modifier, prefix), func() { w.locationBody(prefix, top) })
		}
		if w.chance(20) {
			w.block(fmt.Sprintf("location = %q", prefix), func() { w.locationBody(prefix, false) })
		}
	}
	w.upTo(2, func() {
		opening := w.pick(`~ ^/shop/(.*)$`, `~* \.(CSS|txt)$`, `~ /\.`, `~ ^/(?<rest>admin|post)(/.*)?$`, `~ ^/(?!index)[a-z]+$`, `~ ^/(\w+)/(.+\.php)`, `~^/docs`)
		w.block("location "+opening, func() { w.locationBody("~", top) })
	})
	if w.chance(90) {
		w.block("location "+w.pick(`~ \.php$`, `~ \.php(/|$)`, `~ [^/]\.php(/|$)`, `~* ^(.+\.php)(.*)$`), func() {
			w.maybe(40, "try_files", w.pick("$uri =404", "$fastcgi_script_name =404", "$uri /index.php$is_args$args"))
			w.maybe(5, "internal")
			if w.chance(20) {
				w.rewriting(true, true)
			}
			w.php()
		})
	}
}

// locationBody takes "~" as the name of a regex location, and "" as that of a named one.
func (w *nginxWriter) locationBody(name string, mayNest bool) {
	switch {
	case name == "~" && w.chance(30):
		w.directive("alias", w.pick("/srv/app/shop/$1", "/srv/app/web$2", "/srv/app/shop/", "/srv/app/web/robots.txt", "/srv/app/shop"))
	case len(name) > 1 && w.chance(40):
		w.directive("alias", w.pick("/srv/app/shop", "/srv/app/shop/", "/srv/app/web/", "/srv/app/$tenant/", "/srv/app/current/"))
	default:
		w.maybe(15, "root", w.root())
	}
	w.inherited(6)
	w.maybe(4, "internal")
	if w.chance(40) {
		w.upTo(3, func() { w.rewriting(true, true) })
	}
	if w.chance(70) {
		w.tryFiles()
	}
	if w.chance(12) {
		w.block("limit_except "+w.pick("GET", "POST", "GET POST", "HEAD PUT"), func() {
			if w.chance(70) {
				w.accessRules()
			}
		})
	}
	if w.chance(20) {
		w.php()
	}
	if mayNest && w.chance(35) {
		if name == "~" {
			w.block(`location ~ \.php`, w.php)
		} else {
			w.locations(name, false)
		}
	}
}

func (w *nginxWriter) tryFiles() {
	w.directive("try_files",
		w.pick("$uri", "$uri", "$uri $uri/", "$uri $uri/", "$uri/", "$uri $uri.php", "$uri/index.html $uri", "/none $uri", "/robots.txt", `""`, "/$1", "$route", "/shop$uri"),
		w.pick("/index.php$is_args$args", "/index.php$is_args$args", "/index.php$is_args$args", "/index.php?$args", "/index.php", "/shop/index.php$is_args$args", "/shop/index.php", "/shop//shop/index.php?$args",
			"/index.php$uri", "/index.php?r=$uri&$args", "=404", "=403", "=418", "@app", "@app", "@other", "index.php", "/index.php$request_uri", "$uri/"))
}

func (w *nginxWriter) rewriting(mayBranch, inLocation bool) {
	switch roll := w.rng.IntN(100); {
	case roll < 35 && mayBranch:
		w.block("if ("+w.condition()+")", func() {
			w.upTo(2, func() { w.rewriting(false, false) })
			if inLocation {
				w.maybe(15, "root", w.root())
				w.maybe(10, "fastcgi_pass unix:/run/php/app.sock")
				w.errorPage(10)
			}
		})
	case roll < 70:
		w.directive("rewrite",
			w.pick("^", "^/(.*)$", "^/shop(/.*)$", `^/post/(\w+)/?(.*)`, "^(.+)/$", `\.html$`, "^/(?<rest>a.*)", "(?i)^/DOCS/(.*)", `^/([^.]*)$`),
			w.pick("/index.php", "/index.php?r=$1", "/index.php/$1", "/$1", "/shop/$1?", "/index.php?a=$2&b=$uri?", "$1", "/docs/$rest", "/x%41%20$1?q=%41",
				"http://other.test/$1", "$scheme://$host$request_uri", "/tools/", "$route", "/index.php??"),
			w.pick("", "", "last", "last", "last", "break", "break", "redirect", "permanent"))
	case roll < 88:
		w.directive("set", w.pick("$kept", "$kept", "$kept", "$args", "$item", "$arg_x"),
			w.pick("$1", "$uri", "a=$1&$args", `""`, "$fastcgi_path_info", "$route", "$request_filename", "$remote_addr", "${kept}x"))
	case roll < 93:
		w.directive("break")
	default:
		w.directive("return", w.pick("403", "404", "418", "444", "204", `200 "ok"`, `404 "gone"`, "301 /docs/", "302 $uri/$1", "https://$host$request_uri", "307 docs", "301", "497", "410"))
	}
}

func (w *nginxWriter) condition() string {
	return w.pick("!-e $request_filename", "!-f $request_filename", "-d $request_filename", "-f $document_root$fastcgi_script_name",
		"-f $request_filename/index.html", "!-x $request_filename", "$args", "$arg_x", "$route", "$kept", "$invalid_referer", "$zone", "$bucket = a",
		"$request_method = POST", "$request_method !~ ^(GET|HEAD)$", "$host != example.test", `$uri ~ ^/(\w+)/(.*)`, `$request_uri ~* "^(.*)/INDEX\.php(.*)"`,
		`$args ~ x=(\d+)`, `$http_x_test = ""`, "$cookie_id", "$uri = /$1", "$remote_addr = 127.0.0.1")
}

func (w *nginxWriter) php() {
	w.maybe(55, "fastcgi_split_path_info", w.pick(`^(.+?\.php)(/.*)$`, `^(.+\.php)(/.+)$`, `^(.+\.php)(.*)$`, `^/shop(/.+\.php)(/.*)?$`))
	w.maybe(25, "set $kept $fastcgi_path_info")
	if w.chance(92) {
		w.maybe(95, "include fastcgi_params")
		w.maybe(95, "fastcgi_param SCRIPT_FILENAME", w.pick("$document_root$fastcgi_script_name", "$document_root$fastcgi_script_name",
			"$request_filename", "$realpath_root$fastcgi_script_name", "/srv/app/web/index.php", "/srv/app/web/index.php"))
		w.maybe(45, "fastcgi_param PATH_INFO", w.pick("$fastcgi_path_info", "$kept", "$2"), w.pick("", "if_not_empty"))
		w.maybe(15, "fastcgi_param", w.pick("HTTP_HOST $host", `HTTP_X_TEST ""`, "HTTP_COOKIE $cookie_id if_not_empty", `HTTP_Proxy ""`, "HTTPS on"))
		w.upTo(4, func() {
			w.directive("fastcgi_param", w.pick("A", "B", "C"), w.pick("$1|$2", "$route", "$tenant", "$zone", "$bucket", "$kept", "$sub", "$item$rest",
				"$arg_x", "$cookie_id", "$http_x_test", "$http_cookie", "$http_x_forwarded_for", "$remote_user", "$host", "$request", "$status",
				"$request_filename", "$realip_remote_addr", "$invalid_referer", "$proxy_add_x_forwarded_for", "$is_args$query_string"))
		})
	}
	w.directive("fastcgi_pass unix:/run/php/app.sock")
}
