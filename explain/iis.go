package explain

import (
	"path/filepath"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// compileIIS loads a web.config, with the folders that the options name turned
// into the server's own.
func (o *Options) compileIIS(src cgienv.Source) (cgienv.Site, error) {
	// A preset's own root is no Windows path, so it cannot be what such a map is for.
	if o.Preset != "" && o.Root == "" && len(o.Maps) > 0 && isWindowsPath(o.Maps[0].Server) {
		src.Root = o.Maps[0].Server
	}
	server := o.IIS
	server.Directories = slices.Clone(server.Directories)
	for i, each := range server.Directories {
		if o.Files == nil && !isWindowsPath(each.Path) {
			server.Directories[i].Path = o.serverPath(each.Path)
		}
	}
	return server.Load(src)
}

// rootIsRemote reports a Root such as D:\shop on a machine that has no drives.
func (o *Options) rootIsRemote() bool { return isWindowsPath(o.Root) && !filepath.IsAbs(o.Root) }
