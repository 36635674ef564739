package nginx_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// usualRequests are to the nginx preset, each with the number of times that nginx itself looks at the disk.
var usualRequests = []struct {
	name, target string
	lookUps      int
}{
	{"route", "/post/view/123?x=1", 3},
	{"script and route", "/index.php/post/view/123?x=1", 3},
	{"escapes", "/tag/caf%C3%A9", 3},
	{"home", "/", 4},
	{"file", "/css/site.css", 2},
}

var browserHeaders = []string{
	"User-Agent: Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0", "Accept: text/html,*/*;q=0.8",
	"Accept-Language: en-GB,en;q=0.5", "Accept-Encoding: gzip, br", "Cookie: PHPSESSID=0123456789abcdef; _csrf=abc",
	"Upgrade-Insecure-Requests: 1", "Sec-Fetch-Mode: navigate",
}

func TestResolvingThePresetAllocatesAtMostTwice(t *testing.T) {
	site := mustLoad(t, loadPreset(t, "nginx"))
	for _, tc := range usualRequests {
		t.Run(tc.name, func(t *testing.T) {
			req, out := request(t, tc.target, browserHeaders...), new(cgienv.Outcome)
			assert.LessOrEqual(t, testing.AllocsPerRun(100, func() { site.Resolve(req, out, nil) }), 2.0)
			assert.Contains(t, []cgienv.Kind{cgienv.Script, cgienv.File}, out.Kind)
		})
	}
}

type countingFiles struct {
	cgienv.Files
	lookUps int
}

func (f *countingFiles) Stat(path string) (cgienv.FileInfo, error) {
	f.lookUps++
	return f.Files.Stat(path)
}

func TestLooksAtTheDiskNoMoreThanNginx(t *testing.T) {
	src := loadPreset(t, "nginx")
	files := &countingFiles{Files: src.Files}
	src.Files = files
	site := mustLoad(t, src)
	for _, tc := range usualRequests {
		t.Run(tc.name, func(t *testing.T) {
			files.lookUps = 0
			resolve(site, request(t, tc.target))
			assert.Positive(t, files.lookUps)
			assert.LessOrEqual(t, files.lookUps, tc.lookUps)
		})
	}
}

func BenchmarkResolve(b *testing.B) {
	site := mustLoad(b, loadPreset(b, "nginx"))
	for _, tc := range usualRequests {
		b.Run(tc.name, func(b *testing.B) {
			req, out := request(b, tc.target, browserHeaders...), new(cgienv.Outcome)
			b.ReportAllocs()
			for b.Loop() {
				site.Resolve(req, out, nil)
			}
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	kinds := []string{
		"location /p%d/ { try_files $uri /index.php$is_args$args; }\n",
		"location = /e%d { return 301 /there; }\n",
		"location ~ ^/r%d/(.+)$ { rewrite ^ /index.php?r=$1 last; }\n",
		"location ^~ /f%d/ { " + php + " }\n",
	}
	for _, locations := range []int{1000, 10_000} {
		var config strings.Builder
		for i := range locations {
			fmt.Fprintf(&config, kinds[i%len(kinds)], i)
		}
		src := sourceOf(b, "server { root /web;\n"+config.String()+"}")
		b.Run(fmt.Sprintf("%d locations", locations), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				mustLoad(b, src)
			}
		})
	}
}
