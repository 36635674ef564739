package release

import (
	"go/doc"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	output, err := checkout.runFor(Host, "go", append([]string{"list"}, args...)...)
	require.NoError(t, err)
	return strings.Fields(string(output))
}

// publicPackages returns the folders that another module can import.
func publicPackages(t *testing.T) []string {
	var public []string
	for _, path := range goList(t, "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...") {
		if !strings.Contains(path+"/", "/internal/") {
			public = append(public, "."+strings.TrimPrefix(path, module))
		}
	}
	require.Contains(t, public, "./explain")
	return public
}

func TestPredictingLinksNothingOfServing(t *testing.T) {
	serving := []string{module + "/front", "github.com/prometheus/", "github.com/klauspost/compress"}
	linked := func(t *testing.T, dir string) []string {
		return slices.DeleteFunc(goList(t, "-deps", dir), func(path string) bool {
			return !slices.ContainsFunc(serving, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
		})
	}
	require.NotEmpty(t, linked(t, mainPackage))
	for _, dir := range publicPackages(t) {
		if dir != "./front" && dir != "./dispatch" {
			t.Run(dir, func(t *testing.T) { assert.Empty(t, linked(t, dir)) })
		}
	}
}

func TestPathinfoNeedsOnlyTheStandardLibrary(t *testing.T) {
	assert.Equal(t, []string{module + "/pathinfo"}, goList(t, "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", "./pathinfo"))
}

func TestPublicPackagesHaveACommentAndAnExampleThatRuns(t *testing.T) {
	for _, dir := range publicPackages(t) {
		t.Run(dir, func(t *testing.T) {
			paths, err := filepath.Glob(filepath.Join(checkout.Source, dir, "*.go"))
			require.NoError(t, err)
			var commented, exemplified bool
			for _, path := range paths {
				text, err := os.ReadFile(path)
				require.NoError(t, err)
				parsed, err := parser.ParseFile(token.NewFileSet(), path, text, parser.ParseComments)
				require.NoError(t, err)
				commented = commented || strings.HasPrefix(parsed.Doc.Text(), "Package "+filepath.Base(dir)+" ")
				exemplified = exemplified || slices.ContainsFunc(doc.Examples(parsed), func(e *doc.Example) bool { return e.Output != "" })
			}
			assert.True(t, commented, "package comment")
			assert.True(t, exemplified, "example with an Output comment")
		})
	}
}
