// Package iis predicts what Microsoft's IIS does with a request, from the
// site's web.config files: request filtering, URL Rewrite, handlers, default
// documents, and the variables that PHP is given.
//
// Nothing here was checked against a running IIS. It rests on Microsoft's
// documentation and on public captures, and a step of the trace that rests on
// neither is marked [cgienv.Step].Inferred. docs/iis.md has the evidence.
package iis

import (
	"cmp"
	"fmt"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/xmltree"
)

const (
	defaultRoot     = `C:\inetpub\wwwroot`
	defaultCodePage = 1252
)

// Options holds what a server keeps outside its web.config files. The zero
// value is a stock server in a Western locale.
type Options struct {
	// Directories are the site's applications and virtual directories.
	Directories []Directory
	// CodePage is the system code page, in which variables reach PHP. Zero is
	// 1252, and 65001 is UTF-8.
	CodePage int
	// UTF8Variables are sent in UTF-8 whatever the code page, as by the
	// registry value FastCGIUtf8ServerVariables.
	UTF8Variables []string
	// AllowedVariables are the server variables that rules may set, as by
	// <allowedServerVariables> in applicationHost.config.
	AllowedVariables []string
}

// Directory publishes a folder under a URL path of its own.
type Directory struct {
	// URL is a path such as "/shop".
	URL string
	// Path is absolute: a Windows path, or any other path in the source's Files.
	Path string
	// Application makes it an application, and not a mere virtual directory.
	Application bool
}

// Load compiles a site's root web.config, for a stock server. The files of
// sub-folders are read as requests reach them, and again when they change.
//
// The site's folder is src.Root, or else src.Dir. Outcomes always name Windows
// paths: a folder that has none is shown as C:\inetpub\wwwroot. src.Version is
// a release from "5.0" to "10.0", the default.
//
// Errors are *cgienv.ConfigError.
func Load(src cgienv.Source) (cgienv.Site, error) { return Options{}.Load(src) }

// Load is [Load] for a server with these options.
func (o Options) Load(src cgienv.Source) (cgienv.Site, error) {
	doc, err := xmltree.Parse(src.Name, src.Text)
	if err != nil {
		return nil, err
	}
	s := &site{store: src.Files, utf8Variables: map[string]bool{}}
	if s.store == nil {
		s.store = cgienv.LocalFiles()
	}
	if s.version, err = versionOf(src, doc); err != nil {
		return nil, err
	}
	if s.codePage, err = windows.NewCodePage(cmp.Or(o.CodePage, defaultCodePage)); err != nil {
		return nil, &cgienv.ConfigError{Cause: err.Error()}
	}
	for _, name := range o.UTF8Variables {
		s.utf8Variables[strings.ToUpper(name)] = true
	}
	s.placeRoot(src)
	if err := s.placeDirectories(o.Directories); err != nil {
		return nil, &cgienv.ConfigError{Cause: err.Error()}
	}
	s.server = serverSettings(s.version, o)
	if err := s.compile(doc); err != nil {
		return nil, err
	}
	s.survey = sync.OnceValue(s.surveyFolders)
	return s, nil
}

type site struct {
	version       version
	codePage      windows.CodePage
	utf8Variables map[string]bool

	store  cgienv.Files
	disk   *windows.Disk
	source sourceFile
	root   mount
	// mounts holds the applications and virtual directories, the longest URL first.
	mounts []mount

	server  *settings
	top     *scope
	scopes  scopeCache
	notices []cgienv.Note
	survey  func() *survey
}

// sourceFile is the web.config that was given to Load.
type sourceFile struct {
	name, dir string
	// inRoot reports that it lies in the site's root folder, and below that it
	// lies in one of the site's other folders.
	inRoot, below bool
}

func (s *site) compile(doc *xmltree.Document) error {
	reader := configReader{disk: s.disk, dir: s.source.dir, name: s.source.name}
	own, err := reader.locations(doc.Root)
	if err != nil {
		return err
	}
	if err := checkLocations(s.server, level{own, ""}); err != nil {
		return err
	}
	_, _, err = s.disk.Child(s.root.Stored, configName)
	rootHasConfig := !windows.Missing(err)
	switch {
	case s.source.below && rootHasConfig:
		reader = configReader{disk: s.disk, dir: s.root.Stored, name: s.configNameOf("", s.root.Stored)}
		if own, err = reader.readFolder(); err != nil {
			return err
		}
	case s.source.below:
		own = &location{}
	case rootHasConfig && !s.source.inRoot:
		s.notice("this file takes the place of the web.config in %s, which is not read", s.root.Stored)
	}
	s.top = &scope{settings: s.server}
	s.top.enter(level{own, ""})
	return s.top.err
}

// checkLocations finds the errors that would otherwise wait for a request.
func checkLocations(above *settings, l level) error {
	here, err := above.with(l, false)
	if err != nil {
		return err
	}
	for _, name := range sortedKeys(l.below) {
		if err := checkLocations(here, level{l.below[name], l.folder + "/" + name}); err != nil {
			return err
		}
	}
	return nil
}

func (s *site) notice(format string, args ...any) {
	s.notices = append(s.notices, cgienv.Note{Pos: cgienv.Pos{File: s.source.name}, Text: fmt.Sprintf(format, args...)})
}
