package yii_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/yii"
)

// disk holds PHP files below /srv/app.
type disk map[string]string

func (d disk) files(t testing.TB) cgienv.Files {
	t.Helper()
	tree := fstest.MapFS{}
	for name, code := range d {
		tree[name] = &fstest.MapFile{Data: []byte("<?php " + code)}
	}
	files, err := cgienv.TreeFiles("/srv/app", tree)
	require.NoError(t, err)
	return files
}

func (d disk) load(t testing.TB) (*yii.App, error) {
	t.Helper()
	return yii.Load(yii.Source{Path: "/srv/app/config/web.php", Name: "web.php", Files: d.files(t)})
}

// pretty is a PHP config with these settings for the manager, and these for the application.
func pretty(manager, application string) string {
	return "return ['components' => ['urlManager' => ['enablePrettyUrl' => true, " + manager + "]], " + application + "];"
}

func mustLoad(t testing.TB, config string) *yii.App {
	t.Helper()
	app, err := disk{"config/web.php": config}.load(t)
	require.NoError(t, err)
	return app
}

// get makes a request. Each of more is "NAME=value".
func get(app *yii.App, target string, more ...string) *yii.Request {
	_, query, _ := strings.Cut(target, "?")
	server := cgienv.VarsFromMap(map[string]string{
		"SCRIPT_FILENAME": "/srv/app/web/index.php", "SCRIPT_NAME": "/index.php", "HTTP_HOST": "example.test",
		"REQUEST_URI": target, "QUERY_STRING": query,
	})
	for _, each := range more {
		name, value, _ := strings.Cut(each, "=")
		server.Set(name, value)
	}
	return app.NewRequest(server, "")
}

func routeOf(t *testing.T, app *yii.App, target string) string {
	t.Helper()
	route, err := get(app, target).Route()
	require.NoError(t, err)
	return route
}

func TestConfigErrors(t *testing.T) {
	for name, tt := range map[string]struct{ config, want string }{
		"no array":         {"", "web.php: not a Yii config"},
		"misspelt":         {pretty("\n'showScriptname' => false", ""), `web.php:2: components.urlManager.showScriptname is not a property of yii\web\UrlManager`},
		"part of a config": {"return ['urlManager' => []];", "urlManager is not a property of the application"},
		"no route":         {pretty("'rules' => [\n['pattern' => 'a']]", ""), `web.php:2: components.urlManager.rules.0 needs a "pattern" and a "route"`},
		"wrong type":       {pretty("'suffix' => []", ""), "suffix must be a string"},
		"no class":         {pretty("'normalizer' => ['action' => 302]", ""), `normalizer needs a "class"`},
		"no controller":    {pretty(`'rules' => [['class' => 'yii\rest\UrlRule']]`, ""), `needs a "controller"`},
		"long pattern":     {pretty("'rules' => ['"+strings.Repeat("a", 9000)+"' => 'b']", ""), "longer than the limit of 8192 bytes"},
		"many parameters":  {pretty("'rules' => ['"+strings.Repeat("<a>", 129)+"' => 'b']", ""), "more than the limit of 128 parameters"},
		"bad range":        {"return ['components' => ['request' => ['trustedHosts' => ['10.0.0.0/x']]]];", "is not a range of addresses"},
		"empty catchAll":   {"return ['catchAll' => ['a' => 1]];", "catchAll must start with a route"},
		"unknown rules":    {"\n$r = rules();\n" + pretty("'rules' => $r", ""), "web.php:2: components.urlManager.rules depends on rules()"},
		"unknown default":  {pretty("'rules' => [['pattern' => 'a', 'route' => 'b', 'defaults' => ['y' => date('Y')]]]", ""), "defaults.y depends on date()"},
		"unknown module":   {"return ['modules' => ['a' => ['class' => 'M', 'defaultRoute' => HOME]]];", "modules.a.defaultRoute depends on HOME"},
		"unknown config":   {"return load();", "the config depends on load()"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := disk{"config/web.php": tt.config}.load(t)
			var fault *cgienv.ConfigError
			require.ErrorAs(t, err, &fault)
			assert.ErrorContains(t, err, tt.want)
			assert.Equal(t, strings.HasPrefix(name, "unknown"), strings.Contains(err.Error(), `require "/srv/app/config/web.php"`), "the export command")
		})
	}
}

func TestUnknownsElsewhereDoNotMatter(t *testing.T) {
	app := mustLoad(t, `return ['params' => require 'gone.php', 'modules' => ['m' => ['class' => 'M', 'token' => env('T')]], 'components' => [
		'db' => ['dsn' => getenv('DSN')], 'request' => ['cookieValidationKey' => getenv('KEY'), 'csrfCookie' => f()],
		'urlManager' => ['enablePrettyUrl' => true, 'cache' => f(), 'rules' => [new yii\web\UrlRule(['pattern' => 'a', 'route' => 'b'])]]]];`)
	assert.Equal(t, "b", routeOf(t, app, "/a"))
	_, err := get(app, "/a").Cookies()
	assert.ErrorContains(t, err, "web.php:2: request.cookieValidationKey depends on getenv()")
}

