package explain

import (
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Over returns options for the same site with its disk seen through wrap,
// which can add files that are not there, or watch what is looked up.
func (o Options) Over(wrap func(cgienv.Files) cgienv.Files) (Options, error) {
	if err := o.check(); err != nil {
		return o, err
	}
	src, _, err := o.source()
	if err != nil {
		return o, err
	}
	if o.Preset == "" {
		o.ConfigText = src.Text
	}
	// With Files set, folders go by the server's names for them.
	if o.Files == nil && o.Root != "" && !o.rootIsRemote() {
		o.Root = o.serverPath(o.Root)
	}
	o.IIS.Directories = slices.Clone(o.IIS.Directories)
	for i, each := range o.IIS.Directories {
		if o.Files == nil && !isWindowsPath(each.Path) {
			o.IIS.Directories[i].Path = o.serverPath(each.Path)
		}
	}
	o.Files = wrap(src.Files)
	return o, nil
}
