package explain

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// movedPreset compiles a preset again for a request to another port or over
// TLS. A preset stands for a kind of site, so https://example.com/ must reach
// it although its text listens on port 80.
type movedPreset struct {
	opts   *Options
	server string
	src    cgienv.Source
	sites  sync.Map // from endpoint to cgienv.Site
}

type endpoint struct {
	port uint16
	tls  bool
}

func newMovedPreset(opts *Options, server string, src cgienv.Source) *movedPreset {
	if opts.Preset == "" || server == "iis" {
		return nil
	}
	return &movedPreset{opts: opts, server: server, src: src}
}

func (s *Site) serverFor(req *cgienv.Request) cgienv.Site {
	at := endpoint{req.Local.Port(), req.TLS}
	if s.moved == nil || at == (endpoint{port: 80}) {
		return s.server
	}
	if site, known := s.moved.sites.Load(at); known {
		return site.(cgienv.Site)
	}
	site, err := s.moved.compile(at)
	if err != nil {
		return s.server // which says that nothing listens there
	}
	s.moved.sites.Store(at, site)
	return site
}

// compile leaves the lines where they are, so that positions match the printed preset.
func (m *movedPreset) compile(at endpoint) (cgienv.Site, error) {
	var usual, moved string
	switch {
	case m.server == "nginx" && at.tls:
		usual, moved = "listen 80 ", "ssl_certificate site.pem; ssl_certificate_key site.key; listen %d ssl "
	case m.server == "nginx":
		usual, moved = "listen 80 ", "listen %d "
	case at.tls:
		usual, moved = "<VirtualHost *:80>\n    # SSLEngine on", "<VirtualHost *:%d>\n    SSLEngine on"
	default:
		usual, moved = "<VirtualHost *:80>", "<VirtualHost *:%d>"
	}
	src := m.src
	src.Text = bytes.Replace(src.Text, []byte(usual), fmt.Appendf(nil, moved, at.port), 1)
	return m.opts.compile(m.server, src)
}
