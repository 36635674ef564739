package nginx

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"syscall"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

func (c *compiler) index(s *scope, d *syntax.Directive) error {
	c.checkRunOn(d)
	for _, word := range d.Args {
		if word == "" {
			return d.Errorf(`index "" in "index" directive is invalid`)
		}
		name, err := c.template(d, word)
		if err != nil {
			return err
		}
		s.index = append(s.index, name)
	}
	return nil
}

// serveFromDisk is the content phase of a block with no handler.
func (x *exchange) serveFromDisk() phase {
	isFolder := strings.HasSuffix(cmp.Or(x.uri, x.beforeURI), "/")
	for _, g := range [...]*guard{x.conf.webDAV, x.conf.random} {
		if g != nil && slices.Contains(g.methods, x.method) && (isFolder || g == x.conf.webDAV) {
			return foreignHandler{g.note}.handle(x)
		}
	}
	if !x.isGetOrHead() && x.method != "POST" {
		x.step(x.conf.pos, "nothing here takes %s: files answer only GET and HEAD", x.method)
		return x.finalize(statusNotAllowed, x.conf.pos)
	}
	if isFolder {
		return x.serveFolder()
	}
	return x.serveFile()
}

func (x *exchange) serveFolder() phase {
	for i, index := range x.conf.index {
		name := x.expandStale(index)
		if strings.HasPrefix(name, "/") {
			return x.redirectInternally(name, x.args, index.pos)
		}
		dir, ok := x.mapURI()
		if !ok {
			return x.finalize(statusServerError, x.conf.root.path.pos)
		}
		file := x.concat(dir, name)
		info, err := x.stat(file)
		x.step(index.pos, "index: %q %s", file, describeFile(info, err))
		if err == nil {
			return x.redirectInternally(x.concat(x.uri, name), x.args, index.pos)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return x.finalize(statusOf(err), index.pos)
		}
		if i == 0 {
			if status := x.checkFolder(dir); status != 0 {
				return x.finalize(status, x.conf.root.path.pos)
			}
		}
	}
	if x.conf.listing.on != nil && x.isGetOrHead() {
		return x.listFolder()
	}
	x.step(x.conf.pos, "the folder has no index file, and may not be listed")
	return x.finalize(statusForbidden, x.conf.pos)
}

// checkFolder returns the status for a folder that is not there, or 0.
func (x *exchange) checkFolder(dir string) int {
	if len(dir) > 1 {
		dir = strings.TrimSuffix(dir, "/")
	}
	info, err := x.stat(dir)
	if (err == nil && info.Mode.IsDir()) || errors.Is(err, fs.ErrPermission) {
		return 0
	}
	x.step(x.conf.root.path.pos, "%q %s", dir, describeFile(info, err))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ELOOP) {
		return statusOf(err)
	}
	return statusServerError
}

func (x *exchange) serveFile() phase {
	pos := x.conf.root.path.pos
	file, ok := x.mapURI()
	if !ok {
		return x.finalize(statusServerError, pos)
	}
	info, err := x.stat(file)
	x.step(pos, "%q %s", file, describeFile(info, err))
	x.checkGzipStatic(file, err == nil)
	switch {
	case err != nil:
		return x.finalize(statusOf(err), pos)
	case info.Mode.IsDir():
		return x.redirectToSlash(x.concat(x.uri, "/"), pos)
	case !info.Mode.IsRegular():
		return x.finalize(statusNotFound, pos)
	case x.method == "POST":
		x.step(pos, "a file does not take POST")
		return x.finalize(statusNotAllowed, pos)
	}
	x.out.File, x.mediaType = file, x.typeOfURI()
	return x.respond(cgienv.File, statusOK, cmp.Or(x.conf.pos, pos))
}

// gzipStatic is a gzip_static that is not "off".
type gzipStatic struct {
	note   cgienv.Note
	always bool
}

func (c *compiler) gzipStatic(s *scope, d *syntax.Directive) error {
	mode, ok := oneOf("on", "off", "always")(d.Args[0])
	if !ok {
		return invalidValue(d, d.Args[0])
	}
	if s.gzipStatic = nil; mode != "off" {
		s.gzipStatic = &gzipStatic{d.Notef("gzip_static is not modelled: it sends a .gz file in place of this one"), mode == "always"}
		c.skipWhenServing(d, "the plain file is sent in place of its .gz twin")
	}
	if mode == "always" {
		s.gzipStatic.note = *c.notModelled(d, "it sends a .gz file to every client")
	}
	return nil
}

// checkGzipStatic reports a .gz twin only where the client could tell it from the plain file.
func (x *exchange) checkGzipStatic(file string, exists bool) {
	rule := x.conf.gzipStatic
	if rule == nil || (!rule.always && (exists || !strings.Contains(x.firstHeader("Accept-Encoding"), "gzip"))) {
		return
	}
	if _, err := x.stat(x.concat(file, ".gz")); err == nil {
		x.cannotTell(&rule.note)
	}
}

// gifHandler is empty_gif.
type gifHandler struct{ pos cgienv.Pos }

// transparentPixel is a GIF of one pixel: header, screen, two colours, transparency, image.
const transparentPixel = "GIF89a" + "\x01\x00\x01\x00\x80\x00\x00" + "\x00\x00\x00\xff\xff\xff" +
	"\x21\xf9\x04\x01\x00\x00\x00\x00" + "\x2c\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02\x44\x01\x00\x3b"

func (c *compiler) emptyGIF(s *scope, d *syntax.Directive) error {
	s.handler = gifHandler{d.Pos}
	return nil
}

func (h gifHandler) handle(x *exchange) phase {
	if !x.isGetOrHead() {
		return x.finalize(statusNotAllowed, h.pos)
	}
	x.mediaType, x.text = "image/gif", transparentPixel
	return x.respond(cgienv.Status, statusOK, h.pos)
}
