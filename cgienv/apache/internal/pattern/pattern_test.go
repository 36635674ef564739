package pattern_test

import (
	"path"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
)

func TestGlobAgreesWithPathMatch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		glob := rapid.StringMatching(`([ab/*?]|\[a-b\]|\[b\]|\\\*){0,6}`).Draw(t, "glob")
		name := rapid.StringMatching(`[abc/*]{0,6}`).Draw(t, "name")
		want, err := path.Match(glob, name)
		require.NoError(t, err)
		assert.Equal(t, want, pattern.Glob{Paths: true}.Match(glob, name))
	})
}

func TestSubnets(t *testing.T) {
	for _, c := range []struct{ subnet, inside, outside string }{
		{"10.1", "10.1.2.3", "10.10.0.1"},
		{"10.", "10.9.9.9", "100.0.0.1"},
		{"10.0.0.1", "::ffff:10.0.0.1", "10.0.0.2"},
		{"10.0.0.0/9", "10.127.0.1", "10.128.0.1"},
		{"10.0.0.5/255.0.0.255", "10.9.9.5", "10.0.0.6"},
		{"2001:db8::/32", "2001:db8::1", "32.1.13.184"},
	} {
		t.Run(c.subnet, func(t *testing.T) {
			subnet, err := pattern.ParseSubnet(c.subnet)
			require.NoError(t, err)
			assert.True(t, subnet.ContainsText(c.inside))
			assert.False(t, subnet.ContainsText(c.outside))
		})
	}
	for _, text := range []string{"", "10.0.0.256", "10.0.0.0/33", "10.0.0.0/0", "10/8", "a"} {
		t.Run("not "+text, func(t *testing.T) {
			_, err := pattern.ParseSubnet(text)
			assert.Error(t, err)
		})
	}
}
