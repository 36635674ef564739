package explain

import (
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
)

// compile hands a config to its server's interpreter.
func (o *Options) compile(server string, src cgienv.Source) (cgienv.Site, error) {
	switch server {
	case "nginx":
		return nginx.Load(src)
	case "apache":
		return apache.Load(src)
	case "iis":
		return o.compileIIS(src)
	}
	return nil, fmt.Errorf("%s: no interpreter for %s", src.Name, server)
}
