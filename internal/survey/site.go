// Package survey explores a site as a visitor would, to find out which
// applications it has and where: the facts from which verify and diff make up
// their requests.
package survey

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/imagined"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// Options shapes the requests. The zero value visits every host from 127.0.0.1.
type Options struct {
	// Hosts limits the survey to these names.
	Hosts []string
	// Headers go with every request.
	Headers []string
	Client  netip.Addr
	// Proxy is the address of a proxy that ends TLS in front of the site.
	Proxy netip.Addr
}

// Site is a loaded site over a disk on which files can be imagined. It is not
// safe for concurrent use.
type Site struct {
	*explain.Site
	Options
	Layout *layout.Layout
	Hosts  []*Host
	// Preset reports that the config is an embedded one.
	Preset bool
	// Limits says where the survey stopped short.
	Limits []cgienv.Note

	disk    *imagined.Disk
	headers []cgienv.Header
	names   *nameIndex
	config  []byte
	trees   map[string]*Tree
	words   map[string][]string
	// included are the files that loading the config read.
	included []string
}

// Load compiles a site, and does not explore it yet.
func Load(site explain.Options, opts Options) (*Site, error) {
	s := &Site{Options: opts, Preset: site.Preset != "", disk: &imagined.Disk{}, trees: map[string]*Tree{}, words: map[string][]string{}}
	sample, err := cgienv.NewRequest("", "/", opts.Headers...)
	if err != nil {
		return nil, err
	}
	s.headers = sample.Headers[1:]
	if len(s.headers) != len(opts.Headers) {
		return nil, errors.New("name the host with --host, not with a Host header")
	}
	site, err = site.Over(func(files cgienv.Files) cgienv.Files {
		s.disk.Files = files
		return s.disk
	})
	if err != nil {
		return nil, err
	}
	if s.Site, err = explain.Load(site); err != nil {
		return nil, err
	}
	s.Layout, s.config, s.included = layout.Of(s.WebServer()), site.ConfigText, slices.Clone(s.disk.Opened)
	for i := range s.Layout.Hosts {
		s.Hosts = append(s.Hosts, &Host{Host: &s.Layout.Hosts[i]})
	}
	s.names = newNameIndex(s.Hosts)
	for _, name := range opts.Hosts {
		if len(s.names.serving(strings.ToLower(name))) == 0 {
			return nil, fmt.Errorf("no host in the config is called %q", name)
		}
	}
	return s, nil
}

// Imagine puts a file on the server's disk until undo is called.
func (s *Site) Imagine(path, text string) (undo func()) {
	return s.disk.Lay(s.Layout.Files, path, text)
}

// Real returns the one name that all spellings of a path share.
func (s *Site) Real(path string) string {
	if resolved, err := s.Layout.Files.RealPath(path); err == nil {
		path = resolved
	}
	return imagined.Slashed(path)
}

// Exists reports whether there is a file or folder at path.
func (s *Site) Exists(path string) bool {
	_, err := s.Layout.Files.Stat(path)
	return err == nil
}

// maxRead is plenty for an entry script or an .htaccess.
const maxRead = 256 << 10

// Read returns the start of a regular file, or "".
func (s *Site) Read(path string) string {
	if info, err := s.Layout.Files.Stat(path); err != nil || !info.Mode.IsRegular() {
		return ""
	}
	file, err := s.Layout.Files.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	text, _ := io.ReadAll(io.LimitReader(file, maxRead)) // what was read will do
	return string(text)
}

func (s *Site) limit(pos cgienv.Pos, format string, args ...any) {
	s.Limits = append(s.Limits, cgienv.Note{Pos: pos, Text: fmt.Sprintf(format, args...)})
}
