//go:build live

package phpsource

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPHPGivesTheExpectedValues(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, neighbours))
	for name, tt := range evaluated {
		t.Run(name, func(t *testing.T) {
			main := filepath.Join(dir, "main.php")
			require.NoError(t, os.WriteFile(main, []byte("<?php "+tt.code), 0o600))
			out, err := exec.CommandContext(t.Context(), "php", "-n", "-d", "display_errors=0", "-r",
				"echo json_encode(require $argv[1], JSON_FORCE_OBJECT);", main).Output()
			require.NoError(t, err)
			assert.JSONEq(t, tt.want, string(out))
		})
	}
}
