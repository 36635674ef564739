package cgienv_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fcgifront/fcgi-front/cgienv"
)

func link(target string) *fstest.MapFile {
	return &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte(target)}
}

var tree = fstest.MapFS{
	"a/b/file": {Data: []byte("text")},
	"file":     {},
	"deep":     link("a/b"),
	"a/up":     link("../file"),
	"loop":     link("loop"),
	"broken":   link("nowhere"),
}

func treeOnDisk(t *testing.T) string {
	if runtime.GOOS == "windows" {
		t.Skip("the reference is a Unix kernel")
	}
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, os.CopyFS(dir, tree))
	return dir
}

func errno(err error) syscall.Errno {
	number, _ := errors.AsType[syscall.Errno](err)
	return number
}

func TestEveryDiskReadsPathsAsTheKernelDoes(t *testing.T) {
	dir := treeOnDisk(t)
	inMemory, err := cgienv.TreeFiles("/srv/app", tree)
	require.NoError(t, err)
	disks := map[string]cgienv.Files{"tree": inMemory, "mapped": cgienv.LocalFiles(cgienv.Mapping{Server: "/srv/app/", Local: dir})}
	names := []string{"a", "b", "file", "deep", "up", "loop", "broken", "none", "", ".", "b/..", "deep/..", strings.Repeat("n", 256)}
	for name, disk := range disks {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			path := "/" + strings.Join(rapid.SliceOfN(rapid.SampledFrom(names), 0, 4).Draw(t, "names"), "/")
			want, wantErr := os.Lstat(dir + path)
			got, err := disk.Lstat("/srv/app" + path)
			require.Equal(t, errno(wantErr), errno(err), "Lstat")
			if err == nil {
				assert.Equal(t, want.Mode().Type(), got.Mode.Type())
			}
			_, wantErr = os.Stat(dir + path)
			resolved, err := disk.RealPath("/srv/app" + path)
			require.Equal(t, errno(wantErr), errno(err), "RealPath")
			if err == nil {
				wantResolved, err := filepath.EvalSymlinks(dir + path)
				require.NoError(t, err)
				assert.Equal(t, strings.Replace(wantResolved, dir, "/srv/app", 1), resolved)
			}
		}))
	}
}

func TestMappedDisk(t *testing.T) {
	dir := treeOnDisk(t)
	require.NoError(t, os.Symlink("/no/such/app/a/b", dir+"/made-there"))
	require.NoError(t, os.Symlink(dir+"/a/b", dir+"/made-here"))
	disk := cgienv.LocalFiles(
		cgienv.Mapping{Server: "/no/such/app", Local: dir},
		cgienv.Mapping{Server: "/no/such/app/inner", Local: dir + "/a/b"},
		cgienv.Mapping{Server: `c:\inetpub\wwwroot`, Local: dir},
	)
	for path, want := range map[string]string{
		"/no/such/app/made-there/file": "/no/such/app/a/b/file",
		"/no/such/app/made-here/file":  "/no/such/app/a/b/file",
		"/no/such/app/inner/file":      "/no/such/app/inner/file",
		`C:\inetpub\wwwroot\deep\file`: "C:/inetpub/wwwroot/a/b/file",
		dir + "/a/b/file":              dir + "/a/b/file",
	} {
		t.Run(path, func(t *testing.T) {
			resolved, err := disk.RealPath(path)
			require.NoError(t, err)
			assert.Equal(t, want, resolved)
			file, err := disk.Open(path)
			require.NoError(t, err)
			defer file.Close()
			text, err := io.ReadAll(file)
			require.NoError(t, err)
			assert.Equal(t, "text", string(text))
		})
	}
	t.Run("the folders above a mapping list it", func(t *testing.T) {
		names, err := disk.ReadDir("/no/such")
		require.NoError(t, err)
		assert.Equal(t, []string{"app"}, names)
	})
	t.Run("a longer name is not mapped", func(t *testing.T) {
		_, err := disk.Stat("/no/such/appa/b")
		assert.ErrorIs(t, err, fs.ErrNotExist)
	})
}

func TestTreeLookUpsDoNotAllocate(t *testing.T) {
	disk, err := cgienv.TreeFiles("/srv/app", tree)
	require.NoError(t, err)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		_, _ = disk.Stat("/srv/app/a/b/file")
		_, _ = disk.Stat("/srv/app/a/")
		_, _ = disk.Stat("/srv/app/post/view")
	}))
}
