//go:build live && linux

package soak

import (
	"fmt"
	"strings"
	"testing"
)

func TestLimitsOfNginx(t *testing.T) {
	server := func(text string) files {
		return files{"site.conf": "server { listen 80; root $DIR/web;\n" + text + "}\n"}
	}
	regex := func(pattern string) files { return server(`location ~ "` + pattern + `" { return 204; }`) }
	tryLimits(t, "explain --server nginx -c site.conf /", []limit{
		{"size", 32*mib - 200, 320 * mib, "larger than", true, func(n int) files {
			return server(numbered(n/64, "location /"+strings.Repeat("a", 30)+"/# { return 204; }"))
		}},
		{"directives", 1_990, 100_000, "more than 2000000 directives", true, func(thousands int) files {
			site := server(strings.Repeat("include part;\n", thousands))
			site["part"] = strings.Repeat("index a;\n", 1000)
			return site
		}},
		{"addresses", 490_000, 1_200_000, "more than 500000 addresses", true, func(n int) files {
			var text strings.Builder
			for i := range n {
				fmt.Fprintf(&text, "listen 127.0.0.%d:%d;\n", 2+i/60_000, 1+i%60_000)
			}
			return server(text.String())
		}},
		{"blocks", 98, 100_000, "nested more than 100", false, func(n int) files { return server(nested(n, "location / {\n", "", "}\n")) }},
		{"includes", 30, 300, "nested more than 32", false, func(n int) files { return chain(server("include part0;"), n, "part%d", "include part%d;") }},
		{"names in a glob", 190, 2_000, "more than 200000 names", true, func(thousands int) files {
			site := server("include up/*/../../many/*.conf;")
			for i := range 1000 {
				site[fmt.Sprint("many/", i)] = ""
			}
			for i := range thousands {
				site[fmt.Sprint("up/", i, "/file")] = ""
			}
			return site
		}},
		{"word", 4090, 10 * mib, "too long parameter", false, func(n int) files { return server("set $a " + strings.Repeat("a", n) + ";") }},
		{"changes of URI", 9, 1000, "status 500", false, func(n int) files {
			site := server(`location / { rewrite ^/a(.*) /$1 last; return 204; }`)
			site["url"] = "/" + strings.Repeat("a", n)
			return site
		}},
		{"text built", 22, 100, "(?i)unmodelled|not modelled", false, func(doublings int) files {
			return server("set $a a;" + strings.Repeat("set $a $a$a;\n", doublings) + "return 204;")
		}},
		{"groups in a regex", 249, 2000, "nested too deeply", false, func(n int) files { return regex(nested(n, "(", "a", ")")) }},
		{"repeats in a regex", 150, 60_000, "this large", false, func(n int) files { return regex(fmt.Sprintf("((ab){%d}){100}", n)) }},
		{"backtracking", 10, 4000, "backtracks too much", false, func(n int) files {
			site := regex(`^/(a|aa)+\\1b`)
			site["url"] = "/" + strings.Repeat("a", n) + "!b"
			return site
		}},
	})
}

func TestLimitsOfApache(t *testing.T) {
	server := func(text string) files {
		return files{"site.conf": "DocumentRoot $DIR/web\n<Directory $DIR/web>\nAllowOverride All\n</Directory>\n" + text}
	}
	htaccess := func(text string) files {
		site := server("")
		site["web/.htaccess"] = text
		return site
	}
	const rule = "RewriteRule ^some/page/to/be/moved/#$ /elsewhere [R=301,L]"
	tryLimits(t, "explain --server apache -c site.conf /index.php", []limit{
		{"size", 16*mib - 200, 160 * mib, "larger than", true, func(n int) files { return server("RewriteEngine On\n" + numbered(n/64, rule)) }},
		{"size of .htaccess", 16*mib - 200, 160 * mib, "larger than", true, func(n int) files { return htaccess("RewriteEngine On\n" + numbered(n/64, rule)) }},
		{"line of .htaccess", 8180, 10 * mib, "longer than 8191", false, func(n int) files { return htaccess("SetEnv A " + strings.Repeat("a", n)) }},
		{"sections", 99, 100_000, "nested more than", false, func(n int) files { return server(nested(n, "<IfDefine !A>\n", "", "</IfDefine>\n")) }},
		{"includes", 120, 1000, "nested more than 128", false, func(n int) files {
			return chain(server("Include $DIR/part0"), n, "part%d", "Include $DIR/part%d")
		}},
		{"includes that multiply", 10, 100, "64 MiB|million|1000000", true, func(n int) files {
			return chain(server("Include $DIR/part0"), n, "part%d", "Include $DIR/part%[1]d\nInclude $DIR/part%[1]d")
		}},
		{"expression", 45, 100_000, "nested more than 100", false, func(n int) files { return server(`<If "` + nested(n, "(", "true", ")") + "\">\n</If>") }},
		{"regex", 65_000, 10 * mib, "limit of 64 KiB", false, func(n int) files {
			return server("RewriteEngine On\nRewriteRule " + strings.Repeat("a", n) + " /b")
		}},
		{"text built", 18, 100, "(?i)unmodelled|not modelled", false, func(doublings int) files {
			return server("RewriteEngine On\nRewriteRule ^ - [E=A:a]\n" + strings.Repeat("RewriteRule ^ - [E=A:%{ENV:A}%{ENV:A}]\n", doublings) + "RewriteRule ^ - [G]")
		}},
		{"rules tried", 1, 1000, "(?i)unmodelled|not modelled", true, func(n int) files {
			return server("RewriteEngine On\n" + numbered(n, rule) + "RewriteRule ^ - [N]")
		}},
	})
}

