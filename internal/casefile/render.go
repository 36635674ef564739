package casefile

import (
	"encoding/base64"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/internal/facts"
)

// bare matches what every YAML reader takes as it stands, in a block or between braces.
var (
	bare    = regexp.MustCompile(`^(\.\.?/|[\w/])([\w./=%+-]|:[\w/])*$`)
	notBare = regexp.MustCompile(`^(?i:null|true|false)$`)
)

func renderText(text string) string {
	switch {
	case !utf8.ValidString(text):
		return `!!binary "` + base64.StdEncoding.EncodeToString([]byte(text)) + `"`
	case bare.MatchString(text) && !notBare.MatchString(text):
		return text
	}
	// For UTF-8, each of Go's escapes is one of YAML's too.
	return strconv.Quote(text)
}

func renderValue(value facts.Value) string {
	switch {
	case !value.Set:
		return "null"
	case value.Items == nil:
		return renderText(value.Text)
	}
	pairs := make([]string, len(value.Items))
	for i, item := range value.Items {
		pairs[i] = renderText(item.Name) + ": " + renderText(item.Value)
	}
	return braced(pairs)
}

func braced(pairs []string) string { return "{" + strings.Join(pairs, ", ") + "}" }

// renderPairs returns "key: value" for the variables, and for the other facts.
func renderPairs(snapshot []facts.Fact) (others, variables []string) {
	for _, fact := range snapshot {
		if name, isVariable := strings.CutPrefix(fact.Name, facts.ServerPrefix); isVariable {
			variables = append(variables, renderText(name)+": "+renderValue(fact.Value))
		} else {
			others = append(others, fact.Name+": "+renderValue(fact.Value))
		}
	}
	return others, variables
}

func renderFlow(snapshot []facts.Fact) string {
	pairs, variables := renderPairs(snapshot)
	if len(variables) > 0 {
		pairs = append(pairs, serverKey+": "+braced(variables))
	}
	return braced(pairs)
}

func renderBlock(snapshot []facts.Fact) []string {
	lines, variables := renderPairs(snapshot)
	if len(variables) > 0 {
		lines = append(lines, serverKey+":")
	}
	for _, variable := range variables {
		lines = append(lines, "  "+variable)
	}
	return lines
}
