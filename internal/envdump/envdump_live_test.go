//go:build live

package envdump_test

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRecordingsAreWhatPHPPrints(t *testing.T) {
	for form, text := range recorded(t) {
		t.Run(form, func(t *testing.T) {
			printed, err := exec.CommandContext(t.Context(), "php", "-n", "testdata/dump.php", form).Output()
			require.NoError(t, err)
			assert.Equal(t, string(printed), text)
		})
	}
}
