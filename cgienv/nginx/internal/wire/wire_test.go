package wire

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// The recorded sites hold this package against nginx; these are the properties that no sample shows.

func TestANormalPathCannotClimb(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"/", ".", "..", "a", "%2e", "%2F", "%25", "%"})
	rapid.Check(t, func(t *rapid.T) {
		target := "/" + strings.Join(rapid.SliceOfN(pieces, 0, 10).Draw(t, "pieces"), "")
		merge := rapid.Bool().Draw(t, "merge")
		normal, err := AppendNormal([]byte("kept"), target, PathRules{MergeSlashes: merge})
		if IsNormal(target) {
			require.Equal(t, "kept"+target, string(normal))
		}
		if err != nil {
			return
		}
		require.True(t, strings.HasPrefix(string(normal), "kept/"))
		require.NotContains(t, string(normal)+"/", "/../")
		require.NotContains(t, string(normal)+"/", "/./")
		require.False(t, merge && strings.Contains(string(normal), "//"))
	})
}

func TestEscapingCanBeUndone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := string(rapid.SliceOf(rapid.Byte()).Draw(t, "text"))
		require.Equal(t, text, unescape(string(AppendEscaped(nil, text, InQuery+NotURI))))
	})
}
