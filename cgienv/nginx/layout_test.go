package nginx_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

func TestFoldersBuiltFromVariables(t *testing.T) {
	for name, tc := range map[string]struct {
		config string
		want   []string
	}{
		"set in the server": {
			"root $base/web; location /admin { alias $base/admin; } set $top /srv; set $base $top/app;",
			[]string{"/=/srv/app/web", "/admin=/srv/app/admin"},
		},
		"set in the location":  {"location /a { set $base /srv; root $base; } location /b { root $base; }", []string{"/a=/srv/a"}},
		"from the request":     {"set $base /srv; set $base /srv/$host; root $base;", nil},
		"changed by an if":     {"set $base /srv; if ($arg_a) { set $base /other; } root $base;", nil},
		"a value that doubles": {"set $a /a;" + strings.Repeat("set $a $a$a;", 60) + "root $a;", nil},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for _, mount := range layout.Of(mustLoad(t, sourceOf(t, "server { "+tc.config+" }"))).Hosts[0].Mounts {
				got = append(got, mount.Prefix+"="+mount.Dir)
			}
			assert.Equal(t, tc.want, got)
		})
	}
}

func TestSaysThatARootStaysInItsLocation(t *testing.T) {
	var trace cgienv.Trace
	site := mustLoad(t, sourceOf(t, `server { location / { root /web; } location = /index.php { `+php+` } }`))
	site.Resolve(request(t, "/index.php"), new(cgienv.Outcome), &trace)
	assert.Equal(t, `the root of another location does not count here, so it is the default, "/usr/share/nginx/html"`, trace.Steps[2].Text)
}
