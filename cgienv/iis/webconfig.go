package iis

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/xmltree"
	"github.com/fcgifront/fcgi-front/internal/input"
)

const configName = "web.config"

// location holds what one web.config says about one path: its own folder, or a
// <location> below that.
type location struct {
	sections []placedSection
	// below is keyed by folded name.
	below map[string]*location
}

type placedSection struct {
	name    string
	element *element
	// ownApplication keeps the section from the applications below.
	ownApplication bool
	locked         bool
}

func (l *location) at(names []string) *location {
	for _, name := range names {
		key := windows.Fold(name)
		if l.below == nil {
			l.below = map[string]*location{}
		}
		if l.below[key] == nil {
			l.below[key] = &location{}
		}
		l = l.below[key]
	}
	return l
}

// configReader reads one web.config, and the files that it names with configSource.
type configReader struct {
	disk *windows.Disk
	// dir is the file's folder on the underlying disk, and name what positions call the file.
	dir, name string
	// read lists the files opened or looked for.
	read []stamp
	// declared holds the names of the application's own sections.
	declared []string
}

// stamp is the state in which a file was read.
type stamp struct {
	dir, name string
	found     bool
	info      cgienv.FileInfo
	// text is kept while the time stamp is too recent to show a second edit.
	text *string
}

func (r *configReader) readFile(name string) ([]byte, error) {
	stored, info, err := r.disk.Below(r.dir, name)
	r.read = append(r.read, stamp{dir: r.dir, name: name, found: err == nil, info: info})
	if err != nil {
		return nil, err
	}
	if !info.Mode.IsRegular() {
		return nil, errors.New("not a regular file")
	}
	settled := windows.Settled(info.ModTime)
	data, err := readAll(r.disk, stored)
	if !settled || err != nil {
		r.read[len(r.read)-1].text = new(string(data))
	}
	return data, err
}

func readAll(files cgienv.Files, name string) ([]byte, error) {
	file, err := files.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, xmltree.MaxBytes+1))
}

// readFolder reads the folder's own web.config.
func (r *configReader) readFolder() (*location, error) {
	data, err := r.readFile(configName)
	if err != nil {
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: r.name}, Cause: fmt.Sprintf("cannot be read: %v", input.Cause(err))}
	}
	doc, err := xmltree.Parse(r.name, data)
	if err != nil {
		return nil, err
	}
	return r.locations(doc.Root)
}

// locations sorts a file's sections by the path to which they apply.
func (r *configReader) locations(root *element) (*location, error) {
	if root.Name != "configuration" {
		return nil, root.Errorf("the root element is <%s>, where a web.config has <configuration>", root.Name)
	}
	top := &location{}
	for _, e := range root.Children {
		var err error
		switch e.Name {
		case "location":
			err = r.addLocation(top, e)
		case "configSections":
			for _, each := range e.Children {
				r.declared = append(r.declared, each.Get("name"))
			}
		default:
			err = r.add(top, placedSection{name: e.Name, element: e})
		}
		if err != nil {
			return nil, err
		}
	}
	return top, nil
}

var locationShape = shape{attrs: attrs{
	"path": text, "inheritInChildApplications": boolean, "allowOverride": boolean, "overrideMode": oneOf("Allow", "Deny", "Inherit"),
}}

func (r *configReader) addLocation(top *location, e *element) error {
	if err := locationShape.checkAttrs(e); err != nil {
		return err
	}
	var names []string
	if name := e.Get("path"); name != "" && name != "." {
		if names = strings.Split(name, "/"); !plainNames(names) || len(names) > maxSegments {
			return e.Errorf(`<location> has path=%q: want a path below this folder, such as "admin/tools", with no wildcard, backslash or outer slash`, name)
		}
	}
	placed := placedSection{
		ownApplication: !boolOf(e, "inheritInChildApplications", true),
		locked:         !boolOf(e, "allowOverride", true) || wordOf(e, "overrideMode", "") == "deny",
	}
	for _, child := range e.Children {
		placed.name, placed.element = child.Name, child
		if err := r.add(top.at(names), placed); err != nil {
			return err
		}
	}
	return nil
}

func plainNames(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		return name == "" || name == "." || name == ".." || strings.ContainsAny(name, `\?:*"<>|`)
	})
}

// add files a section, or each section of a group.
func (r *configReader) add(to *location, placed placedSection) error {
	e := placed.element
	if e.Name == "location" {
		return e.Errorf("<location> must stand directly in <configuration>")
	}
	if groups[placed.name] {
		return r.addGroup(to, placed)
	}
	known, listed := sections[placed.name]
	if hint := caseHint(placed.name, groups) + caseHint(placed.name, sections); !listed && hint != "" {
		return e.Errorf("there is no section %s%s", placed.name, hint)
	}
	if slices.Contains(r.declared, placed.name) {
		return nil
	}
	if sectionCalled(placed.name).apply == nil {
		if placed.name == e.Name && slices.ContainsFunc(e.Children, func(child *element) bool { return ownedByIIS(child.Name) }) {
			return e.Errorf("there is no section %s; IIS's settings belong in <system.webServer>", e.Name)
		}
		return nil
	}
	if i := slices.IndexFunc(to.sections, func(other placedSection) bool { return other.name == placed.name }); i >= 0 {
		return e.Errorf("<%s> can appear once for a path, and is already at %s", e.Name, to.sections[i].element.Pos)
	}
	if _, elsewhere := e.Lookup("configSource"); elsewhere {
		var err error
		if placed.element, err = r.configSource(e); err != nil {
			return err
		}
	}
	if known.shape != nil {
		if err := known.shape.check(placed.element); err != nil {
			return err
		}
	}
	placed.locked = placed.locked || hasLock(placed.element)
	to.sections = append(to.sections, placed)
	return nil
}

func (r *configReader) addGroup(to *location, group placedSection) error {
	if _, elsewhere := group.element.Lookup("configSource"); elsewhere {
		return group.element.Errorf("<%s> only groups sections, so it cannot have a configSource", group.element.Name)
	}
	for _, child := range group.element.Children {
		placed := group
		placed.name, placed.element = group.name+"/"+child.Name, child
		if err := r.add(to, placed); err != nil {
			return err
		}
	}
	return nil
}

// configSource reads a section that is kept in a file of its own.
func (r *configReader) configSource(e *element) (*element, error) {
	given := e.Get("configSource")
	name := strings.TrimPrefix(strings.ReplaceAll(given, `\`, "/"), "./")
	switch {
	case len(e.Attrs) > 1 || len(e.Children) > 0:
		return nil, e.Errorf("<%s> has a configSource, so it can hold nothing else", e.Name)
	case !plainNames(strings.Split(name, "/")):
		return nil, e.Errorf("configSource %q must name a file in this folder or below it", given)
	}
	data, err := r.readFile(name)
	if err != nil {
		return nil, e.Errorf("configSource %q cannot be read: %v", given, input.Cause(err))
	}
	doc, err := xmltree.Parse(beside(r.name, name), data)
	if err != nil {
		return nil, err
	}
	if _, again := doc.Root.Lookup("configSource"); again || doc.Root.Name != e.Name {
		return nil, doc.Root.Errorf("as the configSource of %s, this file must hold the <%s> element itself", e.Pos, e.Name)
	}
	return doc.Root, nil
}

// beside names a file by its path from another file's folder.
func beside(file, name string) string {
	dir := file[:strings.LastIndexAny(file, `/\`)+1]
	if name = strings.TrimPrefix(path.Clean("/"+name), "/"); strings.HasSuffix(dir, `\`) {
		name = windows.Backslashes(name)
	}
	return dir + name
}
