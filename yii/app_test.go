package yii_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/pathinfo"
	"github.com/fcgifront/fcgi-front/yii"
)

func TestCustomPHPMakesAnswersUncertain(t *testing.T) {
	const (
		around = `'rules' => ['first' => 'a', ['class' => 'app\SlugRule'], 'last' => 'b']`
		debug  = `'bootstrap' => ['debug'], 'modules' => ['debug' => 'yii\debug\Module']`
		hook   = `'normalizer' => ['class' => 'yii\web\UrlNormalizer', 'action' => fn ($r) => $r]`
	)
	for name, tt := range map[string]struct{ config, target, route, doubt string }{
		"ahead of a custom rule": {pretty(around, ""), "/first", "a", ""},
		"past a custom rule":     {pretty(around, ""), "/last", "b", `web.php:1: components.urlManager.rules.0 has the class app\SlugRule`},
		"a subclass of UrlRule":  {pretty(`'ruleConfig' => ['class' => 'R'], 'rules' => ['a' => 'b']`, ""), "/a", "b", `is taken for yii\web\UrlRule`},
		"a custom manager":       {pretty(`'class' => 'Locales', 'languages' => ['en']`, ""), "/a", "a", `has the class Locales`},
		"the container":          {pretty("", `'container' => ['definitions' => ['yii\web\Request' => []]]`), "/a", "a", `redefines yii\web\Request`},
		"callback not needed":    {pretty(hook, ""), "/a", "a", ""},
		"callback needed":        {pretty(hook, ""), "/a/", "a", "the URL normalizer's action is PHP code"},
		"outside the debugger":   {pretty("", debug), "/a", "a", ""},
		"inside the debugger":    {pretty("", debug), "/debug/x", "debug/x", "adds URL rules of its own"},
		"bootstrap adds rules":   {pretty("", `'bootstrap' => ['app\Routes']`), "/a", "a", `/srv/app/Routes.php:2: app\Routes adds URL rules`},
	} {
		t.Run(name, func(t *testing.T) {
			app, err := disk{
				"config/web.php": tt.config,
				"Routes.php":     "namespace app; class Routes { function bootstrap($app) {\n$app->urlManager->addRules([]); } }",
			}.load(t)
			require.NoError(t, err)
			request := get(app, tt.target)
			route, err := request.Route()
			require.NoError(t, err)
			assert.Equal(t, tt.route, route)
			assert.Equal(t, tt.doubt == "", request.Unmodelled() == nil)
			assert.Contains(t, fmt.Sprint(request.Unmodelled()), tt.doubt)
		})
	}
}

func TestBrokenRuleFailsOnlyWhatReachesIt(t *testing.T) {
	app := mustLoad(t, pretty("'rules' => ['a' => 'b',\n'<id:(>' => 'c']", ""))
	assert.Contains(t, fmt.Sprint(app.Notices()), "web.php:2:")
	assert.Equal(t, "b", routeOf(t, app, "/a"))
	_, err := get(app, "/z").Route()
	assert.ErrorContains(t, err, "web.php:2: the URL rule is not a valid regular expression")
}

func TestAddedRulesLeaveTheOriginalAlone(t *testing.T) {
	app := mustLoad(t, pretty("'rules' => ['a' => 'own']", ""))
	rule, err := yii.NewRule("GET <any>", "added")
	require.NoError(t, err)
	assert.Equal(t, "own", routeOf(t, app.WithRules(rule), "/a"))
	assert.Equal(t, "added", routeOf(t, app.WithRules(rule), "/b"))
	assert.Equal(t, "added", routeOf(t, app.WithRulesFirst(rule), "/a"))
	assert.Equal(t, "b", routeOf(t, app, "/b"))

	_, err = yii.NewRule("<id:(>", "a")
	assert.ErrorContains(t, err, "not a valid regular expression")
}

