package iis

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

func TestDocsListEverySection(t *testing.T) {
	docs, err := os.ReadFile("../../docs/iis.md")
	require.NoError(t, err)
	_, table, _ := strings.Cut(string(docs), "| Treatment | Sections |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	documented := map[string]string{}
	for _, row := range strings.Split(table, "\n")[1:] {
		cells := strings.Split(row, "|")
		for _, name := range regexp.MustCompile("`(.+?)`").FindAllStringSubmatch(cells[2], -1) {
			documented[name[1]] = strings.Trim(strings.Fields(cells[1])[0], ",")
		}
	}
	actual := map[string]string{}
	for name, each := range sections {
		actual[strings.TrimPrefix(name, webServer)] = treatmentOf(name, each)
	}
	assert.Equal(t, actual, documented)
}

// treatmentOf tells what becomes of a section that has everything turned on.
func treatmentOf(name string, each section) string {
	if each.apply == nil {
		return "Ignored"
	}
	if each.shape != nil {
		return "Modelled"
	}
	tags := strings.Split("configuration/"+name, "/")
	config, attrs := `<rule name="a" enabled="true" />`, ` enabled="maybe" sslFlags="Ssl"`
	for _, tag := range slices.Backward(tags) {
		config, attrs = "<"+tag+attrs+">"+config+"</"+tag+">", ""
	}
	loaded, err := Load(cgienv.Source{Text: []byte(config)})
	if err != nil {
		return "Refused"
	}
	switch top := loaded.(*site).top; {
	case len(top.guards) > 0, len(top.providers.items) > 0:
		return "Unmodelled"
	case len(top.notServed) > 0:
		return "Not"
	}
	return "nothing"
}
