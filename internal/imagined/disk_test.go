package imagined_test

import (
	"io"
	"io/fs"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/imagined"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

func TestALaidFileActsAsARealOneUntilItIsTakenAway(t *testing.T) {
	files, err := sitetree.Parse("releases/7/index.php\ncurrent -> releases/7").Files()
	require.NoError(t, err)
	disk := &imagined.Disk{Files: files}
	const name = "/srv/app/releases/7/uploads/x.php"

	undo := disk.Lay(disk, "/srv/app/current/uploads/x.php", "text")

	resolved, err := disk.RealPath("/srv/app/current//uploads/x.php")
	require.NoError(t, err)
	assert.Equal(t, name, resolved)
	folder, err := disk.Lstat("/srv/app/current/uploads/")
	require.NoError(t, err)
	assert.True(t, folder.Mode.IsDir())
	link, err := disk.Lstat("/srv/app/current")
	require.NoError(t, err)
	assert.Equal(t, fs.ModeSymlink, link.Mode.Type())
	names, _ := disk.ReadDir("/srv/app/current")
	assert.Equal(t, []string{"index.php", "uploads"}, names)
	opened, err := disk.Open(name)
	require.NoError(t, err)
	text, _ := io.ReadAll(opened)
	assert.Equal(t, "text", string(text))
	for _, below := range []string{"/", "/more"} {
		_, err = disk.Stat(name + below)
		assert.ErrorIs(t, err, syscall.ENOTDIR)
	}

	undo()
	disk.Missed = nil
	_, err = disk.Stat(name)
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.Equal(t, []string{name}, disk.Missed)
}