func TestCustomParser(t *testing.T) {
	app := mustLoad(t, `return ['components' => ['request' => ['parsers' => ['text/csv' => 'app\Csv']]]];`)
	server := cgienv.Vars{{Name: "CONTENT_TYPE", Value: "text/csv"}}
	replaced := app.WithParser("text/csv", func(r *yii.Request) (yii.Value, error) { return yii.Text(strings.ToUpper(r.RawBody())), nil })
	body, err := replaced.NewRequest(server, "a,b").BodyParams()
	require.NoError(t, err)
	assert.Equal(t, "A,B", body.String())
	_, err = app.NewRequest(server, "a,b").BodyParams()
	assert.ErrorContains(t, err, `is the PHP class app\Csv, which is not modelled`)
}

func TestVersions(t *testing.T) {
	const trusting = `{"components": {"request": {"trustedHosts": ["10.0.0.1"]}}}`
	for _, tt := range []struct{ version, config, want string }{
		{"2.0.12", "{}", "/rewritten https://example.test 10.0.0.1"},
		{"2.0.13", "{}", "/asked http://example.test 10.0.0.1"},
		{"2.0.13", trusting, "/rewritten https://example.test 1.1.1.1"},
		{"2.0.15.1", trusting, "/rewritten https://a, b 1.1.1.1"},
		{"2.0.27", trusting, "/rewritten https://a 1.1.1.1"},
		{"2.0.28", trusting, "/rewritten https://a 2.2.2.2"},
	} {
		t.Run(tt.version, func(t *testing.T) {
			app, err := yii.Load(yii.Source{Text: []byte(tt.config), Version: tt.version})
			require.NoError(t, err)
			request := get(app, "/asked", "REMOTE_ADDR=10.0.0.1", "HTTP_X_REWRITE_URL=/rewritten",
				"HTTP_X_FORWARDED_PROTO=https", "HTTP_X_FORWARDED_HOST=a, b", "HTTP_X_FORWARDED_FOR=1.1.1.1, 2.2.2.2")
			host, _ := request.HostInfo()
			client, _ := request.UserIP()
			assert.Equal(t, tt.want, request.Paths().URL.Text+" "+host+" "+client)
		})
	}
	_, err := yii.Load(yii.Source{Text: []byte(trusting), Version: "2.0.12"})
	assert.ErrorContains(t, err, "trustedHosts needs Yii 2.0.13 or later")
	_, err = yii.Load(yii.Source{Version: "1.1"})
	assert.ErrorContains(t, err, `"1.1" is not a Yii version`)
}

func TestActionPlaces(t *testing.T) {
	dir := unpackApp(t)
	app, err := yii.LoadBeside(yii.Source{Path: dir + "/web/index.php"})
	require.NoError(t, err)
	for target, want := range map[string]string{
		"/":                      "/controllers/SiteController.php:15 []",
		"/site/ping":             "/lib/Pings.php:6 []",
		"/site/error":            "/controllers/BaseController.php:8 []",
		"/site/say.hello":        "/lib/HelloAction.php:6 [name]",
		"/post-comment":          "/controllers/PostCommentController.php:12 [id]",
		"/comment/7":             "/controllers/PostCommentController.php:12 []",
		"/shop/depot/item/count": "/lib/stock/ItemController.php:6 []",
	} {
		t.Run(target, func(t *testing.T) {
			request := get(app, target)
			action, err := request.Action()
			require.NoError(t, err)
			assert.Equal(t, dir+want, fmt.Sprint(action.Pos, action.Missing))
			assert.Empty(t, request.Unmodelled())
		})
	}
}

