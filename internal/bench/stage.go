//go:build linux

package bench

import (
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/template"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/live"
)

const workers = 8

//go:embed all:site
var site embed.FS

var styleSheet = strings.Repeat("p { margin: 0 }\n", 256)

// stage is the site on disk and its pool. The exported fields are for the configs' templates.
type stage struct {
	Dir, Socket, Addr, NginxSite string

	fpm *live.FPM
}

func newStage() (*stage, error) {
	// Not os.TempDir: a socket's path must be short.
	dir, err := os.MkdirTemp("/tmp", "bench")
	if err != nil {
		return nil, err
	}
	s := &stage{Dir: dir}
	if err := s.prepare(); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *stage) prepare() error {
	port, err := live.FreePort()
	if err != nil {
		return err
	}
	if s.fpm, err = live.StartFPM(s.Dir, workers); err != nil {
		return err
	}
	s.Addr, s.Socket = "127.0.0.1:"+strconv.Itoa(port), s.fpm.Socket
	web, _ := fs.Sub(site, "site/web") // the name is valid
	// OPcache passes over a script that has only just been written.
	past := time.Now().Add(-time.Minute)
	return errors.Join(
		os.Chmod(s.Dir, 0o755), // the peers' workers run as other users
		os.CopyFS(s.path("web"), web),
		os.Chtimes(s.path("web/index.php"), past, past),
		os.Chtimes(s.path("web/.htaccess"), past, past),
		os.WriteFile(s.path("web/site.css"), []byte(styleSheet), 0o644),
		s.writeNginx("nginx.conf", "unix:"+s.Socket),
		s.writeNginx("nginx-kept.conf", "kept; fastcgi_keep_conn on"),
		s.write("apache.conf", "apache.conf"),
		s.write("Caddyfile", "Caddyfile"),
	)
}

// writeNginx writes a whole config around the nginx preset.
func (s *stage) writeNginx(name, fastcgiPass string) error {
	chosen, err := preset.Get("nginx")
	if err != nil {
		return err
	}
	if s.NginxSite, err = chosen.Config(s.path("web")); err != nil {
		return err
	}
	for old, replacement := range map[string]string{"listen 80": "listen " + s.Addr, "unix:/run/php/php-fpm.sock": fastcgiPass} {
		if !strings.Contains(s.NginxSite, old) {
			return errors.New("the nginx preset no longer holds " + old)
		}
		s.NginxSite = strings.ReplaceAll(s.NginxSite, old, replacement)
	}
	return s.write(name, "nginx.conf")
}

func (s *stage) write(name, formName string) error {
	form, err := template.ParseFS(site, "site/"+formName)
	if err != nil {
		return err
	}
	var text strings.Builder
	if err := form.Execute(&text, s); err != nil {
		return err
	}
	return os.WriteFile(s.path(name), []byte(text.String()), 0o644)
}

func (s *stage) path(name string) string { return filepath.Join(s.Dir, name) }

func (s *stage) close() {
	if s.fpm != nil {
		s.fpm.Stop()
	}
	os.RemoveAll(s.Dir)
}
