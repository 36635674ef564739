package explain

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/report"
)

func yiiFields(t *testing.T, y *Yii) map[string]json.RawMessage {
	t.Helper()
	text, err := y.MarshalJSON()
	require.NoError(t, err)
	var fields map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(text, &fields))
	return fields
}

func TestYiiGivesTheRecordedValues(t *testing.T) {
	configs, err := filepath.Glob("../fixtures/yii/*.json")
	require.NoError(t, err)
	require.NotEmpty(t, configs)
	for _, config := range configs {
		t.Run(filepath.Base(config), func(t *testing.T) {
			reader, err := newYiiReader(YiiOptions{Config: config}, nil)
			require.NoError(t, err)
			text, err := os.ReadFile(config + "l")
			require.NoError(t, err)
			for line := range bytes.Lines(text) {
				var recorded struct {
					Server map[string]jsonbytes.String
					Want   struct{ Yii map[string]json.RawMessage }
				}
				require.NoError(t, json.Unmarshal(line, &recorded))
				require.NotEmpty(t, recorded.Want.Yii)
				var server cgienv.Vars
				for name, value := range recorded.Server {
					server.Add(name, string(value))
				}
				got := yiiFields(t, reader.read(server, "", nil))
				for name, want := range recorded.Want.Yii {
					assert.JSONEq(t, string(want), string(got[name]), "%s of %s", name, line)
				}
			}
		})
	}
}

// siteWithYiiConfig returns a site whose application has this config/web.php.
func siteWithYiiConfig(t *testing.T, config string) *Site {
	t.Helper()
	files, err := cgienv.TreeFiles("/app", fstest.MapFS{
		"config/web.php": {Data: []byte("<?php " + config)},
		"controllers/PostController.php": {Data: []byte(`<?php namespace app\controllers;
			class PostController extends \yii\web\Controller { function actionView($id) {} }`)},
	})
	require.NoError(t, err)
	reader, err := newYiiReader(YiiOptions{}, files)
	require.NoError(t, err)
	return &Site{yii: reader}
}

func yiiServer(uri string) cgienv.Vars {
	return cgienv.VarsFromMap(map[string]string{
		"SCRIPT_FILENAME": "/app/web/index.php", "SCRIPT_NAME": "/index.php", "REQUEST_URI": uri, "HTTP_HOST": "h",
	})
}

const postRules = `return ['components' => ['urlManager' => ['enablePrettyUrl' => true, 'showScriptName' => false,
	'normalizer' => 'yii\web\UrlNormalizer', 'rules' => ['p/<id>' => 'post/view', ['class' => 'Slugs']]]]];`

func TestYiiOutput(t *testing.T) {
	for name, tt := range map[string]struct {
		config, uri string
		json        map[string]string
		text        []string
	}{
		"a match": {
			postRules, "/index.php/p/7",
			map[string]string{
				"route": `"post/view"`, "link": `"/p/7"`, "rule": `{"file":"/app/config/web.php","line":2}`, "configFound": "true", "uncertain": "", "errors": "",
				"action": `{"id":"post/view","controller":"app\\controllers\\PostController","class":"app\\controllers\\PostController",` +
					`"method":"actionView","file":"/app/controllers/PostController.php","line":2}`,
			},
			[]string{"config found beside the entry script: /app/config/web.php", "from the rule 'p/<id>' => 'post/view' at /app/config/web.php:2"},
		},
		"a redirect": {
			postRules, "/p/7/",
			map[string]string{"route": "null", "params": "null", "status": "301", "location": `"http://h/p/7"`},
			[]string{"redirects 301", "redirects to http://h/p/7"},
		},
		"past a custom rule": {
			postRules, "/nope",
			map[string]string{"route": `"nope"`, "action": "null", "status": "404", "uncertain": "true"},
			[]string{"(uncertain)", "has the class Slugs", `there is no controller app\controllers\NopeController`},
		},
		"a config that needs PHP": {
			"return ['components' => ['urlManager' => f()]];", "/p/7",
			map[string]string{"pathInfo": `"p/7"`, "uncertain": "true", "config": ""},
			[]string{"/app/config/web.php:1: Yii's defaults stand in", "\n    php -r '"},
		},
		"a config that returns nothing": {"", "/p/7", map[string]string{"route": `""`, "uncertain": ""}, []string{"default settings"}},
	} {
		t.Run(name, func(t *testing.T) {
			y := siteWithYiiConfig(t, tt.config).yii.read(yiiServer(tt.uri), "", nil)
			fields := yiiFields(t, y)
			for field, want := range tt.json {
				assert.Equal(t, want, string(fields[field]), field)
			}
			var printer report.Printer
			y.writeText(&printer)
			for _, want := range tt.text {
				assert.Contains(t, printer.String(), want)
			}
		})
	}
}

func TestRouteForLabels(t *testing.T) {
	site := siteWithYiiConfig(t, postRules)
	assert.Equal(t, "post/view", site.Route(yiiServer("/p/7")))
	assert.Equal(t, "site", site.Route(yiiServer("/")))
	assert.Empty(t, site.Route(yiiServer("/p/7/")))
	assert.Same(t, site.YiiApp("/app/web/index.php"), site.YiiApp("/app/web/index.php"))

	for i := range maxScripts + 1 {
		site.YiiApp(strings.Repeat("/", i) + "/other.php")
	}
	assert.LessOrEqual(t, len(site.yii.byScript), maxScripts)
}
