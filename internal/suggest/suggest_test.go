package suggest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/internal/suggest"
)

func TestHint(t *testing.T) {
	known := []string{"url", "pathInfo", "route"}
	for typed, want := range map[string]string{
		"PATH_INFO": `did you mean "pathInfo"?`,
		"ulr":       `did you mean "url"?`,
		"routes":    `did you mean "route"?`,
		"colour":    "want one of url, pathInfo, route",
	} {
		t.Run(typed, func(t *testing.T) { assert.Equal(t, want, suggest.Hint(typed, known)) })
	}
}