func TestLimitsOfIIS(t *testing.T) {
	config := func(text string) files { return files{"web/web.config": "<configuration>" + text + "</configuration>"} }
	rules := func(text string) files {
		return config("<system.webServer><rewrite><rules>" + text + "</rules></rewrite></system.webServer>")
	}
	asking := func(url string) files {
		site := config("")
		site["url"] = url
		return site
	}
	tryLimits(t, "explain -c web/web.config /index.php", []limit{
		{"size", 16*mib - 200, 160 * mib, "larger than", true, func(n int) files {
			return rules(numbered(n/96, `<rule name="#"><match url="^a/page/#$"/><action type="Rewrite" url="b.php"/></rule>`))
		}},
		{"elements", 62, 100_000, "nested more than 64", false, func(n int) files { return config("<appSettings>" + nested(n, "<a>", "", "</a>") + "</appSettings>") }},
		{"references", 30, 100_000, "nested more than 32", false, func(n int) files {
			return rules(`<rule name="a"><match url=".*"/><action type="Rewrite" url="` + nested(n, "{ToLower:", "index.php", "}") + `"/></rule>`)
		}},
		{"segments", 250, 5000, "status 400", false, func(n int) files { return asking(strings.Repeat("/a", n)) }},
		{"segment", 250, 100_000, "status (400|414)", false, func(n int) files { return asking("/" + strings.Repeat("a", n)) }},
	})
}

func TestLimitsOfYii(t *testing.T) {
	config := func(before, rules string) files {
		return files{"yii.php": "<?php " + before + "\nreturn ['components' => ['urlManager' => ['enablePrettyUrl' => true, 'rules' => [" + rules + "]]]];"}
	}
	tryLimits(t, "explain --preset nginx --yii-config yii.php /page", []limit{
		{"size", 64*mib - 200, 320 * mib, "limit of 64 MiB", true, func(n int) files { return config(filled(n, "// a comment\n"), "") }},
		{"tokens", 3_990_000, 30_000_000, "4000000 tokens", true, func(n int) files { return config("$a = ["+filled(n, "1,")+"];", "") }},
		{"nesting", 120, 1_000_000, "nested more than 256", false, func(n int) files { return config("$a = "+nested(n, "[", "", "]")+";", "") }},
		{"operators", 4900, 200_000, "5000 operations", false, func(n int) files { return config("", "'a' => 'b'"+strings.Repeat(" . ''", n)) }},
		{"includes", 1990, 20_000, "limit of 2000 files", false, func(n int) files {
			site := config(strings.Repeat("$a = require __DIR__ . '/part.php';\n", n), "'a' => $a")
			site["part.php"] = "<?php return 'site/index';"
			return site
		}},
		{"steps", 12, 200, "10000000 steps", true, func(doublings int) files {
			return config("$a = 'a';"+strings.Repeat("$a = $a . $a;\n", doublings), "'a' => $a")
		}},
		{"rules", 199_000, 600_000, "limit of 200000 URL rules", true, func(n int) files { return config("", numbered(n, "'page#/<id:\\d+>' => 'site/view',")) }},
		{"pattern", 8190, 10 * mib, "limit of 8192 bytes", false, func(n int) files { return config("", "'"+strings.Repeat("a", n)+"' => 'b'") }},
		{"parameters", 128, 900, "limit of 128 parameters", false, func(n int) files {
			return config("", "'"+strings.ReplaceAll(numbered(n, "<p#>"), "\n", "/")+"' => 'b'")
		}},
	})
	tryLimits(t, "explain --preset nginx --yii-config yii.json /page", []limit{
		{"nesting of JSON", 500, 1_000_000, "nested more than 512|exceeded max depth", false, func(n int) files {
			return files{"yii.json": `{"components": {}, "params": ` + nested(n, "[", "", "]") + "}"}
		}},
	})
}

func TestLimitsOfCapturedEnvironments(t *testing.T) {
	const request = "REQUEST_URI=/a\nSCRIPT_NAME=/index.php\nSCRIPT_FILENAME=/srv/index.php\n"
	tryLimits(t, "explain --json --env dump", []limit{
		{"size", 64*mib - 200, 320 * mib, "limit of 64 MiB", true, func(n int) files {
			return files{"dump": filled(n, `{"REQUEST_URI": "/a", "SCRIPT_NAME": "/index.php", "HTTP_COOKIE": "`+strings.Repeat("a", 900)+`"}`+"\n")}
		}},
		{"variables", 9990, 500_000, "more than 10000 variables", false, func(n int) files { return files{"dump": request + numbered(n, "V#=a")} }},
		{"arrays", 30, 100_000, "nested more than 32", false, func(n int) files {
			return files{"dump": "array (\n'REQUEST_URI' => '/a',\n" + nested(n, "'a' => array (\n", "", "),\n") + ")"}
		}},
	})
}

func TestLimitsOfCasesFiles(t *testing.T) {
	const head = "version: 1\ncases:\n"
	tryLimits(t, "verify --preset nginx --skip all --cases cases.yaml", []limit{
		{"size", 4*mib - 200, 40 * mib, "limit of 4 MiB", true, func(n int) files {
			return files{"cases.yaml": head + filled(n, "  - url: /post/7\n    expect:\n      outcome: script\n")}
		}},
		{"nesting", 20, 100_000, "nested more than 64", false, func(n int) files {
			return files{"cases.yaml": head + "  - url: /?a" + strings.Repeat("[a]", min(n, 20)) + "=1\n    expect:\n      params: {a: " + nested(n, "{a: ", "1", "}") + "}\n"}
		}},
	})
}
