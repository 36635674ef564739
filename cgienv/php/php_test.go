package php_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

type program int

const (
	fpm program = iota
	fastCGI
	plainCGI
	modPHP
)

func (p program) outcome(params cgienv.Vars) *cgienv.Outcome {
	sapi := [...]cgienv.SAPI{cgienv.FPM, cgienv.CGI, cgienv.CGI, cgienv.ModPHP}[p]
	return &cgienv.Outcome{Kind: cgienv.Script, Params: params, SAPI: sapi, FastCGI: p == fpm || p == fastCGI}
}

func parseParams(text, dir string) cgienv.Vars {
	var params cgienv.Vars
	text, noMethod := strings.CutPrefix(text, "!")
	if !noMethod {
		params.Add("REQUEST_METHOD", "GET")
	}
	for word := range strings.SplitSeq(strings.ReplaceAll(text, "@", dir), "|") {
		name, value, _ := strings.Cut(word, "=")
		params.Add(name, value)
	}
	return params
}

// changes spells a result as a runCase's want does.
func changes(params cgienv.Vars, result php.Result, dir string) string {
	if result.Status != 0 {
		return fmt.Sprint(result.Status, " ", result.Reason)
	}
	var words []string
	for _, name := range slices.Sorted(maps.Keys(slices.Concat(params, result.Server).Map())) {
		before, was := params.Lookup(name)
		switch after, is := result.Server.Lookup(name); {
		case !is:
			words = append(words, name)
		case name != "FCGI_ROLE" && (!was || before != after):
			words = append(words, name+"="+after)
		}
	}
	return strings.ReplaceAll(strings.Join(words, "|"), dir, "@")
}

func testFiles(tb testing.TB) cgienv.Files {
	tb.Helper()
	both := fstest.MapFS{}
	for name, file := range sitetree.Parse(tree) {
		both[name], both[strings.Replace(name, "srv", "C:", 1)] = file, file
	}
	files, err := cgienv.TreeFiles("/", both)
	require.NoError(tb, err)
	return files
}

func TestRun(t *testing.T) {
	files := testFiles(t)
	for _, c := range slices.Concat(unixCases, otherCases) {
		t.Run(c.name, func(t *testing.T) {
			params := parseParams(c.params, sitetree.Dir)
			out, trace := c.program.outcome(slices.Clone(params)), new(cgienv.Trace)
			result := php.Run(out, files, c.settings, trace)

			got := changes(params, result, sitetree.Dir)
			if result.Status != 0 {
				got = got[:min(len(got), len(c.want))]
			} else {
				assertExplained(t, got, trace)
			}
			assert.Equal(t, c.want, got)
			assert.Equal(t, params, out.Params, "the outcome must not change")
			assert.Equal(t, result, php.Run(out, files, c.settings, nil), "a trace must not change the result")
		})
	}
}

func assertExplained(t *testing.T, changes string, trace *cgienv.Trace) {
	t.Helper()
	for word := range strings.SplitSeq(changes, "|") {
		name, _, _ := strings.Cut(word, "=")
		assert.Contains(t, fmt.Sprint(trace.Steps), name, "no step tells of this change")
	}
}

func TestServerOrder(t *testing.T) {
	result := php.Run(fpm.outcome(parseParams(index, sitetree.Dir)), testFiles(t), php.Settings{}, nil)
	want := parseParams("!SCRIPT_NAME=/index.php|SCRIPT_FILENAME=@/web/index.php|REQUEST_METHOD=GET|FCGI_ROLE=RESPONDER|"+self, sitetree.Dir)
	assert.Equal(t, php.Result{Server: want, Script: "/srv/app/web/index.php"}, result)
}

type apacheExchange struct{ cgienv.Exchange }

func (apacheExchange) ModPHP() (uri, authorization string) { return "/index.php//a", "Basic YTpi" }

func TestModPHPAsksApache(t *testing.T) {
	out := modPHP.outcome(parseParams(index+"|PATH_INFO=/a", sitetree.Dir))
	out.Exchange = apacheExchange{}
	result := php.Run(out, testFiles(t), php.Settings{}, nil)
	assert.Equal(t, "PHP_AUTH_PW=b|PHP_AUTH_USER=a|PHP_SELF=/index.php//a", changes(out.Params, result, sitetree.Dir))
}

func TestWhatWeCannotKnowIsMarked(t *testing.T) {
	for name, out := range map[string]*cgienv.Outcome{
		"short PATH_INFO":   fastCGI.outcome(parseParams(upload+"|PATH_INFO=", sitetree.Dir)),
		"late fix_pathinfo": fpm.outcome(parseParams(index+"|PHP_VALUE=cgi.fix_pathinfo=0", sitetree.Dir)),
	} {
		t.Run(name, func(t *testing.T) {
			var trace cgienv.Trace
			php.Run(out, testFiles(t), php.Settings{}, &trace)
			assert.True(t, slices.ContainsFunc(trace.Steps, func(step cgienv.Step) bool { return step.Inferred }))
		})
	}
}

func FuzzRun(f *testing.F) {
	for _, c := range slices.Concat(unixCases, otherCases) {
		f.Add(c.params, uint8(c.program), c.settings.NoFixPathinfo)
	}
	files := testFiles(f)
	f.Fuzz(func(t *testing.T, params string, p uint8, unfixed bool) {
		out := program(p % 4).outcome(parseParams(params, sitetree.Dir))
		result := php.Run(out, files, php.Settings{NoFixPathinfo: unfixed}, nil)
		require.Equal(t, result.Status == 0, result.Script != "")
		require.Equal(t, result.Status == 0, result.Reason == "")
		require.Len(t, result.Server.Map(), len(result.Server), "a name is there twice")
	})
}
