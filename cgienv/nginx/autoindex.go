package nginx

import (
	"cmp"
	"fmt"
	"html"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// listing says how a folder with no index file is listed.
type listing struct {
	// on is the directive that allows it, or nil.
	on *syntax.Directive
	// format is set for any kind of listing but nginx's own HTML.
	format *cgienv.Note
	// filter is set where a module leaves names out.
	filter *cgienv.Note
}

func (c *compiler) autoindex(s *scope, d *syntax.Directive) error {
	if s.listing.on = nil; isOn(d) {
		s.listing.on = d
	}
	return nil
}

func (c *compiler) autoindexFormat(s *scope, d *syntax.Directive) error {
	format, ok := oneOf("html", "json", "jsonp", "xml")(d.Args[0])
	if !ok {
		return invalidValue(d, d.Args[0])
	}
	if s.listing.format = nil; format != "html" {
		s.listing.format = c.notModelled(d, "folders are listed only as HTML")
	}
	return nil
}

func (c *compiler) fancyIndex(s *scope, d *syntax.Directive) error {
	c.skipWhenServing(d, "folders get a plain listing")
	return c.autoindex(s, d)
}

func (c *compiler) hideFromListing(s *scope, d *syntax.Directive) error {
	if !isOff(d) {
		s.listing.filter = c.notModelled(d, "it keeps names out of a folder's listing")
	}
	return nil
}

func (x *exchange) listFolder() phase {
	pos := x.conf.listing.on.Pos
	dir, ok := x.mapURI()
	if !ok {
		return x.finalize(statusServerError, pos)
	}
	if len(dir) > 1 {
		// nginx takes the last character for a slash, even that of an alias that ends in none.
		dir = dir[:len(dir)-1]
	}
	names, err := x.site.files.ReadDir(dir)
	if err != nil {
		return x.finalize(statusOf(err), pos)
	}
	if note := cmp.Or(x.conf.listing.format, x.conf.listing.filter); note != nil {
		x.cannotTell(note)
	}
	x.step(pos, "autoindex lists %q", dir)
	x.mediaType, x.text = htmlType, listingPage(x.site.files, dir, x.uri, names)
	return x.respond(cgienv.Status, statusOK, pos)
}

// listingPage lists folders and then files. Names that start with a dot are left out.
func listingPage(files cgienv.Files, dir, uri string, names []string) string {
	var folders, others strings.Builder
	for _, name := range names {
		info, err := files.Stat(dir + "/" + name)
		if err != nil || strings.HasPrefix(name, ".") {
			continue
		}
		link := string(wire.AppendEscaped(nil, name, wire.InQuery+wire.NotURI+":'"))
		rows, size := &others, strconv.FormatInt(info.Size, 10)
		if info.Mode.IsDir() {
			rows, size, name, link = &folders, "-", name+"/", link+"/"
		}
		fmt.Fprintf(rows, "<a href=\"%s\">%s</a>%*s %19s\n",
			link, html.EscapeString(name), max(18, 68-len(name)), info.ModTime.UTC().Format("02-Jan-2006 15:04"), size)
	}
	title := "Index of " + html.EscapeString(uri)
	return "<html>\n<head><title>" + title + "</title></head>\n<body>\n<h1>" + title + "</h1><hr><pre><a href=\"../\">../</a>\n" +
		folders.String() + others.String() + "</pre><hr></body>\n</html>\n"
}
