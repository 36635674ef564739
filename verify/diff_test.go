package verify_test

import (
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/verify"
)

func diff(t testing.TB, before, after explain.Options, opts verify.DiffOptions) *verify.Comparison {
	comparison, err := verify.Diff(before, after, opts)
	require.NoError(t, err)
	return comparison
}

func fieldsOf(c *verify.Comparison) string {
	var fields []string
	for _, group := range c.Groups {
		for _, change := range group.Examples[0].Changes {
			fields = append(fields, change.Field)
		}
	}
	return strings.Join(fields, " ")
}

func TestWhatIsCompared(t *testing.T) {
	const php = "include fastcgi.conf; fastcgi_pass unix:/p; fastcgi_param HTTP_HOST $http_host;"
	for name, test := range map[string]struct {
		extra, url string
		all        bool
		want       string
	}{
		"no change":                {"", "/post/7", true, ""},
		"a variable":               {"location = /index.php { " + php + " fastcgi_param A b; }", "/post/7", false, ""},
		"a variable, when asked":   {"location = /index.php { " + php + " fastcgi_param A b; }", "/post/7", true, "server.A"},
		"another script":           {"location = /index.php { root /srv/app/other; " + php + " }", "/", false, "script"},
		"another spelling of it":   {"location = /index.php { root /srv/app//web; " + php + " }", "/", false, ""},
		"a status":                 {"location = /.env { return 404; }", "/.env", false, "status"},
		"the outcome, and no more": {"return 301 /;", "/post/7", true, "outcome"},
		"what is not modelled":     {"location /a { proxy_pass http://127.0.0.1:1; }", "/a", false, "outcome"},
	} {
		t.Run(name, func(t *testing.T) {
			comparison := diff(t, nginx(t, sound, ""), nginx(t, sound, test.extra), verify.DiffOptions{URLs: []string{test.url}, AllVariables: test.all})
			assert.Equal(t, test.want, fieldsOf(comparison))
		})
	}
}

func TestTheSameUnmodelledDirectiveOnBothSidesIsNoPass(t *testing.T) {
	site := nginx(t, sound, "location /a { proxy_pass http://127.0.0.1:1; }")
	comparison := diff(t, site, site, verify.DiffOptions{URLs: []string{"/a"}})
	require.Equal(t, 1, comparison.Differing)
	assert.Equal(t, "site.conf:3", comparison.Groups[0].Unmodelled[0].Pos.String())
	assert.Contains(t, comparison.Text(false), "a difference in 0 of 1 request, and 1 cannot be told")
}

func TestMadeUpRequests(t *testing.T) {
	for _, each := range preset.All() {
		t.Run(each.Name+" is like itself", func(t *testing.T) {
			comparison := diff(t, explain.Options{Preset: each.Name}, explain.Options{Preset: each.Name}, verify.DiffOptions{AllVariables: true})
			assert.Empty(t, comparison.Groups)
			assert.Greater(t, comparison.Requests, 20)
		})
	}
	t.Run("a new location", func(t *testing.T) {
		comparison := diff(t, nginx(t, sound, ""), nginx(t, sound, "location /reports { return 410; }"), verify.DiffOptions{})
		require.Len(t, comparison.Groups, 1)
		assert.Equal(t, "/reports", comparison.Groups[0].Examples[0].Request.Target)
	})
	t.Run("no application", func(t *testing.T) {
		site := explain.Options{Config: "site.conf", ConfigText: []byte("server { root /nowhere; }")}
		_, err := verify.Diff(site, site, verify.DiffOptions{})
		assert.ErrorContains(t, err, "--map")
	})
}

func TestOneApplicationUnderDifferentNames(t *testing.T) {
	checkout := func(name, config string) explain.Options {
		dir := t.TempDir()
		writeFile(t, filepath.Join(dir, "index.php"), "")
		writeFile(t, filepath.Join(dir, "robots.txt"), "")
		return explain.Options{Config: writeFile(t, filepath.Join(dir, name), config)}
	}
	const fallback = "FallbackResource /index.php\n"
	for name, pair := range map[string][2]explain.Options{
		"two checkouts":           {checkout(".htaccess", fallback), checkout(".htaccess", fallback)},
		"a preset takes the root": {{Preset: "apache"}, nginx(t, sound, "")},
		"IIS and a preset":        {checkout("web.config", "<configuration />"), {Preset: "nginx"}},
	} {
		t.Run(name, func(t *testing.T) {
			comparison := diff(t, pair[0], pair[1], verify.DiffOptions{URLs: []string{"/index.php?r=a", "/robots.txt"}})
			assert.Empty(t, comparison.Groups)
			assert.NotContains(t, fmt.Sprint(comparison.Notices), "no request ran")
		})
	}
}

