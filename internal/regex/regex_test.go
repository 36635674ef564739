package regex_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/fcgifront/fcgi-front/internal/regex"
)

func optionsOf(flags string) regex.Options {
	has := func(flag string) bool { return strings.Contains(flags, flag) }
	options := regex.Options{IgnoreCase: has("i"), DotAll: has("s"), DollarEndOnly: has("D"), Multiline: has("m"), Extended: has("x")}
	switch {
	case has("u"):
		options.Dialect = regex.PCREUnicode
	case has("J"):
		options.Dialect = regex.ECMAScript
	}
	return options
}

// answer is a match's offsets, or else one of the words for its lack.
type answer struct {
	Offsets []int
	Word    string
}

func (a answer) describe(subject string) string {
	var groups []string
	for pair := range slices.Chunk(a.Offsets, 2) {
		if pair[0] < 0 {
			groups = append(groups, "-")
		} else {
			groups = append(groups, subject[pair[0]:pair[1]])
		}
	}
	return a.Word + strings.Join(groups, "|")
}

func ask(t *testing.T, pattern, flags, subject string, from int) answer {
	t.Helper()
	re, err := regex.Compile(pattern, optionsOf(flags))
	if _, ok := errors.AsType[*regex.SyntaxError](err); ok {
		return answer{Word: badSyntax}
	}
	if _, ok := errors.AsType[*regex.UnsupportedError](err); ok {
		return answer{Word: unsupported}
	}
	require.NoError(t, err)
	found, err := re.Find(nil, subject, from)
	switch {
	case errors.Is(err, regex.ErrBadUTF8):
		return answer{Word: badSubject}
	case errors.Is(err, regex.ErrTooMuchWork):
		return answer{Word: runaway}
	}
	require.NoError(t, err, "%q", pattern)
	if matched, err := re.Match(subject); from == 0 && err == nil {
		require.Equal(t, found != nil, matched, "Match and Find disagree about %q on %q", pattern, subject)
	}
	if found == nil {
		return answer{Word: noMatch}
	}
	return answer{Offsets: found}
}

func TestCases(t *testing.T) {
	for dialect, cases := range map[string][]matchCase{"PCRE": pcreCases, "ECMAScript": ecmaCases} {
		for _, c := range cases {
			t.Run(dialect+"/"+c.name, func(t *testing.T) {
				assert.Equal(t, c.want, ask(t, c.pattern, c.flags, c.subject, 0).describe(c.subject))
			})
		}
	}
}

func TestFindFrom(t *testing.T) {
	for _, c := range []struct {
		name, pattern, flags, subject string
		from                          int
		want                          answer
	}{
		{"later match", `(a)(b)?`, "", "aba", 1, answer{Offsets: []int{2, 3, 2, 3, -1, -1}}},
		{"start is not moved", `^a`, "", "aa", 1, answer{Word: noMatch}},
		{"look-behind sees before it", `(?<=é)a`, "u", "éa", 2, answer{Offsets: []int{2, 3}}},
		{"search start", `\Gb`, "", "abb", 1, answer{Offsets: []int{1, 2}}},
		{"inside a character", `.`, "u", "éa", 1, answer{Word: badSubject}},
		{"past the end", ``, "", "a", 2, answer{Word: noMatch}},
	} {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, ask(t, c.pattern, c.flags, c.subject, c.from)) })
	}
}

func compile(tb testing.TB, pattern string) *regex.Regexp {
	tb.Helper()
	re, err := regex.Compile(pattern, regex.Options{})
	require.NoError(tb, err)
	return re
}

func TestNames(t *testing.T) {
	re := compile(t, `(?<first>a)(b)(?:c)(?P<last>d)`)
	assert.Equal(t, 3, re.Groups())
	assert.Equal(t, []string{"", "first", "", "last"}, re.Names())
}

