package envdump_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/envdump"
)

func vars(words ...string) cgienv.Vars {
	var all cgienv.Vars
	for pair := range slices.Chunk(words, 2) {
		all.Add(pair[0], pair[1])
	}
	return all
}

// dumped is what testdata/dump.php prints, in each of PHP's forms.
var dumped = vars(
	"SCRIPT_FILENAME", `C:\site\index.php`,
	"REQUEST_URI", "/café/a'b?x[]=1&copy=2",
	"QUERY_STRING", "",
	"SERVER_SIGNATURE", "<address>Apache</address>\n",
	"HTTP_SEC_CH_UA", `"A";v="1" (b) => {c}`,
	"REQUEST_TIME_FLOAT", "1700000000.25",
	"argc", "1",
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func recorded(tb testing.TB) map[string]string {
	tb.Helper()
	paths, err := filepath.Glob("testdata/*.txt")
	require.NoError(tb, err)
	require.NotEmpty(tb, paths)
	texts := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(tb, err)
		texts[strings.TrimSuffix(filepath.Base(path), ".txt")] = string(text)
	}
	return texts
}

func TestRecordedDumps(t *testing.T) {
	for form, text := range recorded(t) {
		crlf := strings.ReplaceAll(text, "\n", "\r\n")
		for saved, text := range map[string]string{
			"as printed":      text,
			"byte-order mark": "\ufeff" + text,
			"CRLF":            crlf,
			"UTF-16":          inUTF16(binary.LittleEndian, "\ufeff"+crlf),
			"UTF-16, no mark": inUTF16(binary.BigEndian, text),
			"in a pre":        "<pre>" + text + "</pre>",
			"in a code fence": "```php\n" + text + "\n```\n",
		} {
			t.Run(form+"/"+saved, func(t *testing.T) {
				got, err := envdump.Read("dump", []byte(text))
				require.NoError(t, err)
				assert.Equal(t, []cgienv.Vars{dumped}, got)
			})
		}
		t.Run(form+"/twice", func(t *testing.T) {
			got, err := envdump.Read("dump", []byte(text+"\n"+text))
			require.NoError(t, err)
			assert.Equal(t, []cgienv.Vars{dumped, dumped}, got)
		})
		t.Run(form+"/cut short anywhere", func(t *testing.T) {
			for end := range len(strings.TrimSpace(text)) {
				_, err := envdump.Read("dump", []byte(text[:end]))
				require.Error(t, err, "%q", text[:end])
			}
		})
	}
}

var pasted = []struct {
	name, text string
	want       []cgienv.Vars
}{
	{"JSON lines", "{\"B\":\"1\",\"A\":{\"base64\":\"/w==\"}}\n{}\n", []cgienv.Vars{vars("B", "1", "A", "\xff"), nil}},
	{"JSON array", `[{"A": true, "B": null}, {"A": "1", "A": "\ufffd"}]`, []cgienv.Vars{vars("A", "1"), vars("A", "\ufffd")}},
	{"JSON of explain", `{"outcome":"script","server":{"A":"1","argv":{"0":"x"}}}`, []cgienv.Vars{vars("A", "1")}},
	{"print_r on one line", "Array ( [A] => x (y) [B] => [argv] => Array ( [0] => z ) [C] => 1 ) 1", []cgienv.Vars{vars("A", "x (y)", "B", "", "C", "1")}},
	{"print_r unindented", "Array\n(\n[A] =>\n[B] => Array\n[C] => \xff\n)", []cgienv.Vars{vars("A", "", "B", "Array", "C", "\xff")}},
	{"print_r padded", "Array  \n(  \n    [A] => x  \n)  ", []cgienv.Vars{vars("A", "x")}},
	{"print_r escaped", "<pre>Array\n(\n    [A] =&gt; a&amp;b\n)\n</pre>", []cgienv.Vars{vars("A", "a&b")}},
	{"var_dump on one line", `array(2) { ["A"]=> string(1) "x" ["B"]=> bool(false) }`, []cgienv.Vars{vars("A", "x", "B", "")}},
	{"var_dump edited", "array(9) {\n  [\"A\"]=>\n  string(14) \"***\"\n  [\"B\"]=>\n  string(1) \"long\"\n}", []cgienv.Vars{vars("A", "***", "B", "long")}},
	{"var_dump of a dump", "array(1) {\n  [\"A\"]=>\n  string(9) \"\" [\"B\"]=>\"\n}", []cgienv.Vars{vars("A", `" ["B"]=>`)}},
	{"var_export with a NUL", `array ('A' => 'a' . "\0" . 'b', 'B' => NULL,)`, []cgienv.Vars{vars("A", "a\x00b")}},
	{"PHP file", `<?php return ["A" => "x\n", 'argv' => ['a', 'b'], 'B' => 2];`, []cgienv.Vars{vars("A", "x\n", "B", "2")}},
	{"Yii's log", "$_SERVER = [\n    'A' => '\\\"x\\\"'\n    'argv' => []\n    'B' => 1\n]\n", []cgienv.Vars{vars("A", `"x"`, "B", "1")}},
	{"Xdebug in a terminal", "/srv/a.php:2:\narray(3) {\n  'PATH' =>\n  string(900) \"/bin\"...\n  'argv' =>\n  array(1) {\n    [0] =>\n    string(1) \"x\"\n  }\n  'A' =>\n  double(1.5)\n}\n",
		[]cgienv.Vars{vars("A", "1.5")}},
	{"Xdebug in a browser", "C:\\www\\a.php:2:\narray (size=9)\n  'A' => string 'it's' (length=4)\n  'argv' => \n    array (size=1)\n      0 => string 'x' (length=1)\n" +
		"  'none' => \n    array (size=0)\n      empty\n  'B' => int 2\n", []cgienv.Vars{vars("A", "it's", "B", "2")}},
	{"Xdebug's HTML", "<pre class='xdebug-var-dump' dir='ltr'>\n<small>/srv/a.php:2:</small>\n<b>array</b> <i>(size=1)</i>\n" +
		"  'A' <font color='#888a85'>=&gt;</font> <small>string</small> <font color='#cc0000'>'&lt;b&gt;&#10;'</font> <i>(length=4)</i>\n</pre>",
		[]cgienv.Vars{vars("A", "<b>\n")}},
	{"lines", "# note\nA=x=y#z\nSERVER_SIGNATURE=s\n\n  B = \nHTTP_IF_MATCH=\"e\"\n", []cgienv.Vars{vars("A", "x=y#z", "SERVER_SIGNATURE", "s", "B", "", "HTTP_IF_MATCH", `"e"`)}},
	{"quoted lines", "export A='it'\\''s'\ndeclare -x B=\"\\$\\\"\"\nC=\"a\", \"b\"\nD=\"C:\\site\"", []cgienv.Vars{vars("A", "it's", "B", `$"`, "C", `"a", "b"`, "D", `C:\site`)}},
	{"two sets of lines", "<pre>A=1\n\nB=2\nA=3\n</pre>", []cgienv.Vars{vars("A", "1"), vars("B", "2", "A", "3")}},
}

