package survey

import (
	"io/fs"
	"path"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// maxSampleFiles is how many files of a mount are asked for: one of each type in each top folder.
const maxSampleFiles = 100

// Samples returns telling requests for a host that has been explored.
func (s *Site) Samples(h *Host) []*cgienv.Request {
	var requests []*cgienv.Request
	add := func(o Origin, targets ...string) {
		for _, target := range targets {
			requests = append(requests, s.Request(o, target))
		}
	}
	for _, app := range h.Apps {
		route, script := app.Prefix+Route, app.ScriptURL()
		add(app.Origin, route+"?page=2", route, route+"/", route+"/a%20b", route+"/a%26b=c", route+"/a%2Fb", route+"/caf%C3%A9",
			app.Prefix, app.Prefix+"?r="+Route, script, script+"?r="+Route, script+"/"+Route+"?page=2",
			app.Prefix+"missing.php", app.Prefix+"chart/7.png", app.Prefix+"sitemap.xml", app.Prefix+".env")
		post := s.Request(app.Origin, route, cgienv.Header{Name: "Content-Type", Value: "application/x-www-form-urlencoded"})
		post.Method = "POST"
		post.SetBody("name=value")
		requests = append(requests, post, s.Request(app.Origin, route, Token))
		for _, prefix := range app.Others {
			add(app.Origin, prefix+Route+"?page=2")
		}
		if app.Prefix != "/" {
			add(app.Origin, strings.TrimSuffix(app.Prefix, "/"))
		}
	}
	for _, origin := range h.Origins {
		add(origin, "/", "/"+Route+"?page=2")
	}
	if origin, has := h.MainOrigin(); has {
		for _, prefix := range h.Prefixes[:min(len(h.Prefixes), maxPrefixes)] {
			if strings.HasPrefix(prefix, "/") {
				add(origin, Escape(prefix), Escape(withSlash(prefix))+Route)
			}
		}
		for _, m := range h.Mounts {
			add(origin, sampleFiles(m)...)
		}
	}
	return requests
}

// MainOrigin returns where the host's first application answers, or else its first name.
func (h *Host) MainOrigin() (Origin, bool) {
	switch {
	case len(h.Apps) > 0:
		return h.Apps[0].Origin, true
	case len(h.Origins) > 0:
		return h.Origins[0], true
	}
	return Origin{}, false
}

func sampleFiles(m Mount) []string {
	var urls []string
	seen := map[[2]string]bool{}
	for _, file := range m.Files {
		top, _, nested := strings.Cut(file, "/")
		if !nested {
			top = ""
		}
		// Whether .ht files are sent is up to Apache's main config, which is seldom at hand.
		if kind := [2]string{top, path.Ext(file)}; !seen[kind] && len(seen) < maxSampleFiles && !strings.HasPrefix(path.Base(file), ".ht") {
			if nested && !seen[[2]string{top, "/"}] {
				seen[[2]string{top, "/"}], urls = true, append(urls, m.URL(top), m.URL(top+"/"))
			}
			seen[kind], urls = true, append(urls, m.URL(file))
		}
	}
	return urls
}

// Stored returns where a file of the site lies on the underlying disk, which
// IIS shows under another name, and what that disk says of it.
func (s *Site) Stored(name string) (string, fs.FileInfo) {
	s.disk.Opened, s.disk.Missed = nil, nil
	file, err := s.Layout.Files.Open(name)
	if err != nil {
		return name, nil
	}
	defer file.Close()
	if len(s.disk.Opened) > 0 {
		name = s.disk.Opened[0]
	}
	if resolved, err := s.disk.RealPath(name); err == nil {
		name = resolved
	}
	info, _ := file.Stat() // nil tells nothing, which is right
	return name, info
}

// Disk returns the files that the site was loaded over.
func (s *Site) Disk() cgienv.Files { return s.disk.Files }