func TestCompileErrors(t *testing.T) {
	for _, c := range []struct{ name, pattern, flags, want string }{
		{"place", `^/(a|b`, "", "missing closing parenthesis at offset 6"},
		{"length", strings.Repeat("a", 64<<10+1), "", "a pattern of more than 65536 bytes"},
		{"depth", strings.Repeat("(", 251), "", "nested too deeply"},
		{"repeats", `((a?){1000}){1000}`, "", "once its repeats are written out"},
		{"wide ranges ignoring case", strings.Repeat(`[a-\x{ffff}]`, 5000), "iu", "this many Unicode classes"},
		{"Unicode classes", strings.Repeat(`\w`, 10000), "u", "this many Unicode classes"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := regex.Compile(c.pattern, optionsOf(c.flags))
			assert.ErrorContains(t, err, c.want)
		})
	}
}

func TestLongSubjects(t *testing.T) {
	long := strings.Repeat("a/", 8<<10)
	for name, c := range map[string][2]string{
		"nested repeats need no backtracking": {`^([a/]+)+$`, long},
		"a group for each byte":               {`^(?!x)(.)*$`, long + "\xff"},
	} {
		t.Run(name, func(t *testing.T) { assert.Len(t, ask(t, c[0], "", c[1], 0).Offsets, 4) })
	}
}

func TestOrdinaryBacktrackingStartsNoGoroutine(t *testing.T) {
	running := goleak.IgnoreCurrent()
	assert.Equal(t, "/.", ask(t, `/\.(?!well-known).*?`, "", "/é/.git", 0).describe("/é/.git"))
	assert.NoError(t, goleak.Find(running))
}

var commonPatterns = []string{
	`\.php$`, `/\.`, `^/assets/.*\.php$`, `[^/]\.php(/|$)`, `(?i)\.(?:css|js|png|jpe?g)$`, `/\.(?!well-known)`, `^(.+\.php)(/.*)$`,
}

var commonSubjects = []string{"/post/view/123", "/index.php", "/assets/3f2a/x.php", "/.well-known/x"}

func TestMatchDoesNotAllocate(t *testing.T) {
	if raceDetector {
		t.Skip("the race detector makes sync.Pool drop its contents")
	}
	for _, pattern := range commonPatterns {
		t.Run(pattern, func(t *testing.T) {
			re := compile(t, pattern)
			assert.Zero(t, testing.AllocsPerRun(100, func() {
				for _, subject := range commonSubjects {
					_, _ = re.Match(subject)
				}
			}))
		})
	}
}

func BenchmarkMatch(b *testing.B) {
	for _, pattern := range commonPatterns {
		b.Run(pattern, func(b *testing.B) {
			re := compile(b, pattern)
			for i := 0; b.Loop(); i++ {
				_, _ = re.Match(commonSubjects[i%len(commonSubjects)])
			}
		})
	}
}

func BenchmarkCompile(b *testing.B) {
	for i := 0; b.Loop(); i++ {
		_, _ = regex.Compile(fmt.Sprintf(`^/section%d/(\d+)/([a-z-]+)\.html$`, i), regex.Options{})
	}
}

func FuzzFind(f *testing.F) {
	for _, c := range slices.Concat(pcreCases, ecmaCases) {
		if c.want != runaway {
			f.Add(c.pattern, c.flags, c.subject)
		}
	}
	f.Fuzz(func(t *testing.T, pattern, flags, subject string) {
		got := ask(t, pattern, flags, subject, 0)
		for pair := range slices.Chunk(got.Offsets, 2) {
			require.True(t, pair[0] <= pair[1] && pair[1] <= len(subject), "offsets %v", got.Offsets)
		}
		re, err := regex.Compile(pattern, optionsOf(flags))
		if err != nil || (got.Word != "" && got.Word != noMatch) {
			return
		}
		if slow, err := re.FindByBacktracking(subject); err == nil {
			require.Equal(t, slow, got.Offsets, "the engines disagree")
		}
	})
}
