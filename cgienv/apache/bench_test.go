package apache_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fcgifront/fcgi-front/cgienv"
)

func BenchmarkResolve(b *testing.B) {
	site := load(b, virtualHost(toFPM), webHtaccess, frontController)
	for name, target := range map[string]string{"rewritten": "/post/view/1?a=b", "index": "/", "file": "/site.css", "path info": "/index.php/post"} {
		b.Run(name, func(b *testing.B) {
			req, out := requestFor(b, target), cgienv.Outcome{}
			b.ReportAllocs()
			for b.Loop() {
				site.Resolve(req, &out, nil)
			}
		})
	}
}

// BenchmarkLoad shows that loading is linear: compare each kind's two sizes.
func BenchmarkLoad(b *testing.B) {
	for _, kind := range []struct{ name, format string }{
		{"rules", "RewriteCond %%{HTTP_HOST} =h%[1]d\nRewriteRule ^/page%[1]d/(.*)$ /index.php?p=%[1]d&r=$1 [L]\n"},
		{"locations", "<Location /page%d>\nRequire all denied\n</Location>\n"},
		{"hosts", "<VirtualHost *:80>\nServerName h%d\n<Directory /srv>\nAllowOverride All\n</Directory>\n</VirtualHost>\n"},
	} {
		for _, count := range []int{1000, 10000} {
			b.Run(fmt.Sprintf("%s/%d", kind.name, count), func(b *testing.B) {
				var config strings.Builder
				for i := range count {
					fmt.Fprintf(&config, kind.format, i)
				}
				src := sourceOf(b, config.String()+virtualHost(toFPM))
				for b.Loop() {
					mustLoad(b, src)
				}
			})
		}
	}
}
