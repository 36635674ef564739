package nginx_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

const headerSite = `
types { text/css css; text/plain txt; text/html html; }
default_type application/x-unknown;
map $sent_http_content_type $lifetime { default off; ~^text/css 1h; text/html epoch; }
server {
	listen 80;
	root /srv/app;
	charset utf-8;
	add_header X-Outer outer;
	add_header X-Always $status always;
	location /own { add_header X-Own one; add_header X-Own two; add_header X-Empty $arg_none; return 200 ok; }
	location /if { if ($arg_a) { add_header X-Own if; } return 200 ok; }
	location /mapped { expires $lifetime; add_header X-Type $sent_http_content_type; return 200 ok; }
	location /max { expires max; add_header Cache-Control public; return 200 ok; }
	location /past { expires -1; return 200 ok; }
	location /error { expires max; return 404 gone; }
	location /typed { types { text/x-own TXT; } charset_types text/x-own; return 200 ok; }
	location /paged { error_page 302 =200 /a.txt; return 302 /there; }
}`

// headerCases give the headers that matter, sorted. The live tests hold them against nginx.
var headerCases = map[string]string{
	"/a.txt":       "Content-Type: text/plain; charset=utf-8|X-Always: 200|X-Outer: outer",
	"/a.CSS":       "Content-Type: text/css|X-Always: 200|X-Outer: outer",
	"/.css":        "Content-Type: application/x-unknown|X-Always: 200|X-Outer: outer",
	"/own":         "Content-Type: application/x-unknown|X-Own: one, two",
	"/if?a=1":      "Content-Type: application/x-unknown|X-Own: if",
	"/mapped.css":  "Cache-Control: max-age=3600|Content-Type: text/css|X-Type: text/css",
	"/mapped.html": "Cache-Control: no-cache|Content-Type: text/html; charset=utf-8|X-Type: text/html",
	"/mapped":      "Content-Type: application/x-unknown|X-Type: application/x-unknown",
	"/max":         "Cache-Control: max-age=315360000, public|Content-Type: application/x-unknown",
	"/past":        "Cache-Control: no-cache|Content-Type: application/x-unknown|X-Always: 200|X-Outer: outer",
	"/error.txt":   "Content-Type: text/plain; charset=utf-8|X-Always: 404",
	"/typed.txt":   "Content-Type: text/x-own; charset=utf-8|X-Always: 200|X-Outer: outer",
	"/typed.css":   "Content-Type: application/x-unknown|X-Always: 200|X-Outer: outer",
	"/paged":       "Content-Type: text/plain; charset=utf-8|Location: /there|X-Always: 200|X-Outer: outer",
}

var headerFixture = fixture.Site{Name: "nginx-headers", Sections: []fixture.Section{
	{Name: fixture.ConfigName, Text: "absolute_redirect off;" + headerSite}, {Name: "files", Text: "a.txt\na.CSS\n.css\n"},
}}

func headersThatMatter(header map[string][]string) string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(header)) {
		if strings.HasPrefix(name, "X-") || slices.Contains([]string{"Cache-Control", "Content-Type", "Location"}, name) {
			lines = append(lines, name+": "+strings.Join(header[name], ", "))
		}
	}
	return strings.Join(lines, "|")
}

// respond makes a response's head as a front does.
func respond(out *cgienv.Outcome, modified time.Time) map[string][]string {
	mediaType, _ := exchangeOf(out).Content()
	response := &serving.Response{Status: out.Status, Header: map[string][]string{"Content-Type": {mediaType}}, ModTime: modified}
	exchangeOf(out).EditResponse(response)
	return response.Header
}

func TestResponseHeaders(t *testing.T) {
	src, err := headerFixture.Source()
	require.NoError(t, err)
	site := mustLoad(t, src)
	for target, want := range headerCases {
		t.Run(target, func(t *testing.T) {
			assert.Equal(t, want, headersThatMatter(respond(resolve(site, request(t, target)), time.Time{})))
		})
	}
}

func TestExpires(t *testing.T) {
	expires := func(t *testing.T, value string, modified time.Time) time.Time {
		header := respond(resolve(server(t, "expires "+value+";"), request(t, "/robots.txt")), modified)
		until, err := time.Parse(time.RFC1123, header["Expires"][0])
		require.NoError(t, err)
		return until
	}
	t.Run("from the file's time", func(t *testing.T) {
		modified := time.Date(2020, time.March, 1, 12, 0, 0, 0, time.UTC)
		assert.True(t, modified.AddDate(0, 0, 9).Equal(expires(t, "modified +1w2d", modified)))
	})
	t.Run("at a time of day", func(t *testing.T) {
		before := time.Now()
		until := expires(t, "@15h30m", time.Time{})
		assert.Equal(t, "15:30:00", until.Local().Format(time.TimeOnly))
		assert.WithinRange(t, until, before, before.Add(26*time.Hour))
	})
}

func TestAddHeaderInherit(t *testing.T) {
	site := server(t, `add_header X-A outer;
		location /merge { add_header_inherit merge; add_header X-A inner; return 204; }
		location /off { add_header_inherit off; return 204; }`)
	assert.Equal(t, []string{"inner", "outer"}, respond(resolve(site, request(t, "/merge")), time.Time{})["X-A"])
	assert.Empty(t, respond(resolve(site, request(t, "/off")), time.Time{})["X-A"])
}

func TestOnlyASiteFileIsGivenTheStockTypes(t *testing.T) {
	const site = "server { root /web; }"
	for config, want := range map[string]string{site: "text/css", "events {} http { " + site + " }": "text/plain"} {
		t.Run(want, func(t *testing.T) {
			mediaType, _ := exchangeOf(resolve(mustLoad(t, sourceOf(t, config)), request(t, "/css/site.css"))).Content()
			assert.Equal(t, want, mediaType)
		})
	}
}
