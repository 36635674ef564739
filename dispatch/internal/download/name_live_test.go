//go:build live

package download

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTransliterateAgreesWithIntl(t *testing.T) {
	var letters []string
	for _, span := range [][2]rune{{0xa0, 0x17f}, {0x218, 0x21b}, {0x400, 0x45f}, {0x490, 0x491}, {0x2010, 0x201f}} {
		for r := span[0]; r <= span[1]; r++ {
			letters = append(letters, string(r))
		}
	}
	const script = `echo transliterator_transliterate('Any-Latin; Latin-ASCII; [\u0080-\uffff] remove', $argv[1]);`
	out, err := exec.Command("php", "-r", script, strings.Join(letters, "\n")).CombinedOutput()
	require.NoError(t, err, "PHP with the intl extension is needed: %s", out)
	spelled := strings.Split(string(out), "\n")
	require.Len(t, spelled, len(letters))
	for i, letter := range letters {
		assert.Equal(t, spelled[i], transliterate(letter), "%s %+q", letter, letter)
	}
}
