package iis_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

const webRoot = sitetree.Dir + "/web"

func webServer(sections string) string {
	return "<configuration><system.webServer>" + sections + "</system.webServer></configuration>"
}

func withRules(rules string) string {
	return webServer("<rewrite><rules>" + rules + "</rules></rewrite>")
}

// sourceIn returns config as the web.config of tree's folder web.
func sourceIn(t testing.TB, config string, tree sitetree.Tree) cgienv.Source {
	t.Helper()
	tree.Add(webRoot+"/web.config", config)
	files, err := tree.Files()
	require.NoError(t, err)
	return cgienv.Source{Name: "web.config", Text: []byte(config), Dir: webRoot, Files: files}
}

func load(t testing.TB, config, listing string) cgienv.Site {
	t.Helper()
	site, err := iis.Load(sourceIn(t, config, sitetree.Parse(listing)))
	require.NoError(t, err)
	return site
}

func request(t testing.TB, url string, headers ...string) *cgienv.Request {
	t.Helper()
	req, err := cgienv.NewRequest("", url, headers...)
	require.NoError(t, err)
	return req
}

func resolve(t testing.TB, site cgienv.Site, url string, headers ...string) *cgienv.Outcome {
	t.Helper()
	var out cgienv.Outcome
	site.Resolve(request(t, url, headers...), &out, nil)
	return &out
}
