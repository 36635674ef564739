//go:build unix

package atomicfile_test

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/atomicfile"
)

func TestReplaceKeepsTheLinkTheModeAndAnOpenReadersView(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	require.NoError(t, os.WriteFile(file, []byte("old"), 0o640))
	require.NoError(t, os.Symlink("file", link))
	reader, err := os.Open(file)
	require.NoError(t, err)
	defer reader.Close()

	require.NoError(t, atomicfile.Replace(link, []byte("new")))

	before, _ := io.ReadAll(reader)
	after, _ := os.ReadFile(file)
	assert.Equal(t, []string{"old", "new"}, []string{string(before), string(after)})
	info, err := os.Stat(file)
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o640), info.Mode())
	entries, _ := os.ReadDir(dir)
	assert.Len(t, entries, 2, "no draft is left")
}

func TestReplaceRefusesAReadOnlyFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, []byte("old"), 0o444))
	assert.ErrorIs(t, atomicfile.Replace(file, []byte("new")), fs.ErrPermission)
}
