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
	// settled is unset while the file is so new that an edit might leave its time as it is.
	settled bool
}

const (
	timeGranularity = 2 * time.Second
	// Compiled files outweigh their text, and even an empty one takes room.
	entryWeight = 2048
)

// loadFile returns parse(text) for a file whose present state is info, and
// parses only when the file has changed.
func loadFile[K comparable, T any](
	kept *cache.Map[K, *loaded[T]], key K, info cgienv.FileInfo, read func() (string, error), parse func(string) T,
) (T, error) {
	old, found := kept.Get(key)
	if found && old.settled && old.info.Size == info.Size && old.info.Mode == info.Mode && old.info.ModTime.Equal(info.ModTime) {
		return old.value, nil
	}
	fresh := &loaded[T]{info: info, settled: time.Since(info.ModTime).Abs() > timeGranularity}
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
	directives, err := s.Htaccess(name, text)
	if err == nil {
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
			file, err = loadFile(&s.htaccess, htaccessKey{path, allowed}, info, read, func(text string) *htaccess {
				return s.compileHtaccess(x.server, label, dir, text, allowed)
			})
		}
		if err != nil {
			return nil, fmt.Errorf("%s cannot be read (%s)", path, rootCause(err))
		}
		return file, nil
	}
	return nil, nil
}

func (r *request) readHtaccess(dir string, allowed overrides) (*dirConfig, int) {
	file, err := r.x.findHtaccess(dir, allowed)
	switch {
	case err != nil:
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
