//go:build live && unix

package nginx_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func TestRealNginxSendsTheSameHeaders(t *testing.T) {
	stage, err := live.Start(headerFixture)
	require.NoError(t, err)
	defer stage.Close()
	for target, want := range headerCases {
		t.Run(target, func(t *testing.T) {
			response, err := live.Send(stage.Addr(80), request(t, target))
			require.NoError(t, err)
			assert.Equal(t, want, headersThatMatter(response.Header))
		})
	}
}

func TestDebiansOwnConfigLoads(t *testing.T) {
	const main = "/etc/nginx/nginx.conf"
	text, err := os.ReadFile(main)
	require.NoError(t, err)
	site := mustLoad(t, cgienv.Source{Name: main, Text: text, Dir: filepath.Dir(main)})
	assert.NotEmpty(t, layout.Of(site).Hosts)
}

func TestTheStockTypesAreTheInstalledOnes(t *testing.T) {
	const installed = "/etc/nginx/mime.types"
	text, err := os.ReadFile(installed)
	require.NoError(t, err)
	directives, _, err := syntax.Parse(installed, string(text))
	require.NoError(t, err)
	stock := source.MediaTypes()
	for _, entry := range directives[0].Block {
		for _, extension := range entry.Args {
			assert.Equal(t, entry.Name, stock[extension], extension)
		}
	}
}
