package envtest_test

import (
	"testing"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/envtest"
)

var app = fstest.MapFS{"index.php": {}, "css/site.css": {}, ".env": {}, "uploads/note.php": {}, "assets/a1/x.php": {}}

func TestEveryPresetRunsTheApplicationAndGuardsItsFiles(t *testing.T) {
	for _, site := range envtest.Presets(app) {
		at := ""
		if site.Options.Preset == "nginx-subfolder" {
			at = "/app"
		}
		envtest.Run(t, []envtest.Site{site}, []envtest.Case{
			{URL: at + "/index.php?r=post/view&id=7", Route: new("post/view"), Params: map[string]string{"r": "post/view", "id": "7"}},
			{URL: at + "/", Route: new(""), HostInfo: new("http://localhost")},
			{URL: at + "/css/site.css", Outcome: cgienv.File, Status: 200},
			{URL: at + "/.env", Outcome: cgienv.Status},
			{URL: at + "/uploads/note.php", Outcome: cgienv.Status},
			{URL: at + "/assets/a1/x.php", Outcome: cgienv.Status},
		})
	}
}

func TestPresetsAgreeOnPrettyURLs(t *testing.T) {
	sites := envtest.Presets(app, "nginx", "nginx-path-info", "apache", "apache-cgi", "apache-mod-php", "iis")
	envtest.Run(t, sites, []envtest.Case{
		{URL: "/post/7?page=2", BaseURL: new(""), PathInfo: new("post/7"), Server: map[string]string{"QUERY_STRING": "page=2"}},
		{URL: "/index.php/post/7", ScriptURL: new("/index.php"), PathInfo: new("post/7")},
		{URL: "/tag/a%20b", PathInfo: new("tag/a b")},
		{URL: "/chart/7.png", PathInfo: new("chart/7.png")},
	})
}
