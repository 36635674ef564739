package apache

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// The bounds of the search for .htaccess files, over all hosts, and of the names looked at in one folder.
const (
	maxSurveyedFolders = 200
	maxSurveyedNames   = 100
)

// Layout implements [layout.Describer].
func (s *site) Layout() *layout.Layout { return s.layout() }

func (s *site) describe() *layout.Layout {
	described := &layout.Layout{Server: "apache", Files: s.Files}
	servers := slices.Clone(s.hosts)
	if own := s.mainListeners(); len(servers) == 0 || (len(own) > 0 && s.main.root.set) {
		servers = append(servers, s.main)
	}
	described.HeaderTimeout, described.IdleTimeout = servers[0].headerTimeout.value, servers[0].idleTimeout.value
	found, claimed := s.report, map[address]bool{}
	var folders []folderOf
	for _, each := range servers {
		host := layout.Host{
			Pos: each.pos, Names: append([]string{each.name}, each.aliases...), Listeners: s.listenersOf(each, claimed),
			Mounts: s.mountsOf(each), Prefixes: prefixesOf(each),
			CertFile: each.certificate.value, KeyFile: cmp.Or(each.key.value, each.certificate.value),
		}
		described.Hosts = append(described.Hosts, host)
		for _, mount := range host.Mounts {
			folders = append(folders, folderOf{each, uri.WithSlash(mount.Dir)})
		}
	}
	for _, file := range s.surveyHtaccess(folders) {
		found.unmodelled, found.notServed = joined(found.unmodelled, file.report.unmodelled), joined(found.notServed, file.report.notServed)
	}
	described.Unmodelled, described.NotServed = distinct(found.unmodelled), distinct(found.notServed)
	return described
}

func distinct[T comparable](list []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(slices.Clone(list), func(item T) bool {
		repeated := seen[item]
		seen[item] = true
		return repeated
	})
}

// mainListeners returns the Listen lines whose port no virtual host takes.
func (s *site) mainListeners() []layout.Listener {
	return slices.DeleteFunc(slices.Clone(s.listens), func(listen layout.Listener) bool {
		return slices.ContainsFunc(s.hosts, func(host *server) bool {
			return slices.ContainsFunc(host.addresses, func(each address) bool {
				return (each.port == 0 || each.port == listen.Port) && (!each.addr.IsValid() || each.addr == listen.Addr)
			})
		})
	})
}

func (s *site) listenersOf(host *server, claimed map[address]bool) []layout.Listener {
	var listeners []layout.Listener
	if host == s.main {
		listeners = s.mainListeners()
	}
	for _, each := range host.addresses {
		count := len(listeners)
		for _, listen := range s.listens {
			if (each.port == 0 || each.port == listen.Port) && (!each.addr.IsValid() || !listen.Addr.IsValid() || each.addr == listen.Addr) {
				listeners = append(listeners, layout.Listener{Pos: listen.Pos, Addr: cmp.Or(listen.Addr, each.addr), Port: listen.Port})
			}
		}
		// The Listen of a lone virtual host is in the main config.
		if len(listeners) == count && (s.partial || len(s.listens) == 0) {
			listeners = append(listeners, layout.Listener{Pos: host.pos, Addr: each.addr, Port: cmp.Or(each.port, 80)})
		}
	}
	if len(listeners) == 0 && host == s.main {
		listeners = []layout.Listener{{Pos: host.pos, Port: 80}}
	}
	for i := range listeners {
		listener := &listeners[i]
		key := address{addr: listener.Addr, port: listener.Port}
		listener.TLS = host.tls.or(host.certificate.set && listener.Port == 443)
		listener.HTTP2, listener.Default, claimed[key] = listener.TLS && host.http2.value, !claimed[key], true
	}
	return listeners
}

func (s *site) mountsOf(host *server) []layout.Mount {
	mounts := []layout.Mount{{Pos: host.root.pos, Prefix: "/", Dir: host.root.value}}
	for _, each := range host.mappings {
		dir := s.Locate(each.target)
		if each.name == "Alias" && kindOf(s.Files.Stat(dir)) != regularFile {
			mounts = append(mounts, layout.Mount{Pos: each.pos, Prefix: uri.WithSlash(each.prefix), Dir: cmp.Or(strings.TrimSuffix(dir, "/"), "/")})
		}
	}
	return mounts
}

func prefixesOf(host *server) []string {
	var prefixes []string
	for _, found := range host.locations {
		if found.re == nil && !found.glob {
			prefixes = append(prefixes, found.path)
		}
	}
	for _, each := range joined(host.mappings, host.redirects) {
		if each.re == nil {
			prefixes = append(prefixes, each.prefix)
		}
	}
	for _, pass := range host.proxy.passes {
		if pass.re == nil {
			prefixes = append(prefixes, pass.prefix)
		}
	}
	return distinct(prefixes)
}

type folderOf struct {
	server *server
	dir    string
}

// surveyHtaccess returns the .htaccess files that requests would read now, the shallow ones first.
func (s *site) surveyHtaccess(queue []folderOf) []*htaccess {
	var files []*htaccess
	x := &exchange{}
	for i := 0; i < len(queue) && i < maxSurveyedFolders; i++ {
		x.begin(s, &cgienv.Request{}, &cgienv.Outcome{}, nil)
		x.server = queue[i].server
		r := x.newRequest()
		r.filename = queue[i].dir
		r.walkDirectories()
		files = append(files, x.read...)
		names, _ := s.Files.ReadDir(queue[i].dir) // a folder that cannot be listed has nothing to add
		for _, name := range names[:min(len(names), maxSurveyedNames)] {
			if path := queue[i].dir + name; len(queue) < maxSurveyedFolders && kindOf(s.Files.Lstat(path)) == folder {
				queue = append(queue, folderOf{queue[i].server, path + "/"})
			}
		}
	}
	return distinct(files)
}
