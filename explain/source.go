package explain

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/input"
)

// source returns the config that the options name, and its kind of server.
func (o *Options) source() (cgienv.Source, string, error) {
	src := cgienv.Source{Files: o.Files, Root: o.Root, Version: o.ServerVersion}
	if o.Files == nil {
		for _, mapping := range o.Maps {
			if _, err := os.Stat(mapping.Local); err != nil {
				return src, "", fmt.Errorf("cannot map %s to %s: %w", mapping.Server, mapping.Local, input.Cause(err))
			}
		}
		src.Files = cgienv.LocalFiles(o.Maps...)
		if o.Root != "" && !o.rootIsRemote() {
			src.Root = o.serverPath(o.Root)
		}
	}
	// A config's own folder can stand in for a Windows root; a preset has none.
	if o.Root != "" && (!o.rootIsRemote() || o.Preset != "") {
		if info, err := src.Files.Stat(src.Root); err != nil {
			return src, "", fmt.Errorf("document root %s: %w", o.Root, input.Cause(err))
		} else if !info.Mode.IsDir() {
			return src, "", fmt.Errorf("document root %s: not a folder", o.Root)
		}
	}
	if o.Preset != "" {
		return o.presetSource(src)
	}
	return o.configSource(src)
}

func (o *Options) presetSource(src cgienv.Source) (cgienv.Source, string, error) {
	chosen, err := preset.Get(o.Preset)
	if err != nil {
		return src, "", err
	}
	if o.Server != "" && o.Server != chosen.Server {
		return src, "", fmt.Errorf("preset %s is a config for %s, not for %s", chosen.Name, chosen.Server, o.Server)
	}
	text, err := chosen.Config(src.Root)
	if err != nil {
		return src, "", err
	}
	src.Name, src.Text, src.Dir, src.Root = "preset:"+chosen.Name, []byte(text), "/", cmp.Or(src.Root, chosen.Root)
	if chosen.Server != "iis" {
		src.Root = "" // it is in the text now; only a web.config does not name its root
	}
	if o.Root == "" && o.Files == nil && len(o.Maps) == 0 {
		src.Files, err = chosen.Files()
	}
	return src, chosen.Server, err
}

func (o *Options) configSource(src cgienv.Source) (cgienv.Source, string, error) {
	src.Name, src.Text = cmp.Or(o.Config, "config"), o.ConfigText
	var err error
	if src.Text == nil {
		if src.Text, err = o.readConfig(src.Files); err != nil {
			return src, "", err
		}
	}
	src.Dir = o.serverPath(filepath.Dir(o.Config))
	server := o.Server
	if server == "" {
		server, err = detectServer(src.Name, src.Text)
	}
	return src, server, err
}

// readConfig falls back on the server's view of the file: in a copied
// sites-enabled, a link points at a path that exists only through a mapping.
func (o *Options) readConfig(files cgienv.Files) ([]byte, error) {
	text, err := input.ReadFile(o.Config)
	if errors.Is(err, fs.ErrNotExist) {
		if file, err := files.Open(o.serverPath(o.Config)); err == nil {
			defer file.Close()
			return input.Read(o.Config, file)
		}
	}
	return text, err
}

// serverPath returns the server's name for a path on this machine.
func (o *Options) serverPath(local string) string {
	local = absolute(local)
	path, longest := local, -1
	for _, mapping := range o.Maps {
		dir := strings.TrimSuffix(absolute(mapping.Local), "/")
		if rest, found := strings.CutPrefix(local, dir); found && (rest == "" || rest[0] == '/') && len(dir) > longest {
			path, longest = cmp.Or(strings.TrimRight(mapping.Server, `/\`)+rest, "/"), len(dir)
		}
	}
	return path
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	return filepath.ToSlash(path)
}
