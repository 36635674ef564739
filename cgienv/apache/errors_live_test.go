//go:build live

package apache_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func askApache(t *testing.T, config, option string) (string, error) {
	program, err := live.Program("apache2")
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "httpd.conf")
	require.NoError(t, os.WriteFile(path, []byte("ServerName a\nErrorLog /dev/null\nDocumentRoot /\n"+config+"\n"), 0o644))
	output, err := exec.Command(program, "-f", path, option).CombinedOutput()
	return string(output), err
}

func TestApacheRefusesTheSameConfigs(t *testing.T) {
	for _, c := range syntaxCases {
		t.Run(c.name, func(t *testing.T) {
			output, err := askApache(t, syntaxModules+c.config, "-t")
			assert.Equal(t, c.cause != "", err != nil, output)
		})
	}
}

func TestCatalogHoldsWhatApacheLists(t *testing.T) {
	output, err := askApache(t, syntaxModules+loading("cgi negotiation filter deflate autoindex auth_basic authn_core ssl fcgid"), "-L")
	require.NoError(t, err, output)
	listed := regexp.MustCompile(`(?m)^(\S+) \(\S+\.c\)\n(?:.*\n)*?\tAllowed in (.*)\n`).FindAllStringSubmatch(output, -1)
	require.Greater(t, len(listed), 300)
	for _, match := range listed {
		if entry := catalog.Find(match[1]); assert.NotNil(t, entry, match[1]) {
			assert.Equal(t, !strings.Contains(match[2], "only inside"), entry.InServer, match[1])
			assert.Equal(t, !strings.Contains(match[2], "only outside"), entry.InDirectory, match[1])
			assert.Equal(t, strings.Contains(match[2], ".htaccess"), entry.Override != 0, match[1])
		}
	}
}

func TestDebiansOwnConfigLoads(t *testing.T) {
	text, err := os.ReadFile("/etc/apache2/apache2.conf")
	require.NoError(t, err)
	root := t.TempDir()
	require.NoError(t, os.CopyFS(root, sampleFolder))
	site := mustLoad(t, cgienv.Source{
		Name: "apache2.conf", Dir: "/etc/apache2", Text: text, Files: cgienv.LocalFiles(cgienv.Mapping{Server: "/var/www/html", Local: root}),
	})
	assert.Empty(t, site.Notices())
	assert.Equal(t, "/var/www/html", layout.Of(site).Hosts[0].Mounts[0].Dir)
	for target, want := range map[string]string{"/": "mod_php /index.php", "/.htaccess": "403", "/none": "404", "/server-status": "unmodelled"} {
		got := resolve(t, site, target)
		assert.Equal(t, want, got.summary(), got.steps())
	}
}
