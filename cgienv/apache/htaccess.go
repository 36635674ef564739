package apache

import (
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/cache"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
)

// htaccess is a compiled .htaccess file, or what is wrong with it.
type htaccess struct {
	name   string
	conf   *dirConfig
	fault  *cgienv.ConfigError
	report report
	probes []reader.Probe
}

// isCurrent reports whether the file's <IfFile> sections would decide as they did.
func (f *htaccess) isCurrent(x *exchange) bool {
	return !slices.ContainsFunc(f.probes, func(probe reader.Probe) bool {
		_, err := x.stat(probe.Path, true)
		return probe.Exists != (err == nil)
	})
}

type htaccessKey struct {
	path    string
	allowed overrides
}

// loaded is what was made of a file, with the means to tell that it has changed.
type loaded[T any] struct {
	value T
	text  string
	info  cgienv.FileInfo
	// trusted is until when the same info is taken for the same text.
	trusted time.Time
}

const (
	timeGranularity = 2 * time.Second
	// A deployment may keep a file's time and size, so its text is compared now and then too.
	recheckInterval = 2 * time.Second
	// Compiled files outweigh their text, and even an empty one takes room.
	entryWeight = 2048
)

// loadFile returns parse(text) for a file whose present state is info, and
// parses only when the file has changed.
func loadFile[K comparable, T any](
	kept *cache.Map[K, *loaded[T]], key K, info cgienv.FileInfo, read func() (string, error), parse func(string) T,
) (T, error) {
	old, found := kept.Get(key)
	now := time.Now()
	if found && now.Before(old.trusted) && old.info.Size == info.Size && old.info.Mode == info.Mode && old.info.ModTime.Equal(info.ModTime) {
		return old.value, nil
	}
	fresh := &loaded[T]{info: info}
	// An edit to a file that is very new might leave its time as it is.
	if now.Sub(info.ModTime).Abs() > timeGranularity {
		fresh.trusted = now.Add(recheckInterval)
	}
	var err error
	if fresh.text, err = read(); err != nil {
		return fresh.value, err
	}
	if found && old.text == fresh.text {
		fresh.value = old.value
	} else {
		fresh.value = parse(fresh.text)
	}
	kept.Put(key, fresh, entryWeight+len(fresh.text))
	return fresh.value, nil
}

func (s *site) compileHtaccess(host *server, name, dir, text string, allowed overrides) *htaccess {
	file := &htaccess{name: name, conf: &dirConfig{}}
	directives, probes, err := s.Htaccess(name, text)
	if file.probes = probes; err == nil {
		top := scope{site: s, report: &file.report, server: host, conf: file.conf, place: inHtaccess, path: dir, allowed: allowed}
		err = top.compileAll(directives)
	}
	file.fault, _ = errors.AsType[*cgienv.ConfigError](err)
	return file
}

var defaultAccessNames = []string{".htaccess"}

// findHtaccess returns nil when dir has no such file.
func (x *exchange) findHtaccess(dir string, allowed overrides) (*htaccess, error) {
	s := x.site
	for _, name := range x.server.accessNames.or(defaultAccessNames) {
		path := dir + name
		label, read := path, func() (string, error) { return reader.ReadFile(s.Files, path) }
		var info cgienv.FileInfo
		var err error
		if s.pinned != nil && s.pinned.path == path {
			label, read = s.pinned.name, func() (string, error) { return s.pinned.text, nil }
		} else if info, err = x.stat(path, true); isMissing(err) || errors.Is(err, syscall.ENOTDIR) {
			continue
		}
		var file *htaccess
		if err == nil {
			file, err = x.loadHtaccess(htaccessKey{path, allowed}, label, dir, info, read)
		}
		if err != nil {
			return nil, fmt.Errorf("%s cannot be read (%s)", path, rootCause(err))
		}
		return file, nil
	}
	return nil, nil
}

func (x *exchange) loadHtaccess(key htaccessKey, label, dir string, info cgienv.FileInfo, read func() (string, error)) (*htaccess, error) {
	s := x.site
	parse := func(text string) *htaccess {
		if key.path == s.decoded {
			text, _ = reader.Decode(label, text)
		}
		return s.compileHtaccess(x.server, label, dir, text, key.allowed)
	}
	file, err := loadFile(&s.htaccess, key, info, read, parse)
	if err != nil || file.isCurrent(x) {
		return file, err
	}
	s.htaccess.Delete(key)
	return loadFile(&s.htaccess, key, info, read, parse)
}

func (r *request) readHtaccess(dir string, allowed overrides) (*dirConfig, int) {
	file, err := r.x.findHtaccess(dir, allowed)
	switch {
	case err != nil:
		r.errorNotes = "Server unable to read htaccess file, denying access to be safe"
		return nil, r.refuse(nowhere, 403, "%s", err.Error())
	case file == nil:
		return nil, proceed
	case file.fault != nil:
		return nil, r.refuse(file.fault.Pos, 500, "%s", file.fault.Cause)
	}
	if !slices.Contains(r.x.read, file) {
		r.x.read = append(r.x.read, file)
		r.say(cgienv.Pos{File: file.name}, "this file is read")
	}
	return file.conf, proceed
}

// sayUnread tells the trace, once, of a .htaccess file that its author may believe in.
func (r *request) sayUnread(dir string, pos cgienv.Pos, why string) {
	for _, name := range r.x.server.accessNames.or(defaultAccessNames) {
		step := cgienv.Step{Pos: pos, Text: dir + name + " exists but is not read: " + why}
		if kindOf(r.x.stat(dir+name, true)) == regularFile && !slices.Contains(r.x.trace.Steps, step) {
			r.x.trace.Steps = append(r.x.trace.Steps, step)
		}
	}
}
