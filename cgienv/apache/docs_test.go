package apache

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
)

// documented returns the names in backquotes in the table rows under a heading of the manual.
func documented(t *testing.T, heading string) []string {
	manual, err := os.ReadFile("../../docs/apache.md")
	require.NoError(t, err)
	_, section, found := strings.Cut(string(manual), "# "+heading+"\n")
	require.True(t, found, heading)
	section, _, _ = strings.Cut(section, "\n#")
	var names []string
	for _, row := range regexp.MustCompile(`(?m)^\|.*`).FindAllString(section, -1) {
		for _, match := range regexp.MustCompile("`(<?\\w+)>?`").FindAllStringSubmatch(row, -1) {
			names = append(names, match[1])
		}
	}
	return names
}

func TestManualListsTheDirectives(t *testing.T) {
	for heading, names := range map[string][]string{
		"Modelled":                 slices.AppendSeq(slices.Clone(reader.Directives), maps.Keys(compilers)),
		"Reported as unmodelled":   slices.Collect(maps.Keys(gapKindOf)),
		"Not carried out by serve": slices.Collect(maps.Keys(notServedDirectives)),
	} {
		t.Run(heading, func(t *testing.T) {
			assert.ElementsMatch(t, names, documented(t, heading))
			for _, name := range names {
				if entry := catalog.Find(name); assert.NotNil(t, entry, name) {
					assert.Equal(t, entry.Name, name)
				}
			}
		})
	}
}

func TestManualListsTheUsualModules(t *testing.T) {
	assert.ElementsMatch(t, slices.Concat(reader.Builtin, reader.Usual), documented(t, "Modules"))
}