// endlessLog yields lines without holding them. Every other one has a query.
type endlessLog struct {
	lines, next int
	pending     []byte
}

func (l *endlessLog) Read(p []byte) (int, error) {
	if len(l.pending) == 0 {
		if l.next++; l.next > l.lines {
			return 0, io.EOF
		}
		l.pending = fmt.Appendf(nil, `192.0.2.%d - - [10/Oct/2025:13:55:36 +0000] "GET /post/%d%s HTTP/1.1" 200 512 "-" "Mozilla/5.0"`+"\n",
			l.next%250, l.next, []string{"", "?page=2"}[l.next%2])
	}
	n := copy(p, l.pending)
	l.pending = l.pending[n:]
	return n, nil
}

func TestALogIsGrouped(t *testing.T) {
	var progress []int
	comparison := diff(t, nginx(t, sound, ""), nginx(t, "", "deny 192.0.2.2;"), verify.DiffOptions{
		Log: io.MultiReader(&endlessLog{lines: 5000}, strings.NewReader("torn")), LogName: "access.log",
		Progress: func(requests, _ int) { progress = append(progress, requests) },
	})
	assert.Equal(t, []int{5000, 2520}, []int{comparison.Requests, comparison.Differing})
	assert.Equal(t, []int{2048, 4096}, progress)
	require.Equal(t, "params outcome", fieldsOf(comparison))
	lost := comparison.Groups[0]
	require.Len(t, lost.Examples, 3)
	assert.Equal(t, "2500 site.conf:2 5 /post/5?page=2", fmt.Sprint(lost.Count, " ", lost.New, " ", lost.Examples[2].Line, " ", lost.Examples[2].Request.Target))
	assert.Contains(t, fmt.Sprint(comparison.Notices), "access.log:5001: this line holds no request; 1 line skipped")
}

func TestALogsOwnHostsAreUsed(t *testing.T) {
	const rest = ` 192.0.2.1 - - [10/Oct/2025:13:55:36 +0000] "GET / HTTP/1.1" 200 5` + "\n"
	comparison := diff(t, nginx(t, sound, ""), nginx(t, sound, "if ($host = b.test) { return 410; }"),
		verify.DiffOptions{Log: strings.NewReader("a.test:80" + rest + "b.test:80" + rest)})
	require.Equal(t, 1, comparison.Differing)
	assert.Equal(t, 2, comparison.Groups[0].Examples[0].Line)
}

func TestKindsOfDifferenceAreBounded(t *testing.T) {
	var locations, log strings.Builder
	for i := range 300 {
		fmt.Fprintf(&locations, "location = /%d { return 410; }\n", i)
		fmt.Fprintf(&log, `192.0.2.1 - - [] "GET /%d HTTP/1.1" 200 5`+"\n", i)
	}
	comparison := diff(t, nginx(t, sound, ""), nginx(t, sound, locations.String()), verify.DiffOptions{Log: strings.NewReader(log.String())})
	assert.Len(t, comparison.Groups, 200)
	assert.Contains(t, comparison.Text(false), "a difference in 300 of 300 requests; 100 differ in further ways")
}

// BenchmarkDiffLog shows that the time for a line, and the memory, do not grow with the log.
func BenchmarkDiffLog(b *testing.B) {
	for _, lines := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(lines), func(b *testing.B) {
			var peak uint64
			sample := func(int, int) {
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				peak = max(peak, memory.Sys-memory.HeapReleased)
			}
			for b.Loop() {
				diff(b, explain.Options{Preset: "apache"}, nginx(b, "", ""), verify.DiffOptions{Log: &endlessLog{lines: lines}, Progress: sample})
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lines), "ns/line")
			b.ReportMetric(float64(peak)/(1<<20), "peak-MiB")
		})
	}
}
