package nginx

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// listedUnder returns the names in code spans under a heading of docs/nginx.md.
func listedUnder(t *testing.T, heading string) []string {
	page, err := os.ReadFile("../../docs/nginx.md")
	require.NoError(t, err)
	_, section, found := strings.Cut(string(page), "### "+heading)
	require.True(t, found)
	section, _, _ = strings.Cut(section, "\n#")
	var names []string
	for _, match := range regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(section, -1) {
		names = append(names, match[1])
	}
	return names
}

func TestDocsListTheDirectives(t *testing.T) {
	for heading, role := range map[string]role{
		"Followed": modelled, "Carried out when serving": forServing, "Not carried out when serving": notServed, "Unmodelled": unmodelled,
	} {
		t.Run(heading, func(t *testing.T) {
			var names []string
			for name, spec := range directiveSpecs() {
				if spec.role == role {
					names = append(names, name)
				}
			}
			assert.ElementsMatch(t, names, listedUnder(t, heading))
		})
	}
}