func TestActionsWithLessAtHand(t *testing.T) {
	const controller = "controllers/PostController.php"
	for name, tt := range map[string]struct {
		config              string
		disk                disk
		target, want, doubt string
	}{
		"no folder": {"", disk{}, "/a/post-tag/view-all", `app\controllers\a\PostTagController::actionViewAll :0`, ""},
		"catchAll":  {"'catchAll' => ['site/down']", disk{}, "/%FF//", `app\controllers\SiteController::actionDown :0`, ""},
		"no module": {`'modules' => ['m' => 'x\Module']`, disk{}, "/m", `x\controllers\DefaultController::actionIndex :0`, `needs the class x\Module`},
		"no parent": {
			"", disk{controller: `namespace app\controllers; class PostController extends \x\Base {}`},
			"/post/view", `app\controllers\PostController::actionView :0`, `may be declared by x\Base`,
		},
		"computed actions": {
			"", disk{controller: `namespace app\controllers; class PostController extends \yii\web\Controller { function actions() { return f(); } function actionView() {} }`},
			"/post/view", `app\controllers\PostController::actionView /srv/app/controllers/PostController.php:1`, "actions() depends on f()",
		},
		"a module's own search": {
			`'modules' => ['m' => 'app\M']`, disk{"M.php": `namespace app; class M extends \yii\base\Module { function createControllerByID($id) {} }`},
			"/m", `app\controllers\DefaultController::actionIndex :0`, "finds controllers in its own way",
		},
		"optional module": {
			`'modules' => f() ? ['gii' => 'G'] : []`, disk{}, "/gii", `app\controllers\GiiController::actionIndex :0`, "modules.gii is set or not according to f()",
		},
		"beside an optional module": {`'modules' => f() ? ['gii' => 'G'] : []`, disk{}, "/", `app\controllers\SiteController::actionIndex :0`, ""},
		"Composer": {
			`'controllerNamespace' => 'acme\web'`, disk{
				"vendor/composer/autoload_psr4.php": `$base = dirname(__DIR__, 2); return array('acme\\' => array($base . '/src'));`,
				"src/web/SiteController.php":        `namespace acme\web; class SiteController extends \yii\web\Controller { function actionIndex() {} }`,
			},
			"/", `acme\web\SiteController::actionIndex /srv/app/src/web/SiteController.php:1`, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			tt.disk["config/web.php"] = pretty("", tt.config)
			app, err := tt.disk.load(t)
			require.NoError(t, err)
			request := get(app, tt.target)
			action, err := request.Action()
			require.NoError(t, err)
			assert.Equal(t, tt.want, fmt.Sprintf("%s::%s %s:%d", action.Class, action.Method, action.Pos.File, action.Pos.Line))
			assert.Equal(t, tt.doubt == "", request.Unmodelled() == nil)
			assert.Contains(t, fmt.Sprint(request.Unmodelled()), tt.doubt)
		})
	}
}

func TestNoActionRunsWithoutABaseURL(t *testing.T) {
	request := get(mustLoad(t, "return [];"), "/?r=site/about", "SCRIPT_NAME=/other")
	route, err := request.Route()
	require.NoError(t, err)
	assert.Equal(t, "site/about", route)
	_, err = request.Action()
	assert.ErrorIs(t, err, pathinfo.ErrScriptURL)
}

func TestRequestsShareNothing(t *testing.T) {
	app := mustLoad(t, pretty("'rules' => [['pattern' => '<id>', 'route' => 'm/v', 'defaults' => ['list' => ['a']]]]", "'modules' => ['m' => 'M']"))
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			request := get(app, "/1")
			match, err := request.Resolve()
			assert.NoError(t, err)
			match.Params.Get("list").Array().Append(yii.Text("b"))
			assert.Equal(t, 2, match.Params.Get("list").Array().Len())
			_, err = request.Action()
			assert.NoError(t, err)
		})
	}
	group.Wait()
}

func BenchmarkRoute(b *testing.B) {
	app := mustLoad(b, manyRules(50))
	server := get(app, "/section49/7/hello?page=2").Server()
	b.ReportAllocs()
	for b.Loop() {
		if route, _ := app.NewRequest(server, "").Route(); route != "section49/view" {
			b.Fatal(route)
		}
	}
}
