package front

import (
	"fmt"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// staysInRoot refuses a path that climbs by the client's doing, which real
// servers allow in some configs: "/static../secret" under "location /static"
// with "alias /srv/static/", or a query argument in try_files.
func (v *visit) staysInRoot(path string) bool {
	if !climbs(path) || !climbs(v.belowMount(path)) || !v.clientSentDots() {
		return true
	}
	v.log(slog.LevelError, "refused: the path leaves its root", slog.String("path", path))
	v.fail(http.StatusNotFound)
	return false
}

func climbs(path string) bool {
	if !strings.Contains(path, "..") {
		return false
	}
	for name := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		if name == ".." {
			return true
		}
	}
	return false
}

// belowMount returns what follows the longest folder that the config itself names.
func (v *visit) belowMount(path string) string {
	below := path
	for _, host := range v.handler.layout.Hosts {
		for _, mount := range host.Mounts {
			rest, found := strings.CutPrefix(path, strings.TrimSuffix(mount.Dir, "/")+"/")
			if found && len(rest) < len(below) {
				below = rest
			}
		}
	}
	return below
}

var decodeDots = strings.NewReplacer("%2e", ".", "%2E", ".")

func (v *visit) clientSentDots() bool {
	hasDots := func(text string) bool { return strings.Contains(decodeDots.Replace(text), "..") }
	return hasDots(v.req.Target) || slices.ContainsFunc(v.req.Headers, func(h cgienv.Header) bool { return hasDots(h.Value) })
}

func sendfileDirs(names []string) ([]string, error) {
	dirs := make([]string, len(names))
	for i, name := range names {
		info, err := os.Stat(name)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			return nil, fmt.Errorf("%s is not a folder", name)
		}
		if dirs[i], err = filepath.Abs(name); err != nil {
			return nil, err
		}
	}
	return dirs, nil
}

// serveSendfile sends the file that the application named, with the application's fields.
func (v *visit) serveSendfile(a *answer) {
	file, err := openWithin(v.handler.sendfile, a.sendfile)
	if err != nil {
		v.keep(a.fields, "Set-Cookie")
		v.failFile(err)
		return
	}
	defer file.Close()
	v.keep(a.fields)
	for _, field := range a.fields {
		if field.Name != "Content-Encoding" && field.Name != "Content-Range" {
			v.kept = append(v.kept, field)
		}
	}
	v.sendFile(file, a.status, typeByName(a.sendfile))
}

// openWithin follows links in both, anew each time, since a deployment may have moved them.
func openWithin(dirs []string, name string) (*os.File, error) {
	outside := fmt.Errorf("X-Sendfile %s is not within an allowed folder: %w", name, fs.ErrPermission)
	if !filepath.IsAbs(name) {
		return nil, outside
	}
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		return nil, err
	}
	for _, dir := range dirs {
		if dir, err = filepath.EvalSymlinks(dir); err != nil {
			continue
		}
		relative, err := filepath.Rel(dir, target)
		if err != nil || !filepath.IsLocal(relative) {
			continue
		}
		// Opening a pipe would wait for a writer.
		if info, err := os.Stat(target); err == nil && !info.Mode().IsRegular() {
			return nil, &fs.PathError{Op: "open", Path: name, Err: errNotRegular}
		}
		return os.OpenInRoot(dir, relative)
	}
	return nil, outside
}
