//go:build live && unix

package nginx_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/live"
)

var placeInError = regexp.MustCompile(`site\.conf:(\d+)`)

func TestRealNginxRefusesTheSame(t *testing.T) {
	program, err := live.Program("nginx")
	require.NoError(t, err)
	for _, tc := range refusals {
		t.Run(tc.name, func(t *testing.T) {
			dir := t.TempDir()
			main := filepath.Join(dir, "nginx.conf")
			require.NoError(t, os.WriteFile(main, []byte("pid pid; events {} http { access_log off; include site.conf; }"), 0o644))
			require.NoError(t, os.WriteFile(filepath.Join(dir, "site.conf"), []byte(tc.config), 0o644))

			output, err := exec.CommandContext(t.Context(), program, "-t", "-e", "stderr", "-p", dir, "-c", main).CombinedOutput()
			require.Error(t, err)
			assert.Contains(t, string(output), tc.cause)
			// nginx names no place in the file for what it finds after reading.
			if place := placeInError.FindSubmatch(output); place != nil {
				assert.Equal(t, strconv.Itoa(tc.line), string(place[1]))
			}
		})
	}
}
