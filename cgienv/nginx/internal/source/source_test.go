package source

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// read reads text as conf/sites/main, which on the server is in /etc/nginx/sites.
func read(t *testing.T, text string, files map[string]string) (*Config, error) {
	t.Helper()
	tree := fstest.MapFS{}
	for name, content := range files {
		tree[name] = &fstest.MapFile{Data: []byte(content)}
	}
	disk, err := cgienv.TreeFiles("/etc/nginx", tree)
	require.NoError(t, err)
	return Read(cgienv.Source{Name: "conf/sites/main", Text: []byte(text), Dir: "/etc/nginx/sites", Files: disk})
}

func places(config *Config) []string {
	var all []string
	for _, d := range config.Directives {
		all = append(all, d.Name+" "+d.Pos.String())
	}
	return all
}

func TestIncludes(t *testing.T) {
	files := map[string]string{
		"sites/near": "near;", "near": "far;", "snippets/a.conf": "\na; include near;",
		"g/b/1.conf": "b1;", "g/a/2.conf": "a2;", "g/a/10.conf": "a10;", "g/a/.3.conf": "hidden;", "g/a/4.txt": "text;",
	}
	for name, tc := range map[string]struct {
		text string
		want []string
	}{
		"the nearest file":        {"include near;", []string{"near conf/sites/near:1"}},
		"from the main file only": {"include snippets/a.conf;", []string{"a conf/snippets/a.conf:2", "near conf/sites/near:1"}},
		"an absolute path":        {"include /etc/nginx/near;", []string{"far /etc/nginx/near:1"}},
		"a glob, sorted":          {"include g/*/*.conf;", []string{"a10 conf/g/a/10.conf:1", "a2 conf/g/a/2.conf:1", "b1 conf/g/b/1.conf:1"}},
		"a class":                 {"include /etc/nginx/g/[!a]/?.conf;", []string{"b1 /etc/nginx/g/b/1.conf:1"}},
		"a glob with no match":    {"include none/*;", nil},
		"a main config's glob":    {"events {} include g/*/*.conf;", []string{"events conf/sites/main:1"}},
		"a file cut from a dump":  {"# configuration file /opt/a:\ninclude near;", []string{"near conf/sites/near:1"}},
		"one file twice":          {"include near; include near;", []string{"near conf/sites/near:1", "near conf/sites/near:1"}},
	} {
		t.Run(name, func(t *testing.T) {
			config, err := read(t, tc.text, files)
			require.NoError(t, err)
			assert.Equal(t, tc.want, places(config))
		})
	}
}

func TestADumpHoldsItsOwnFiles(t *testing.T) {
	config, err := read(t, `# from the old server
$ sudo nginx -T
nginx: [warn] something
# configuration file /etc/nginx/nginx.conf:
include near;
include /opt/*.conf;

# configuration file /etc/nginx/near:

dumped;
# configuration file /opt/b.conf:
b;
# configuration file /opt/a.conf:
a;
nginx: configuration file /etc/nginx/nginx.conf test is successful
`, map[string]string{"near": "local;"})
	require.NoError(t, err)
	assert.Equal(t, []string{"dumped /etc/nginx/near:2", "a /opt/a.conf:1", "b /opt/b.conf:1"}, places(config))
}

func TestLimits(t *testing.T) {
	chain := func(length, fanOut int) map[string]string {
		files := map[string]string{"f" + strconv.Itoa(length-1): "a;"}
		for i := range length - 1 {
			files["f"+strconv.Itoa(i)] = strings.Repeat(fmt.Sprintf("include f%d;", i+1), fanOut)
		}
		return files
	}
	for name, tc := range map[string]struct {
		files map[string]string
		want  string
	}{
		"a cycle":       {map[string]string{"f0": "include f1;", "f1": "include f?;"}, "conf/f1:1: include cycle: conf/f0 -> conf/f1 -> conf/f0"},
		"a long chain":  {chain(MaxIncludeDepth+1, 1), "includes are nested more than 32 deep"},
		"a bomb":        {chain(20, 10), "more than 2000000 directives"},
		"a huge file":   {map[string]string{"f0": strings.Repeat(" ", MaxBytes)}, "conf/f0: the config is larger than 32 MiB"},
		"a folder":      {map[string]string{"f0/a": ""}, `cannot include "conf/f0": it is a folder`},
		"a binary file": {map[string]string{"f0": "a;\nb\x00"}, "conf/f0:2: a NUL byte"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := read(t, "include f0;", tc.files)
			assert.ErrorContains(t, err, tc.want)
		})
	}
	t.Run("the longest chain", func(t *testing.T) {
		config, err := read(t, "include f0;", chain(MaxIncludeDepth, 1))
		require.NoError(t, err)
		assert.Len(t, config.Directives, 1)
	})
}
