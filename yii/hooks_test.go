package yii_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/yii"
)

const (
	readConfig = `$config = require __DIR__ . '/../config/web.php';`
	loadYii    = `require __DIR__ . '/../vendor/yiisoft/yii2/Yii.php';`
	makeApp    = `$app = new yii\web\Application($config);`
)

// doubtsOn returns what is uncertain about the action for /a, whether the config is named or found.
func doubtsOn(t *testing.T, site disk) []string {
	t.Helper()
	named, err := site.load(t)
	require.NoError(t, err)
	found, err := yii.LoadBeside(yii.Source{Path: "/srv/app/web/index.php", Files: site.files(t)})
	require.NoError(t, err)
	var doubts []string
	for _, app := range []*yii.App{named, found} {
		request := get(app, "/a")
		_, err := request.Action()
		require.NoError(t, err)
		doubts = append(doubts, fmt.Sprint(request.Unmodelled()))
	}
	return doubts
}

func TestCodeThatRunsBeforeRouting(t *testing.T) {
	const early = `'bootstrap' => ['app\Early']`
	for name, tt := range map[string]struct{ entry, config, method, doubt string }{
		"nothing":            {doubt: "[]"},
		"a changed $_SERVER": {entry: "\n$_SERVER['SCRIPT_NAME'] = '/x';" + readConfig + makeApp, doubt: "index.php:2: this code changes routing through $_SERVER"},
		"another variable":   {entry: "$_SERVER['APP_NAME'] = $_SERVER['HTTPS'];" + readConfig + makeApp, doubt: "[]"},
		"rules added after":  {entry: readConfig + makeApp + "$app->urlManager->addRules([]);", doubt: "adds URL rules"},
		"the container":      {entry: `Yii::$container->set(yii\web\UrlManager::class, []);` + readConfig + makeApp, doubt: "through set,"},
		"another definition": {entry: `Yii::$container->set('yii\widgets\LinkPager', []);` + readConfig + makeApp, doubt: "[]"},
		"a subclass":         {entry: readConfig + `new app\Application($config);`, doubt: `has the class app\Application`},
		"a missing local":    {entry: readConfig + `$config = array_merge($config, require '/local.php');` + makeApp, doubt: "the missing file /local.php"},
		"a path is set":      {entry: readConfig + `yii\helpers\ArrayHelper::setValue($config, 'a.b', 1);` + makeApp, doubt: "setValue()"},
		"a key is removed":   {entry: readConfig + `$a = yii\helpers\ArrayHelper::remove($config, 'a');` + makeApp, doubt: "remove()"},
		"a static reference": {entry: readConfig + `Tuner::tune($config);` + makeApp, doubt: "Tuner::tune()"},
		"a method's":         {entry: readConfig + `$tuner->tune($config);` + makeApp, doubt: "->tune()"},

		"a closure":            {config: `'bootstrap' => [function ($app) { $app->getUrlManager()->addRules([]); }]`, doubt: "adds URL rules"},
		"a handler":            {config: `'on beforeRequest' => function () { Yii::$app->catchAll = ['x']; }`, doubt: "through catchAll"},
		"a handler that reads": {config: `'on beforeRequest' => fn () => f(Yii::$app->request->pathInfo == 'a')`, doubt: "[]"},
		"an unknown container": {config: `'container' => ['definitions' => require '/di.php']`, doubt: "container.definitions depends on the missing file"},

		"a behaviour":        {config: `'as down' => ['class' => 'app\Early']`, method: "Yii::$app->catchAll = ['x'];", doubt: `Early.php:1: app\Early changes routing`},
		"a callable":         {config: `'on beforeRequest' => ['app\Early', 'run']`, method: "$r->setPathInfo('');", doubt: "through setPathInfo"},
		"an appended rule":   {config: early, method: "$app->getUrlManager()->rules[] = $r;", doubt: "through rules"},
		"another's rules":    {config: early, method: "$this->rules[] = $r; $this->defaultRoute = 'a';", doubt: "[]"},
		"an added module":    {config: early, method: "$app->setModule('a', []);", doubt: "through setModule"},
		"a console command":  {config: early, method: "if ($app instanceof ConsoleApp) $app->controllerMap[$id] = [];", doubt: "[]"},
		"a replaced manager": {config: early, method: "$app->set('urlManager', []);", doubt: "through set,"},
	} {
		t.Run(name, func(t *testing.T) {
			if tt.entry == "" {
				tt.entry = readConfig + makeApp
			}
			for _, doubts := range doubtsOn(t, disk{
				"web/index.php":  tt.entry,
				"config/web.php": pretty("", tt.config),
				"Early.php":      "namespace app; class Early { function run($app) { " + tt.method + " } }",
			}) {
				assert.Contains(t, doubts, tt.doubt)
			}
		})
	}
}

