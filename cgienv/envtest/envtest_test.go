package envtest

import (
	"net/http/cgi"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

var public = fstest.MapFS{"index.php": {}, "logo.png": {}}

func write(t *testing.T, dir, name, text string) string {
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	return filepath.Join(dir, name)
}

func ownConfig(t *testing.T) string {
	dir := t.TempDir()
	write(t, dir, "php.conf", "fastcgi_pass unix:/p.sock; include fastcgi_params; fastcgi_param SCRIPT_FILENAME $request_filename;")
	return write(t, dir, "site.conf", `server { root /nowhere/web/;
location / { try_files $uri /index.php; }
location /old { return 301 /new; }
location /ws { proxy_pass http://127.0.0.1:1; }
location ~ \.php$ { include php.conf; } }`)
}

func TestAnOwnConfigWithATreeOrAFolder(t *testing.T) {
	folder := t.TempDir()
	require.NoError(t, os.CopyFS(folder, public))
	config := ownConfig(t)
	Run(t, append(Config(config, public), Config(config, os.DirFS(folder))...), []Case{
		{URL: "/a?lost=1", Script: "/nowhere/web/index.php", PathInfo: new("a"), Params: map[string]string{}, Absent: []string{"HTTPS"}},
		{URL: "/index.php?r=post/view&f[a]=1", Route: new("post/view"), Params: map[string]string{"r": "post/view", "f[a]": "1"}},
		{URL: "/a", Body: "b=1", Server: map[string]string{"REQUEST_METHOD": "POST", "CONTENT_LENGTH": "3"}},
		{URL: "/logo.png", File: "/nowhere/web/logo.png", Status: 200},
		{URL: "/old", Location: "http://localhost/new"},
		{URL: "/ws", Outcome: cgienv.Unmodelled},
	})
}

func TestLoneFilesWithATree(t *testing.T) {
	for name, text := range map[string]string{
		".htaccess":  "FallbackResource /index.php\n",
		"web.config": `<configuration><system.webServer><rewrite><rules><rule name="a"><match url="^post"/><action type="Rewrite" url="index.php"/></rule></rules></rewrite></system.webServer></configuration>`,
	} {
		Run(t, Config(write(t, t.TempDir(), name, text), public), []Case{{URL: "/post/7", PathInfo: new("post/7")}})
	}
}

func TestFailuresSayWhyAndShowTheSteps(t *testing.T) {
	site, err := Config(ownConfig(t), public)[0].Load()
	require.NoError(t, err)
	for want, c := range map[string]Case{
		`server.QUERY_STRING: want "x=1", got "" \(decided by .*site.conf:2\)`: {URL: "/a?x=1", Server: map[string]string{"QUERY_STRING": "x=1"}},
		`baseUrl: want "/a", got ""`:                              {URL: "/a", BaseURL: new("/a")},
		`scriptUrl: want "", got "/index.php"`:                    {URL: "/a", ScriptURL: new("")},
		`hostInfo: want "", got "http://localhost"`:               {URL: "/a", HostInfo: new("")},
		`server.REQUEST_URI: want null, got "/a"`:                 {URL: "/a", Absent: []string{"REQUEST_URI"}},
		`server.HTTPS: want null, got the request sends the file`: {URL: "/logo.png", Absent: []string{"HTTPS"}},
		`status: want "404", got the request runs`:                {URL: "/a", Status: 404},
		`status: want "200", got cannot tell: proxy_pass`:         {URL: "/ws", Status: 200},
		`the case expects nothing`:                                {URL: "/a"},
	} {
		t.Run(want, func(t *testing.T) {
			err := c.check(site)
			require.Error(t, err)
			assert.Regexp(t, "(?s)^"+want+".*\nSteps\n", err.Error())
		})
	}
}

func TestEachYieldsVariablesThatGoCanRead(t *testing.T) {
	seen := 0
	Each(t, Presets(public, "nginx", "apache", "iis"), Case{URL: "http://example.test/post/7?page=2"}, func(t *testing.T, params cgienv.Vars) {
		seen++
		req, err := cgi.RequestFromMap(params.Map())
		require.NoError(t, err)
		assert.Equal(t, "http://example.test/post/7?page=2", req.URL.String())
	})
	assert.Equal(t, 3, seen)
}
