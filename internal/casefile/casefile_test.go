package casefile_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/casefile"
)

const head = "version: 1\ncases:\n"

// everyKey must keep its meaning in every release.
const everyKey = `version: 1
base: https://example.test/
cases:
  - name: café
    url: /post/7?x=1
    headers: &auth
      Authorization: Bearer t
    body: a=1
    remoteAddr: 192.0.2.7
    serverAddr: "[::1]:8443"
    expect:
      outcome: script
      baseUrl: ""
      params: {id: 007, tags: [a, b], page: {size: 1.10}}
      server:
        HTTPS: on
        PATH_INFO: null
    snapshot:
      pathInfo: !!binary Y2Fm6Q==
  - url: http://other.test/
    method: PUT
    headers: {<<: *auth, Accept: "*/*"}
  - url: /
    headers:
      - "A: 1"
      - A: 2
`

func stated(wants []casefile.Want) []string {
	var lines []string
	for _, want := range wants {
		lines = append(lines, fmt.Sprintf("%d %s %s", want.Line, want.Name, want.Value))
	}
	return lines
}

func utf16(t *testing.T, order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	encoded, err := unicode.UTF16(order, mark).NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

func TestVersionOneHoweverItIsSaved(t *testing.T) {
	for name, text := range map[string]string{
		"plain":               everyKey,
		"CRLF and a mark":     "\ufeff" + strings.ReplaceAll(everyKey, "\n", "\r\n"),
		"UTF-16":              utf16(t, unicode.LittleEndian, unicode.UseBOM, everyKey),
		"UTF-16 with no mark": utf16(t, unicode.BigEndian, unicode.IgnoreBOM, everyKey),
	} {
		t.Run(name, func(t *testing.T) {
			file, err := casefile.Parse("c.yaml", []byte(text))
			require.NoError(t, err)
			require.Len(t, file.Cases, 3)
			c, req := file.Cases[0], file.Cases[0].Request
			assert.Equal(t, "café c.yaml:4", c.Name+" "+c.Pos.String())
			assert.Equal(t, "POST /post/7?x=1 true a=1 192.0.2.7 [::1]:8443",
				fmt.Sprintf("%s %s %t %s %s %s", req.Method, req.Target, req.TLS, req.Body, req.Remote.Addr(), req.Local))
			assert.Equal(t, "[{Host example.test} {Authorization Bearer t} {Content-Length 3}]", fmt.Sprint(req.Headers))
			assert.Equal(t, []string{
				`12 outcome "script"`, `13 baseUrl ""`, `14 params {id: "007", page[size]: "1.10", tags[0]: "a", tags[1]: "b"}`,
				`16 server.HTTPS "on"`, `17 server.PATH_INFO null`,
			}, stated(c.Expect))
			assert.Equal(t, []string{`19 pathInfo "caf\xE9"`}, stated(c.Snapshot))
			assert.Equal(t, "[{Host other.test} {Accept */*} {Authorization Bearer t}]", fmt.Sprint(file.Cases[1].Request.Headers))
			assert.Equal(t, "[{Host example.test} {A 1} {A 2}]", fmt.Sprint(file.Cases[2].Request.Headers))
		})
	}
}

func TestManyCasesInEachLayout(t *testing.T) {
	for name, text := range map[string]string{
		"block":  strings.Repeat("- url: /\n", 1500),
		"braces": strings.Repeat("- {url: /}\n", 1500),
		"JSON":   "  [\n" + strings.Repeat("  {\n    \"url\": \"/\"\n  },\n", 1500) + "  ]\n",
	} {
		t.Run(name, func(t *testing.T) {
			file, err := casefile.Parse("c.yaml", []byte(head+text))
			require.NoError(t, err)
			assert.Len(t, file.Cases, 1500)
		})
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 8))
	}
	for name, test := range map[string]struct{ text, want string }{
		"empty":             {"# nothing\n", "c.yaml: the file is empty"},
		"no version":        {"cases: []\n", "c.yaml:1: the version is missing"},
		"mistyped version":  {"versio: 1\n", `c.yaml:1: unknown key "versio" in a cases file; did you mean "version"?`},
		"later version":     {"new: x\nversion: 2\n", "c.yaml:2: version 2 needs a later fcgi-front"},
		"no cases":          {head, `c.yaml:2: want "cases:" with a list`},
		"mistyped key":      {head + "- url: /\n  expect:\n    pathinfo: a\n", `c.yaml:5: unknown key "pathinfo" in expect; did you mean "pathInfo"?`},
		"key too high":      {head + "- url: /\n  status: 404\n", `c.yaml:4: unknown key "status" in a case; it belongs below "expect:"`},
		"variable too high": {head + "- url: /\n  expect: {HTTPS: on}\n", `a variable belongs below "server:"`},
		"no value":          {head + "- url: /\n  expect:\n    baseUrl:\n", "c.yaml:5: baseUrl has no value"},
		"outcome":           {head + "- url: /\n  expect: {outcome: scripts}\n", `c.yaml:4: unknown outcome "scripts"; did you mean "script"?`},
		"status":            {head + "- url: /\n  expect: {status: ok}\n", `c.yaml:4: status "ok"`},
		"no url":            {head + "- name: a\n", "c.yaml:3: this case has no url"},
		"bad url":           {head + "- name: a\n  url: post\n", `c.yaml:4: URL "post"`},
		"bad header":        {head + "- url: /\n  headers: [Accept]\n", "c.yaml:4: a header reads"},
		"bad address":       {head + "- url: /\n  remoteAddr: me\n", `c.yaml:4: remoteAddr "me"`},
		"key twice":         {head + "- url: /\n  url: /a\n", "c.yaml:4: not YAML"},
		"two documents":     {head + "- url: /\n---\n" + head, "c.yaml:5: a second YAML document"},
		"Latin-1":           {head + "- url: /caf\xe9\n", "c.yaml:3: this line is not UTF-8"},
		"deep":              {strings.Repeat("[", 100000), "c.yaml:1: nested more than 64 deep"},
		"wide":              {strings.Repeat("a: 1\n", 100000), "c.yaml:1001: more than 1000 keys in a row"},
		"long":              {"[" + strings.Repeat("a,", 400000) + "]", "c.yaml: more than the limit of 300000"},
		"no-break space":    {"version:\u00a01\ncases:\n- url: /\n", "no-break spaces"},
		"aliases multiply":  {bomb, "holds more than"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := casefile.Parse("c.yaml", []byte(test.text))
			var fault *cgienv.ConfigError
			require.ErrorAs(t, err, &fault)
			assert.Contains(t, err.Error(), test.want)
		})
	}
}

func TestTheManualsExample(t *testing.T) {
	page, err := os.ReadFile("../../docs/verify.md")
	require.NoError(t, err)
	_, example, _ := strings.Cut(string(page), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	file, err := casefile.Parse("verify.md", []byte(example))
	require.NoError(t, err)
	assert.Len(t, file.Cases, 3)
}
