package main

import (
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/iis"
)

func TestIISFlags(t *testing.T) {
	var cmd cobra.Command
	var flags siteFlags
	flags.register(&cmd)
	require.NoError(t, cmd.ParseFlags([]string{
		"--iis-app", `/shop=D:\a=b,c`, "--iis-vdir", "/media=media", "--iis-code-page", "1251",
		"--iis-utf8-variable", "REQUEST_URI", "--iis-allow-variable", "A,B",
	}))
	assert.Equal(t, iis.Options{
		Directories: []iis.Directory{{URL: "/shop", Path: `D:\a=b,c`, Application: true}, {URL: "/media", Path: "media"}},
		CodePage:    1251, UTF8Variables: []string{"REQUEST_URI"}, AllowedVariables: []string{"A", "B"},
	}, flags.opts.IIS)
	assert.ErrorContains(t, cmd.ParseFlags([]string{"--iis-app", "shop"}), "want URL=DIR")
}
