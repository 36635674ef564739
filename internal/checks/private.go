package checks

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// maxPrivate is how many files of one kind are asked for in one mount.
const maxPrivate = 300

// projectNames are what a Yii project keeps beside its public folder.
const projectNames = `config|vendor|runtime|common|console|environments|migrations|commands|controllers|models|views|tests|protected|composer\.(json|lock)|auth\.json|yii`

// secrecy is a kind of file that is not for visitors.
type secrecy string

const (
	public      secrecy = ""
	dotfile     secrecy = "dotfile"
	projectFile secrecy = "project file"
	source      secrecy = "PHP source"
)

var (
	phpSource = regexp.MustCompile(`(?i)\.(php[\ds]?|pht|phtml|inc)([^a-z/][^/]*)?$`)
	// builtAsset is named after PHP but holds none, as mode.php.js.
	builtAsset = regexp.MustCompile(`(?i)\.(css|[cm]?js|map|json|html?|png|jpe?g|gif|svg|webp)$`)
	// harmlessDotfile tells nothing that an attacker could use.
	harmlessDotfile = regexp.MustCompile(`(^|/)\.(git(ignore|keep|attributes)|keep|htaccess|editorconfig|DS_Store|npmignore|bower\.json|[\w-]*(rc|ignore)(\.\w+)?|travis\.yml|github/.*)$`)
	projectName     = regexp.MustCompile("^(" + projectNames + ")$")
	// library is where published packages lie, whose dotfiles are public anyway.
	library = regexp.MustCompile(`(^|/)(assets|vendor|node_modules|bower_components)/[^/]+/`)
	// webType is what a public folder may hold under a name such as vendor/ or config/.
	webType = regexp.MustCompile(builtAsset.String() + `|(?i)\.(md|txt|ico|woff2?|ttf|otf|eot|scss|less|ts)$`)
)

func below(name, dir string) bool { return strings.HasPrefix(name, strings.TrimSuffix(dir, "/")+"/") }

// secrecyOf sorts a file of a mount by its path.
func (c *checker) secrecyOf(m survey.Mount, file string) secrecy {
	names := strings.Split(file, "/")
	for i, name := range names {
		switch {
		case name[0] == '.' && name != ".well-known":
			return dotfile
		case projectName.MatchString(name) && c.isProjectPath(m.Path(path.Join(names[:i]...)), name, file):
			return projectFile
		}
	}
	if phpSource.MatchString(file) && !builtAsset.MatchString(file) {
		return source
	}
	return public
}

// isProjectPath reports whether name, in dir, is part of a PHP project: dir
// holds the public folder of one, or is the public folder and holds its code too.
func (c *checker) isProjectPath(dir, name, file string) bool {
	dir = c.Real(dir)
	for _, entry := range c.host.Entries {
		switch home := path.Dir(entry.Path); {
		case dir == home && entry.Main:
			return strings.HasSuffix(name, ".json") || !webType.MatchString(file) && c.holdsCode(dir, name)
		case below(home, dir) && entry.Main && strings.Count(home[len(dir):], "/") <= 2 && !below(home+"/", dir+"/"+name):
			return name == "config" || name == "runtime" || strings.HasSuffix(name, ".json") || !webType.MatchString(file)
		}
	}
	return false
}

func (c *checker) holdsCode(dir, name string) bool {
	if name == "vendor" {
		return c.Exists(dir + "/vendor/autoload.php")
	}
	return slices.Contains([]string{"config", "runtime", "protected", "composer.lock", "yii"}, name)
}

// leak is a private file that a request got at.
type leak struct {
	hop     *survey.Hop
	file    string
	serious bool
}

func (c *checker) checkPrivateFiles() {
	leaks := map[secrecy][]leak{}
	origins := c.ownOrigins()
	for _, m := range c.host.Mounts {
		asked := map[secrecy]int{}
		for _, file := range m.Files {
			kind := c.secrecyOf(m, file)
			if asked[kind]++; kind == public || asked[kind] > maxPrivate {
				continue
			}
			name := c.Real(m.Path(file))
			if hop := c.fetch(origins, c.urlsOf(m, file), name, kind); hop != nil && !slices.ContainsFunc(leaks[kind], func(l leak) bool { return l.file == name }) {
				leaks[kind] = append(leaks[kind], leak{hop, name, isSerious(kind, file)})
			}
		}
		c.checkTraversal(origins, m)
	}
	for _, kind := range []secrecy{dotfile, projectFile, source} {
		c.reportLeaks(kind, leaks[kind])
	}
	if len(leaks[dotfile]) == 0 {
		c.checkImaginedDotfiles()
	}
}

