package logreader_test

import (
	"errors"
	"io"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/fcgifront/fcgi-front/internal/logreader"
)

const (
	when  = " [10/Oct/2025:13:55:36 +0000] "
	plain = `192.0.2.7 - -` + when + `"GET /a?b=1 HTTP/1.1" 200 5 "-" "-"`
)

func readAll(text string) ([]logreader.Entry, *logreader.Reader, error) {
	reader := logreader.NewReader("log", strings.NewReader(text))
	var entries []logreader.Entry
	for {
		entry, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return entries, reader, nil
		} else if err != nil {
			return entries, reader, err
		}
		entries = append(entries, entry)
	}
}

func TestFormats(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain + "\r\n")
	require.NoError(t, err)
	type entry = logreader.Entry
	for name, test := range map[string]struct {
		line string
		edit func(*entry)
	}{
		"combined":        {plain, func(*entry) {}},
		"byte-order mark": {"\ufeff" + plain + "\r\n", func(*entry) {}},
		"UTF-16":          {utf16, func(*entry) {}},
		"common":          {`192.0.2.7 - ann b` + when + `"GET /a?b=1 HTTP/1.1" 200 5`, func(*entry) {}},
		"vhost_combined":  {"example.test:443 " + plain, func(e *entry) { e.Host = "example.test:443" }},
		"client by name":  {strings.Replace(plain, "192.0.2.7", "pc.example", 1), func(e *entry) { e.Client = netip.Addr{} }},
		"HTTP/2":          {strings.Replace(plain, "1.1", "2.0", 1), func(e *entry) { e.Proto = "HTTP/2.0" }},
		"nginx's escapes": {strings.Replace(plain, "/a?b=1", `/caf\xE9\x22`, 1), func(e *entry) { e.Target = "/caf\xe9\"" }},
		"Apache's escapes, and a further field": {
			`192.0.2.7 - -` + when + `"GET /a?b=1 HTTP/1.1" 200 5 "http://r/" "a \"b\" \\ \q" "10.0.0.1"`,
			func(e *entry) { e.Referer, e.UserAgent = "http://r/", `a "b" \ \q` },
		},
	} {
		t.Run(name, func(t *testing.T) {
			want := entry{Line: 1, Client: netip.MustParseAddr("192.0.2.7"), Method: "GET", Target: "/a?b=1", Proto: "HTTP/1.1"}
			test.edit(&want)
			got, _, err := readAll(test.line)
			require.NoError(t, err)
			assert.Equal(t, []entry{want}, got)
		})
	}
}

func TestLinesWithNoRequestAreCounted(t *testing.T) {
	entries, reader, err := readAll(strings.Join([]string{
		plain, "", `192.0.2.7 - -` + when + `"\x16\x03\x01" 400 0 "-" "-"`, `192.0.2.7 - -` + when + `"-" 408 0`,
		strings.Repeat("x", 300<<10) + plain, plain, plain[:55],
	}, "\n"))
	require.NoError(t, err)
	require.Len(t, entries, 2)
	assert.Equal(t, []int{6, 4, 3}, []int{entries[1].Line, reader.Skipped, reader.FirstSkipped})
}

func TestEveryKindOfLineEnding(t *testing.T) {
	entries, _, err := readAll(plain + "\r" + plain + "\r\n" + plain + "\n" + plain)
	require.NoError(t, err)
	require.Len(t, entries, 4)
	assert.Equal(t, 4, entries[3].Line)
}

func TestWhatIsNoLogIsAnError(t *testing.T) {
	for name, test := range map[string]struct{ text, want string }{
		"empty":      {"\n", "log: the log is empty"},
		"JSON":       {`{"uri": "/a"}`, "log:1: not an access log in the combined format"},
		"long":       {strings.Repeat("no\n", 2000) + plain, "log:1: not an access log"},
		"one line":   {strings.Repeat("\x00", 1<<20), "log: the first line is longer"},
		"compressed": {"\x1f\x8b\x08", "pipe it through zcat"},
	} {
		t.Run(name, func(t *testing.T) {
			_, _, err := readAll(test.text)
			assert.ErrorContains(t, err, test.want)
		})
	}
}

func FuzzReader(f *testing.F) {
	f.Add(plain)
	f.Add(`a 1.1.1.1 [] "G \x0a\ HTTP/1.1" "\`)
	f.Fuzz(func(t *testing.T, text string) {
		entries, _, _ := readAll(text)
		for _, entry := range entries {
			assert.NotEmpty(t, entry.Target)
			assert.NotContains(t, entry.Method+entry.Target+entry.Referer+entry.UserAgent, "\n")
		}
	})
}