func TestExtensionThatAddsRules(t *testing.T) {
	for _, doubts := range doubtsOn(t, disk{
		"config/web.php": pretty("", ""),
		"vendor/yiisoft/extensions.php": `$vendorDir = dirname(__DIR__); return array('acme/user' => array(
			'alias' => array('@acme/user' => $vendorDir . '/acme/src'), 'bootstrap' => 'acme\\user\\Start'));`,
		"vendor/acme/src/Start.php": `namespace acme\user; class Start { function bootstrap($app) { $app->urlManager->addRules([]); } }`,
	}) {
		assert.Contains(t, doubts, `/srv/app/vendor/acme/src/Start.php:1: acme\user\Start adds URL rules`)
	}
}

func TestWhereTheEnvironmentIsDefined(t *testing.T) {
	const dev = `defined('YII_ENV') or define('YII_ENV', 'dev');`
	for name, tt := range map[string]struct{ start, route, fault string }{
		"before Yii":        {start: dev + loadYii, route: "dev"},
		"after Yii":         {start: loadYii + dev, route: "prod"},
		"in a switch":       {start: `switch (gethostname()) { case 'a': define('YII_ENV', 'test'); }` + dev + loadYii, fault: "a switch statement"},
		"in a missing file": {start: `require '/env.php';` + loadYii, fault: "the missing file /env.php"},
	} {
		t.Run(name, func(t *testing.T) {
			app, err := yii.LoadBeside(yii.Source{Path: "/srv/app/web/index.php", Files: disk{
				"web/index.php":  tt.start + readConfig + makeApp,
				"config/web.php": pretty("'rules' => ['a' => defined('YII_ENV') ? YII_ENV : 'none']", ""),
			}.files(t)})
			if tt.fault != "" {
				require.ErrorContains(t, err, tt.fault)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, tt.route, routeOf(t, app, "/a"))
		})
	}
}

func TestExportStartsAsTheEntryScriptDoes(t *testing.T) {
	_, err := disk{
		"web/index.php":  `define('YII_ENV', 'dev'); require '/srv/app/env.php';` + loadYii + `require '/srv/app/aliases.php';` + readConfig + makeApp,
		"env.php":        `define('YII_DEBUG', true);`,
		"aliases.php":    "",
		"config/web.php": pretty("'rules' => f()", ""),
	}.load(t)
	assert.ErrorContains(t, err, `php -r 'define("YII_ENV", "dev"); require "vendor/autoload.php"; require "/srv/app/env.php"; `+
		`require "vendor/yiisoft/yii2/Yii.php"; require "/srv/app/aliases.php"; $c =`)
}

func TestSubclassOfTheManagerUsesItsRules(t *testing.T) {
	app := mustLoad(t, `return ['components' => ['urlManager' => ['class' => 'Locales', 'rules' => ['a' => 'b']]]];`)
	assert.Equal(t, "b", routeOf(t, app, "/a"))
}

func TestStartUpCodeThatIsNotAtHandIsNoted(t *testing.T) {
	app, err := disk{
		"config/web.php": pretty("", `'bootstrap' => ['app\Early', getenv('MORE')]`),
		"Early.php":      `namespace app; class Early extends \acme\Start {}`,
	}.load(t)
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(app.Notices()), `bootstrap.0 needs the class acme\Start, whose source is not at hand`)
	assert.Contains(t, fmt.Sprint(app.Notices()), "bootstrap.1 depends on getenv()")
}
