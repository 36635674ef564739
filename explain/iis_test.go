package explain_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/explain"
)

func TestIISFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{"web/web.config": "<configuration />", "web/own.php": "", "shop/own.php": "", "deploy/web.config": "<configuration />"} {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
		require.NoError(t, os.WriteFile(name, []byte(text), 0o644))
	}
	const config, stock = "web/web.config", `C:\inetpub\wwwroot`
	mapped := func(server, local string) []cgienv.Mapping { return []cgienv.Mapping{{Server: server, Local: local}} }
	shop := func(path string) iis.Options {
		return iis.Options{Directories: []iis.Directory{{URL: "/shop", Path: path, Application: true}}}
	}
	for name, c := range map[string]struct {
		opts           explain.Options
		prefix, folder string
	}{
		"a config alone":          {opts: explain.Options{Config: config}, folder: stock},
		"a root":                  {opts: explain.Options{Config: "deploy/web.config", Root: "shop"}, folder: stock},
		"the stock root mapped":   {opts: explain.Options{Config: "deploy/web.config", Maps: mapped(stock, "shop")}, folder: stock},
		"a map":                   {opts: explain.Options{Config: config, Maps: mapped(`D:\site`, ".")}, folder: `D:\site\web`},
		"a Windows root":          {opts: explain.Options{Config: config, Root: `D:\site`}, folder: `D:\site`},
		"a preset with a root":    {opts: explain.Options{Preset: "iis", Root: "shop"}, folder: stock},
		"a preset with a map":     {opts: explain.Options{Preset: "iis", Maps: mapped(`D:\site`, "shop")}, folder: `D:\site`},
		"a local application":     {opts: explain.Options{Config: config, Maps: mapped(`E:\shop`, "shop"), IIS: shop("shop")}, prefix: "/shop", folder: `E:\shop`},
		"a Windows application":   {opts: explain.Options{Config: config, Maps: mapped(`E:\shop`, "shop"), IIS: shop(`e:\SHOP`)}, prefix: "/shop", folder: `e:\SHOP`},
		"an application under it": {opts: explain.Options{Config: config, Root: ".", IIS: shop("web")}, prefix: "/shop", folder: stock + `\web`},
	} {
		t.Run(name, func(t *testing.T) {
			site, err := explain.Load(c.opts)
			require.NoError(t, err)
			assert.Empty(t, site.Notices())
			req, err := cgienv.NewRequest("", c.prefix+"/OWN.php")
			require.NoError(t, err)
			assert.Equal(t, c.folder+`\OWN.php`, site.Predict(req).Script)
		})
	}

	_, err := explain.Load(explain.Options{Preset: "iis", Root: `D:\site`})
	assert.ErrorContains(t, err, "document root", "a preset has no folder to stand in")
}
