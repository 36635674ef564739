package checks

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/internal/survey"
)

func TestCopiesOfScriptsCountAsSource(t *testing.T) {
	for file, want := range map[string]secrecy{
		"index.php.bak": source, "index.php.txt": source, "index.php_old": source, "#index.php#": source, "a.PHP7": source,
		"js/mode.php.js": public, "prices.include.txt": public, "a.php.d/notes.txt": public,
	} {
		t.Run(file, func(t *testing.T) { assert.Equal(t, want, new(checker).secrecyOf(survey.Mount{}, file)) })
	}
}
