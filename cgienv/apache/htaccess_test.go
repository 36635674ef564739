package apache_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// countingFiles counts the questions that reach the disk.
type countingFiles struct {
	cgienv.Files
	stats, opens atomic.Int64
}

func (f *countingFiles) Stat(path string) (cgienv.FileInfo, error) {
	f.stats.Add(1)
	return f.Files.Stat(path)
}

func (f *countingFiles) Lstat(path string) (cgienv.FileInfo, error) {
	f.stats.Add(1)
	return f.Files.Lstat(path)
}

func (f *countingFiles) Open(path string) (fs.File, error) {
	f.opens.Add(1)
	return f.Files.Open(path)
}

type editableSite struct {
	cgienv.Site
	files    *countingFiles
	htaccess string
}

func newEditableSite(t *testing.T) editableSite {
	root := t.TempDir()
	require.NoError(t, os.CopyFS(root, sampleFolder))
	files := &countingFiles{Files: cgienv.LocalFiles(cgienv.Mapping{Server: "/srv/app/web", Local: root})}
	site := mustLoad(t, cgienv.Source{Name: "site.conf", Dir: "/srv", Text: []byte(virtualHost(toFPM)), Files: files})
	return editableSite{site, files, filepath.Join(root, ".htaccess")}
}

func (s editableSite) write(t *testing.T, text string, modified time.Time) {
	require.NoError(t, os.WriteFile(s.htaccess+".new", []byte(text), 0o644))
	require.NoError(t, os.Chtimes(s.htaccess+".new", modified, modified))
	require.NoError(t, os.Rename(s.htaccess+".new", s.htaccess))
}

func TestHtaccessEditsAreNoticed(t *testing.T) {
	site, old, now := newEditableSite(t), time.Now().Add(-time.Hour), time.Now()
	assert.Equal(t, "404", resolve(t, site, "/a").summary())
	for _, edit := range []struct {
		name, target string
		modified     time.Time
	}{
		{"a new file", "/one", old},
		{"another size", "/three", old},
		{"another time", "/seven", now},
		{"a second edit within the clock's tick", "/eight", now},
	} {
		t.Run(edit.name, func(t *testing.T) {
			site.write(t, "Redirect /a "+edit.target, edit.modified)
			assert.Equal(t, "302 http://example.test"+edit.target, resolve(t, site, "/a").summary())
		})
	}
	require.NoError(t, os.Remove(site.htaccess))
	assert.Equal(t, "404", resolve(t, site, "/a").summary())
	require.NoError(t, os.Mkdir(site.htaccess, 0o755))
	assert.Equal(t, "403", resolve(t, site, "/a").summary(), "a file that cannot be read closes its folder")
}

func TestAnEditThatKeepsTimeAndSizeIsNoticedSoon(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		site, built := newEditableSite(t), time.Now().Add(-time.Hour)
		site.write(t, "Require all granted", built)
		require.Equal(t, "404", resolve(t, site, "/a").summary())
		site.write(t, "Require all denied ", built)
		time.Sleep(2 * time.Second)
		assert.Equal(t, "403", resolve(t, site, "/a").summary())
	})
}

func TestIfFileIsAskedForEveryRequest(t *testing.T) {
	site := newEditableSite(t)
	site.write(t, "<IfFile /srv/app/web/closed>\nRequire all denied\n</IfFile>", time.Now().Add(-time.Hour))
	flag := filepath.Join(filepath.Dir(site.htaccess), "closed")
	assert.Equal(t, "404", resolve(t, site, "/a").summary())
	require.NoError(t, os.WriteFile(flag, nil, 0o644))
	assert.Equal(t, "403", resolve(t, site, "/a").summary())
	require.NoError(t, os.Remove(flag))
	assert.Equal(t, "404", resolve(t, site, "/a").summary())
}

func TestEditsToALoneFileWithAByteOrderMarkAreNoticed(t *testing.T) {
	const mark = "\xef\xbb\xbf"
	site := newEditableSite(t)
	site.write(t, mark+"Redirect gone /a", time.Now())
	site.Site = mustLoad(t, cgienv.Source{Name: ".htaccess", Dir: "/srv/app/web", Text: []byte(mark + "Redirect gone /a"), Files: site.files})
	assert.Equal(t, "410", resolve(t, site, "/a").summary())
	site.write(t, mark+"Require all denied", time.Now())
	assert.Equal(t, "403", resolve(t, site, "/a").summary())
}

// The clock stands still, so that no file is due to be compared again.
func TestAnUnchangedSiteIsAskedLittle(t *testing.T) { synctest.Test(t, askUnchangedSite) }

func askUnchangedSite(t *testing.T) {
	site := newEditableSite(t)
	site.write(t, frontController, time.Now().Add(-time.Hour))
	resolve(t, site, "/")
	site.files.stats.Store(0)
	site.files.opens.Store(0)
	var out cgienv.Outcome
	site.Resolve(requestFor(t, "/post/view/1"), &out, nil)
	require.Equal(t, cgienv.Script, out.Kind)
	assert.Zero(t, site.files.opens.Load())
	assert.LessOrEqual(t, site.files.stats.Load(), int64(6))
}

func TestRequestsAndEditsMayOverlap(t *testing.T) {
	site := newEditableSite(t)
	site.write(t, frontController+"SetEnv V 0", time.Now())
	var requests sync.WaitGroup
	for worker := range 4 {
		requests.Go(func() {
			var out cgienv.Outcome
			for i := range 200 {
				path := fmt.Sprintf("/w%d/%d", worker, i)
				site.Resolve(requestFor(t, path), &out, nil)
				assert.Equal(t, path, out.Params.Get("REDIRECT_URL"))
				assert.Equal(t, out.Params.Get("V"), out.Params.Get("REDIRECT_V"), "one request sees one version of the file")
			}
		})
	}
	for i := range 50 {
		site.write(t, fmt.Sprintf("%sSetEnv V %d", frontController, i), time.Now())
	}
	requests.Wait()
}

func TestResolvingAllocatesLittle(t *testing.T) {
	site, req := load(t, virtualHost(toFPM), webHtaccess, frontController), requestFor(t, "/post/view/1?a=b")
	var out cgienv.Outcome
	assert.LessOrEqual(t, testing.AllocsPerRun(20, func() { site.Resolve(req, &out, nil) }), 12.0)
	assert.Equal(t, cgienv.Script, out.Kind)
}
