// Package preset holds ready-made web server configs for a Yii application.
// Each is a real config, run by the same interpreter as a user's own.
package preset

import (
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"unicode"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

//go:embed configs/*
var configs embed.FS

// Preset is an embedded config.
type Preset struct {
	// Name begins with the server: "nginx", "apache-cgi", "iis5-cgi".
	Name        string
	Description string
	// Server is "nginx", "apache" or "iis".
	Server string
	// Root is the document root that the config names.
	Root string

	config, listing string
}

// All returns the presets, sorted by name.
func All() []Preset {
	paths, _ := fs.Glob(configs, "configs/*.txtar") // the pattern is well formed
	all := make([]Preset, len(paths))
	for i, path := range paths {
		archive, _ := configs.ReadFile(path) // it was just listed
		all[i] = parse(strings.TrimSuffix(strings.TrimPrefix(path, "configs/"), ".txtar"), archive)
	}
	slices.SortFunc(all, func(a, b Preset) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Get returns the preset called name. Its error lists the names that exist.
func Get(name string) (Preset, error) {
	var names []string
	for _, preset := range All() {
		if preset.Name == name {
			return preset, nil
		}
		names = append(names, preset.Name)
	}
	return Preset{}, fmt.Errorf("no preset is called %q; there are %s", name, strings.Join(names, ", "))
}

func parse(name string, text []byte) Preset {
	archive := txtar.Parse(text)
	preset := Preset{Name: name, Description: strings.TrimSpace(string(archive.Comment)), Server: name}
	if end := strings.IndexFunc(name, func(r rune) bool { return !unicode.IsLetter(r) }); end >= 0 {
		preset.Server = name[:end]
	}
	for _, file := range archive.Files {
		switch file.Name {
		case "site.conf":
			preset.config = string(file.Data)
		case "root":
			preset.Root = strings.TrimSpace(string(file.Data))
		case "files":
			preset.listing = string(file.Data)
		}
	}
	return preset
}

// Config returns the config's text with root as its document root. An empty root keeps [Preset.Root].
func (p Preset) Config(root string) (string, error) {
	if root == "" || !strings.Contains(p.config, p.Root) {
		return p.config, nil
	}
	// Even between quotes, servers read these as variables, escapes or wildcards.
	for _, r := range root {
		if strings.ContainsRune(`"$\*?[`, r) || unicode.IsControl(r) {
			return "", fmt.Errorf("the document root %q holds %q, which a config for %s cannot name", root, r, p.Server)
		}
	}
	return strings.ReplaceAll(p.config, p.Root, root), nil
}

// Files returns a small Yii application at [Preset.Root], in memory.
func (p Preset) Files() (cgienv.Files, error) {
	return sitetree.Parse(p.listing).Files()
}
