package safetext_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/internal/safetext"
)

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"café 中 \ufffd":    "café 中 \ufffd",
		"a\r\nb\x1b[2J":    `a\x0D\x0Ab\x1B[2J`,
		"caf\xe9":          `caf\xE9`,
		"\u202eflip\u009b": `\u{202E}flip\u{009B}`,
	} {
		t.Run(want, func(t *testing.T) { assert.Equal(t, want, safetext.Line(text)) })
	}
}

func TestLinesKeepsOnlyLineFeeds(t *testing.T) {
	assert.Equal(t, "a\\x0D\nb", safetext.Lines("a\r\nb"))
}
