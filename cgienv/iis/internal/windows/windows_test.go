package windows_test

import (
	"io/fs"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

func TestLocate(t *testing.T) {
	tree := sitetree.Parse("web/Index.php\nweb/Été/a\nweb/dot.\nweb/nul.txt\nweb/a:b\nconfig/web.php")
	tree.Add("/D:/Data/a", "")
	store, err := tree.Files()
	require.NoError(t, err)
	western, err := windows.NewCodePage(1252)
	require.NoError(t, err)
	disk := windows.NewDisk(store, windows.Folder{Path: `C:\inetpub\wwwroot`, Stored: "/srv/app/web"}, western)
	// An empty answer is "not found".
	for name, want := range map[string]string{
		`c:\INETPUB\wwwroot\index.PHP`:         "/srv/app/web/Index.php",
		`C:/inetpub//wwwroot/./éTÉ\a`:          "/srv/app/web/Été/a",
		"C:\\inetpub\\wwwroot\\\xc9t\xe9":      "/srv/app/web/Été",
		`C:\inetpub\wwwroot\..\config\web.php`: "/srv/app/config/web.php",
		`Z:\srv\App\config`:                    "/srv/app/config",
		`D:\data\A`:                            "D:/Data/a",
		"/srv/app/config":                      "/srv/app/config",
		`C:\inetpub\wwwroot\index.php\`:        "",
		`C:\inetpub\wwwroot\index.php.`:        "",
		`C:\inetpub\wwwroot\dot.`:              "",
		`C:\inetpub\wwwroot\nul.txt`:           "",
		`C:\inetpub\wwwroot\a:b`:               "",
		`C:\inetpub\wwwrootx\index.php`:        "",
		`E:\`:                                  "",
	} {
		t.Run(name, func(t *testing.T) {
			stored, _, err := disk.Locate(name)
			if want == "" {
				assert.True(t, windows.Missing(err), "%v", err)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, want, stored)
		})
	}

	names, err := disk.ReadDir(`C:\inetpub\CONFIG`)
	require.NoError(t, err)
	assert.Equal(t, []string{"web.php"}, names)
	resolved, err := disk.RealPath(`C:\inetpub\wwwroot/../config/`)
	require.NoError(t, err)
	assert.Equal(t, `C:\inetpub\config`, resolved)
	_, err = disk.Open(`C:\inetpub\none`)
	assert.ErrorIs(t, err, fs.ErrNotExist)
}

func TestCodePages(t *testing.T) {
	for number, want := range map[int]string{1252: "a\xe9??", 1251: "a?\xe6?", 932: "a?\x84\x77\x95\x5c", 65001: "aéж表"} {
		page, err := windows.NewCodePage(number)
		require.NoError(t, err)
		assert.Equal(t, want, page.Encode("aéж表"), number)
	}
}
