//go:build live && unix

package php_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

func assertAgrees(t *testing.T, ask realPHP, params cgienv.Vars, settings php.Settings, result php.Result) bool {
	t.Helper()
	wantStatus, wantBody := expected(t, settings, result)
	status, body := ask(params)
	if result.Status != 0 && wantBody != "" && strings.Contains(body, wantBody) {
		body = wantBody
	}
	if status != wantStatus || body != wantBody {
		t.Errorf("given %q\nPHP: %d %s\nwe:  %d %s", params, status, body, wantStatus, wantBody)
		return false
	}
	return true
}

func TestCasesOnRealPHP(t *testing.T) {
	for _, c := range unixCases {
		t.Run(c.name, func(t *testing.T) {
			dir := stageTree(t)
			c.settings.DocRoot = strings.Replace(c.settings.DocRoot, sitetree.Dir, dir, 1)
			params := parseParams(c.params, dir)
			assertAgrees(t, startPHP(t, c.program, c.settings, dir), params, c.settings, php.Run(c.program.outcome(params), nil, c.settings, nil))
		})
	}
}

// TestGeneratedOnRealPHP sends $PHP_REQUESTS odd requests to each set-up, and a tenth as many to plain CGI.
func TestGeneratedOnRealPHP(t *testing.T) {
	count, err := strconv.Atoi(cmp.Or(os.Getenv("PHP_REQUESTS"), "1000"))
	require.NoError(t, err)
	for i, c := range []runCase{
		{name: "php-fpm"},
		{name: "php-fpm, any extension", settings: anyExtension},
		{name: "php-fpm, unfixed", settings: unfixed},
		{name: "php-fpm, doc_root", settings: php.Settings{DocRoot: "@/web"}},
		{name: "FastCGI", program: fastCGI},
		{name: "FastCGI, doc_root", program: fastCGI, settings: php.Settings{DocRoot: "@/web/"}},
		{name: "FastCGI, unfixed", program: fastCGI, settings: php.Settings{NoFixPathinfo: true, DiscardPath: true}},
		{name: "CGI", program: plainCGI},
		{name: "CGI, unfixed", program: plainCGI, settings: unfixed},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := stageTree(t)
			c.settings.DocRoot = strings.Replace(c.settings.DocRoot, "@", dir, 1)
			g := generator{rand.New(rand.NewPCG(1, uint64(i))), c.program, dir}
			if c.program == plainCGI {
				compareGenerated(t, g, c.settings, count/10)
			} else {
				compareGenerated(t, g, c.settings, count)
			}
		})
	}
}

func compareGenerated(t *testing.T, g generator, settings php.Settings, count int) {
	ask, statuses, differences := startPHP(t, g.program, settings, g.dir), map[int]int{}, 0
	for count > 0 && differences < 4 {
		params := g.params()
		var trace cgienv.Trace
		result := php.Run(g.program.outcome(params), nil, settings, &trace)
		if result.Status == 502 || slices.ContainsFunc(trace.Steps, func(step cgienv.Step) bool { return step.Inferred }) {
			continue // PHP would exit, or its behaviour is undefined
		}
		if !assertAgrees(t, ask, params, settings, result) {
			differences++
		}
		statuses[result.Status]++
		count--
	}
	t.Log("requests by status:", statuses)
	assert.Positive(t, statuses[0])
}

type generator struct {
	*rand.Rand
	program program
	dir     string
}

func (g generator) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g generator) urlPath() string {
	script := g.pick("/index.php", "/index.php", "/index.php", "/index.php", "/a b.php", "/a%20b.php", "/tool.phar", "/.php", "/up/cat.jpg",
		"/link.php", "/gone.php", "/dir.php", "/none.php", "//index.php", "/./index.php", "/up/../index.php", "/INDEX.php", "")
	return script + g.pick("", "", "", "", "", "/", "/a", "/a/b.php", "//a", "/.", "/..", "/a%20b", "/%2", "/%41%00b", "/é+", `\a`, "?q=/", "/a?q")
}

func (g generator) params() cgienv.Vars {
	params := cgienv.Vars{{Name: "GATEWAY_INTERFACE", Value: "CGI/1.1"}}
	sometimes := func(percent int, name string, values ...string) {
		if g.IntN(100) < percent {
			params.Add(name, g.pick(values...))
		}
	}
	path, root := g.urlPath(), g.dir+g.pick("/web", "/web", "/web/", "/current")
	script, info, _ := strings.Cut(strings.Replace(path, ".php", ".php|", 1), "|")
	prefix := g.pick("", "", "", "", "", "", "proxy:fcgi://localhost", "proxy:fcgi://h:1/", "PROXY:balancer://b")
	sometimes(97, "REQUEST_METHOD", "GET", "POST", "")
	sometimes(90, "REDIRECT_STATUS", "200", "")
	sometimes(90, "SCRIPT_FILENAME", prefix+root+path, prefix+root+path, prefix+root+script, prefix+root+script, prefix+"/cgi-bin/php", prefix)
	sometimes(90, "SCRIPT_NAME", script, script, path, strings.ReplaceAll(path, "%20", " "), "/cgi-bin/php", "/web", "")
	sometimes(55, "PATH_INFO", info, info, path, path, g.urlPath(), "")
	sometimes(40, "PATH_TRANSLATED", root+path, root+path, root+info, root+script, "redirect:"+path, "")
	sometimes(70, "DOCUMENT_ROOT", root, root, "/", "")
	sometimes(25, "REDIRECT_URL", path, script, "/pretty", "")
	sometimes(25, "SERVER_SOFTWARE", "Microsoft-IIS/10.0", "microsoft-iis", "nginx")
	sometimes(25, "HTTP_AUTHORIZATION", g.pick("Basic ", "Basic ", "bASIC  ", "Basic", "Digest ", "digest", "Bearer ")+
		g.pick("YTpi", "YTo=", "OmI=", "Og", "YQ==", "YT=pi", "YTpiY", "YQA6Yg==", "YToAYg==", "YTpiAGM=", "Y!T-p_i", ""))
	for i := range g.IntN(4) {
		sometimes(100, g.pick("A_B", "A.B", "A B", " A_B", "A[B", "A[B.c[", "A", "A[B]", "A[]x", "A[ ]", "[A", "a-b", "7", "HTTP_PROXY", "HTTP.PROXY",
			"PHP_SELF", "PHP_AUTH_USER", "PHP_AUTH_PW", "FCGI_ROLE", "ORIG_PATH_INFO", "ORIG_SCRIPT_NAME", "SCRIPT_NAME", "SCRIPT.NAME"), fmt.Sprint("/v", i))
	}
	g.Shuffle(len(params), func(i, j int) { params[i], params[j] = params[j], params[i] })
	if g.program == plainCGI { // an environment has each name once
		return cgienv.VarsFromMap(params.Map())
	}
	return params
}
