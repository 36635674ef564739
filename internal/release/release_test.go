package release

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/fcgifront/fcgi-front"

var checkout = Release{Source: "../.."}

func TestVersionsBetweenReleases(t *testing.T) {
	committed := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	for _, c := range []struct{ last, want, debian string }{
		{"", "0.0.0-20260102030405-0123456789ab", "0.0.0~20260102030405.0123456789ab"},
		{"1.2.9", "1.2.10-0.20260102030405-0123456789ab", "1.2.10~0.20260102030405.0123456789ab"},
		{"2.0.0-rc.1", "2.0.0-rc.1.0.20260102030405-0123456789ab", "2.0.0~rc.1.0.20260102030405.0123456789ab"},
	} {
		t.Run("after "+c.last, func(t *testing.T) {
			version := pseudoVersion(c.last, committed, "0123456789abcdef")
			assert.Equal(t, c.want, version)
			assert.Regexp(t, semanticVersion, version)
			assert.Equal(t, c.debian, debianVersion(version))
		})
	}
}

func TestBadVersionIsRefused(t *testing.T) {
	_, err := Release{Version: "1.0 -X main.other=x"}.Build(t.TempDir())
	assert.ErrorContains(t, err, "want one such as 1.2.3")
}

func TestZipDoesNotDependOnTheOrderOfItsFiles(t *testing.T) {
	first, second := file{"top/a.exe", 0o755, []byte("a")}, file{"top/docs/b", 0o644, []byte("b")}
	data, err := zipped([]file{first, second}, time.Unix(1e9, 0))
	require.NoError(t, err)
	again, err := zipped([]file{second, first}, time.Unix(1e9, 0))
	require.NoError(t, err)
	assert.Equal(t, data, again)

	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	require.NoError(t, err)
	text, err := fs.ReadFile(archive, "top/docs/b")
	require.NoError(t, err)
	assert.Equal(t, "b", string(text))
}