func TestPasted(t *testing.T) {
	for _, c := range pasted {
		t.Run(c.name, func(t *testing.T) {
			got, err := envdump.Read("dump", []byte(c.text))
			require.NoError(t, err)
			assert.Equal(t, c.want, got)
		})
	}
}

func TestErrors(t *testing.T) {
	var many strings.Builder
	for i := range 10_001 {
		fmt.Fprintf(&many, "A%d=\n", i)
	}
	for _, c := range []struct{ name, text, want string }{
		{"empty", " \n# nothing\n", "dump: there are no variables"},
		{"prose", "\nHere it is:\x1b\n", `dump:2: "Here it is:\x1b" starts no dump`},
		{"binary", "PK\x03\x04\n\x00", "dump:2: a NUL byte"},
		{"half a character", "\xff\xfeA\x00=\x00x", "dump:1: the file ends in the middle"},
		{"JSON syntax", "{}\n{\n\"A\": \"1\",\n}", "dump:4: bad JSON"},
		{"JSON in Latin-1", "{\n\"A\": \"caf\xe9\"}", `dump:2: "A" is not UTF-8`},
		{"JSON half surrogate", `{"A": "\udce9"}`, `dump:1: "A" is not UTF-8`},
		{"JSON base64", `{"A": {"base64": "*"}}`, `dump:1: "A": `},
		{"JSON array of others", `[{}, 1]`, "dump:1: want an object of variables"},
		{"list", `['a', 'b']`, "dump:1: want => after a name"},
		{"open print_r", "\nArray\n(\n    [A] => 1\n", "dump:3: this array is never closed"},
		{"object", "array(1) {\n  [\"A\"]=>\n  object(stdClass)#1 (0) {\n", `dump:3: "A": want a string`},
		{"expression", "array (\n'A' => getenv('A'))", "dump:2: want a quoted string"},
		{"Xdebug's short string", "array (size=1)\n  'REQUEST_URI' => string '/a'... (length=600)", `dump:2: Xdebug cut "REQUEST_URI" short`},
		{"Xdebug's short array", "array (size=200)\n  'A' => int 1\n  more elements...", "dump:3: Xdebug left variables out"},
		{"line with no name", "A=1\nand more\n", "dump:2: want NAME=value"},
		{"comment or value", "A='x # y'\nB=x # y\n", `dump:2: the # in "B" may start a comment`},
		{"depth", "['A' => " + strings.Repeat("[", 100), "dump:1: arrays are nested more than 32 deep"},
		{"count", many.String(), "more than 10000 variables"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := envdump.Read("dump", []byte(c.text))
			assert.ErrorContains(t, err, c.want)
		})
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range recorded(f) {
		f.Add([]byte(text))
	}
	for _, c := range pasted {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		dumps, err := envdump.Read("dump", text)
		if err != nil {
			var placed *cgienv.ConfigError
			require.ErrorAs(t, err, &placed)
			return
		}
		require.NotEmpty(t, dumps)
		for _, dump := range dumps {
			require.Len(t, dump.Map(), len(dump), "a name is there twice")
		}
	})
}