func TestJSONAsWindowsSavesIt(t *testing.T) {
	const config = "{\"components\": {\"urlManager\":\r\n{\"enablePrettyUrl\": true, \"rules\": {\"é\": \"b\"}}}}\r\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(config)
	require.NoError(t, err)
	for name, text := range map[string]string{"byte-order mark": "\ufeff" + config, "UTF-16": wide} {
		t.Run(name, func(t *testing.T) {
			app, err := yii.Load(yii.Source{Text: []byte(text)})
			require.NoError(t, err)
			assert.Equal(t, "b", routeOf(t, app, "/%C3%A9"))
		})
	}
}

func TestEntryScriptDecidesTheEnvironment(t *testing.T) {
	site := disk{"config/web.php": pretty("'rules' => ['a' => YII_ENV_DEV ? 'dev' : 'prod']", "")}
	app, err := site.load(t)
	require.NoError(t, err)
	assert.Equal(t, "prod", routeOf(t, app, "/a"))
	assert.Contains(t, fmt.Sprint(app.Notices()), "web.php:1: no entry script defines YII_ENV")

	site["web/index.php"] = `define('YII_ENV', 'dev'); (new yii\web\Application(require __DIR__ . '/../config/web.php'))->run();`
	app, err = site.load(t)
	require.NoError(t, err)
	assert.Equal(t, "dev", routeOf(t, app, "/a"))
}

func TestLoadBeside(t *testing.T) {
	rule := func(route string) string { return pretty("'rules' => ['a' => '"+route+"']", "") }
	advanced := disk{
		"common/config/main.php": rule("common"),
		"site/config/main.php":   "return ['components' => ['urlManager' => ['suffix' => null]]];",
	}
	uninitialised := maps.Clone(advanced)
	uninitialised["site/web/index.php"] = `new yii\web\Application(yii\helpers\ArrayHelper::merge(require '/gone.php', []));`
	for name, tt := range map[string]struct {
		disk          disk
		route, notice string
	}{
		"the script's own":   {disk{"site/web/index.php": `new yii\web\Application(require '/srv/app/c.php');`, "c.php": rule("own"), "site/config/web.php": rule("usual")}, "own", ""},
		"above the script":   {disk{"site/config/web.php": rule("usual")}, "usual", ""},
		"next to the script": {disk{"site/web/config/web.php": rule("flat")}, "flat", ""},
		"advanced template":  {advanced, "common", "merged with /srv/app/common/config/main.php"},
		"before init":        {uninitialised, "common", "there is no main-local.php"},
		"another framework":  {disk{"site/web/index.php": `new Other\Application(getenv('BASE'));`}, "", ""},
		"returns nothing":    {disk{"site/config/web.php": ""}, "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			app, err := yii.LoadBeside(yii.Source{Path: "/srv/app/site/web/index.php", Files: tt.disk.files(t)})
			if tt.route == "" {
				require.ErrorIs(t, err, yii.ErrNoConfig)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, tt.route, routeOf(t, app, "/a"))
			assert.Contains(t, fmt.Sprint(app.Notices()), tt.notice)
		})
	}
}

func manyRules(count int) string {
	var rules strings.Builder
	for i := range count {
		fmt.Fprintf(&rules, "'section%d/<id:\\d+>/<slug>' => 'section%d/view',\n", i, i)
	}
	return pretty("'rules' => ["+rules.String()+"]", "")
}

func BenchmarkLoad(b *testing.B) {
	for _, count := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(count, "_rules"), func(b *testing.B) {
			src := yii.Source{Text: []byte("<?php " + manyRules(count))}
			b.ReportAllocs()
			for b.Loop() {
				_, err := yii.Load(src)
				require.NoError(b, err)
			}
		})
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(`{"components":{"urlManager":{"enablePrettyUrl":true,"normalizer":"yii\\web\\UrlNormalizer","rules":{"GET //h/<c:\\w+>/<p>":"<c>/v",`+
		`"0":{"class":"yii\\rest\\UrlRule","controller":"u"}}},"request":{"trustedHosts":["any"],"secureHeaders":["Forwarded"]}}}`, "/us/1/?a[]=1")
	f.Add("<?php "+pretty("'rules' => [['pattern' => '<a>/<b>', 'route' => 'r', 'defaults' => ['a' => 1]]]", "'modules' => ['m' => 'M']"), "/m/x")
	files := disk{}.files(f)
	f.Fuzz(func(t *testing.T, config, target string) {
		app, err := yii.Load(yii.Source{Text: []byte(config), Files: files})
		if err != nil {
			var fault *cgienv.ConfigError
			require.ErrorAs(t, err, &fault)
			return
		}
		request := get(app, target, "REMOTE_ADDR=::1", "HTTP_FORWARDED="+target, "HTTP_ACCEPT="+target)
		request.UserIP()
		request.AcceptableContentTypes()
		match, routeErr := request.Resolve()
		_, _ = request.CreateAbsoluteURL(match.Route, match.Params, "https")
		_, actionErr := request.Action()
		if _, caught := app.CatchAll(); routeErr != nil && !caught {
			assert.Error(t, actionErr, "no route, no action")
		}
	})
}
