package checks

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/survey"
)

const maxUploadFolders = 20

var (
	// Visitors surely write to uploads, and perhaps to the other writable folders.
	uploads  = regexp.MustCompile(`^(?i:uploads?|uploaded|user_?files|attachments|avatars)$`)
	writable = regexp.MustCompile(uploads.String() + `|^(?i:assets|files|media|storage)$`)
)

// folder is a writable folder with a URL that leads to it.
type folder struct {
	path, url string
	// scripts are the PHP files in it, relative to it.
	scripts []string
}

func (c *checker) checkUploads(app *survey.App) {
	for _, dir := range c.writableFolders(app) {
		c.checkFolder(app, dir)
	}
	file := app.Dir() + "/sample.jpg"
	c.imagine(file, "sample", func() {
		if trip := c.visit(app.Origin, app.Prefix+"sample.jpg/x.php"); trip.Ran == c.Real(file) {
			c.report(trip.Hop, "disguised", Finding{
				Check: uploadExecutes, Error: true, Fix: c.fix.disguised(),
				Message: "any file runs as PHP when /x.php is added to its URL, an uploaded image too",
			})
		}
	})
}

func (c *checker) writableFolders(app *survey.App) []folder {
	var found []folder
	for _, m := range c.host.Mounts {
		for _, name := range append([]string{""}, m.Folders...) {
			if len(found) == maxUploadFolders || !c.isWritable(app, m, name) {
				continue
			}
			urls := c.urlsOf(m, name)
			dir := folder{path: m.Path(name), url: strings.TrimSuffix(urls[len(urls)-1], "/") + "/"}
			if slices.ContainsFunc(found, func(f folder) bool { return strings.HasPrefix(dir.url, f.url) }) {
				continue
			}
			for _, file := range m.Files {
				// An empty index.php is a common guard against listing.
				if rest, inside := strings.CutPrefix("/"+file, path.Join("/", name)); inside && strings.HasSuffix(rest, ".php") &&
					(name == "" || rest[0] == '/') && path.Base(rest) != survey.EntryName {
					dir.scripts = append(dir.scripts, strings.TrimPrefix(rest, "/"))
				}
			}
			found = append(found, dir)
		}
	}
	return found
}

// isWritable reports whether a folder of a mount is one that app may write to. No name is the mount itself.
func (c *checker) isWritable(app *survey.App, m survey.Mount, name string) bool {
	if name == "" {
		return writable.MatchString(path.Base(m.Prefix))
	}
	if !writable.MatchString(path.Base(name)) || c.secrecyOf(m, name) != public {
		return false
	}
	// Beside web/, assets/ holds the classes of asset bundles.
	return below(path.Join(c.Real(m.Path("")), name), app.Dir()) || uploads.MatchString(path.Base(name)) && app == c.host.Apps[0]
}

// disguises are names for an uploaded script, with what is added to its URL.
// A rule against "\.php$" stops only the first.
var disguises = []struct {
	name, more, how string
	// rare names are run by few handlers, and refused by most upload forms.
	rare bool
}{
	{name: "sample.php"},
	{name: "sample.php", more: "/x", how: ", by a URL that goes on after its name"},
	{name: "sample.php.jpg", how: ", even if its name ends in .jpg"},
	{name: "sample.phtml", how: ", if its name ends in .phtml", rare: true},
	{name: "sample.phar", how: ", if its name ends in .phar", rare: true},
}

func (c *checker) checkFolder(app *survey.App, dir folder) {
	name := path.Base(dir.url)
	runs := func(file, more string, serious bool, message string) bool {
		trip := c.visitFor(serious, app.Origin, dir.url+survey.Escape(file)+more)
		if trip.Ran != c.Real(dir.path+"/"+file) {
			return false
		}
		c.report(trip.Hop, c.Real(dir.path), Finding{Check: uploadExecutes, Error: serious, Message: message, Fix: c.fix.uploads(dir.url, c.host.Fragment())})
		return true
	}
	for _, script := range dir.scripts[:min(len(dir.scripts), 3)] {
		if runs(script, "", uploads.MatchString(name) || name == "assets", fmt.Sprintf("scripts in %s run, such as %s", dir.path, script)) {
			return
		}
	}
	for _, disguise := range disguises {
		ran := false
		c.imagine(dir.path+"/"+disguise.name, "<?php", func() {
			ran = runs(disguise.name, disguise.more, uploads.MatchString(name) && !disguise.rare, fmt.Sprintf("a script written to %s would run%s", dir.path, disguise.how))
		})
		if ran {
			return
		}
	}
}