// ownOrigins returns one origin for each of the host's ports.
func (c *checker) ownOrigins() []survey.Origin {
	var origins []survey.Origin
	for _, app := range c.host.Apps {
		origins = append(origins, app.Origin)
	}
	var kept []survey.Origin
	for _, origin := range append(origins, c.host.Origins...) {
		if !slices.ContainsFunc(kept, func(o survey.Origin) bool { return o.Local == origin.Local }) {
			kept = append(kept, origin)
		}
	}
	return kept
}

// urlsOf returns where a file may be published: by its mount, and by an application whose folder is hidden.
func (c *checker) urlsOf(m survey.Mount, file string) []string {
	urls := []string{m.URL(file)}
	for _, app := range c.host.Apps {
		if rest, inside := strings.CutPrefix(path.Join(c.Real(m.Path("")), file), app.Dir()+"/"); inside && app.Prefix+survey.Escape(rest) != urls[0] {
			urls = append(urls, app.Prefix+survey.Escape(rest))
		}
	}
	return urls
}

// fetch returns a request that sends the file, or that runs one which is not meant to be run.
func (c *checker) fetch(origins []survey.Origin, urls []string, file string, kind secrecy) *survey.Hop {
	for _, origin := range origins {
		for _, url := range urls {
			hop := c.Ask(origin, url)
			if len(hop.Unmodelled) > 0 && c.fix == apache && strings.HasPrefix(path.Base(file), ".ht") {
				// A lone virtual host leaves these to the main config, which denies them as shipped.
				continue
			}
			c.checkModelled(&survey.Trip{Hops: []*survey.Hop{hop}}, len(c.host.Apps) > 0)
			if served(hop) && c.Real(hop.File) == file || hop.Ran == file && kind != source {
				return hop
			}
		}
	}
	return nil
}

func isSerious(kind secrecy, file string) bool {
	switch kind {
	case dotfile:
		return !harmlessDotfile.MatchString(file) && !library.MatchString(file)
	case source:
		// Sending an upload as it is, is one way of not running it.
		return !slices.ContainsFunc(strings.Split(path.Dir(file), "/"), writable.MatchString)
	}
	return true
}

func (c *checker) reportLeaks(kind secrecy, leaks []leak) {
	if len(leaks) == 0 {
		return
	}
	worst := leaks[max(0, slices.IndexFunc(leaks, func(l leak) bool { return l.serious }))]
	message := fmt.Sprintf("the %s %s can be fetched", kind, worst.file)
	if worst.hop.Ran != "" {
		message = fmt.Sprintf("the %s %s can be run by its URL", kind, worst.file)
	}
	if len(leaks) > 1 {
		message += fmt.Sprintf("; %d more can be reached too", len(leaks)-1)
	}
	pos := c.publisherOf(worst.file)
	if kind == source {
		pos = c.lastLine(worst.hop)
	}
	c.report(worst.hop, string(kind), Finding{Check: privateFileServed, Error: worst.serious, Pos: pos, Message: message, Fix: c.fix.private(kind, worst.hop.Path())})
}

// publisherOf returns the line of the innermost mount that holds a file.
func (c *checker) publisherOf(file string) (pos cgienv.Pos) {
	longest := -1
	for _, m := range c.host.Mounts {
		if dir := c.Real(m.Path("")); below(file, dir) && len(dir) > longest {
			pos, longest = m.Pos, len(dir)
		}
	}
	return pos
}

// checkImaginedDotfiles asks for what a deployment may leave behind, though this tree has none.
func (c *checker) checkImaginedDotfiles() {
	for _, app := range c.host.Apps {
		for _, name := range []string{".env", ".git/config"} {
			file := app.Dir() + "/" + name
			c.imagine(file, "sample", func() {
				if hop := c.fetch([]survey.Origin{app.Origin}, []string{app.Prefix + name}, c.Real(file), dotfile); hop != nil {
					c.report(hop, string(dotfile), Finding{
						Check: privateFileServed, Pos: c.publisherOf(file), Message: "a dotfile could be fetched", Fix: c.fix.private(dotfile, hop.Path()),
					})
				}
			})
		}
	}
}

// checkTraversal tries /static../x, which leaves the folder of an alias whose prefix has no final slash.
func (c *checker) checkTraversal(origins []survey.Origin, m survey.Mount) {
	if !m.Bare || m.Missing {
		return
	}
	const name = "sample.txt"
	file := path.Join(path.Dir(c.Real(m.Path(""))), name)
	c.imagine(file, "sample", func() {
		prefix := strings.TrimSuffix(m.URL(""), "/")
		if hop := c.fetch(origins, []string{prefix + "../" + name}, c.Real(file), projectFile); hop != nil {
			c.report(hop, "above", Finding{
				Check: privateFileServed, Error: true, Pos: m.Pos, Fix: c.fix.traversal(m),
				Message: fmt.Sprintf("by way of %s../, any file in %s can be fetched", prefix, path.Dir(file)),
			})
		}
	})
}
