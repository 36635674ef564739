//go:build live && linux

package soak

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// files are texts by name. $DIR in one is the folder that holds them.
type files map[string]string

// limit is one that the manual states, with input of any size n.
type limit struct {
	name         string
	below, above int
	// complaint is a regex for what the command says only above the limit.
	complaint string
	// heavy limits are tried only in the long run.
	heavy bool
	input func(n int) files
}

const mib = 1 << 20

// numbered joins n lines, in which # is the line's number.
func numbered(n int, line string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(strings.ReplaceAll(line, "#", fmt.Sprint(i)) + "\n")
	}
	return text.String()
}

func nested(n int, opening, inner, closing string) string {
	return strings.Repeat(opening, n) + inner + strings.Repeat(closing, n)
}

// filled repeats line up to nearly size bytes.
func filled(size int, line string) string { return strings.Repeat(line, size/len(line)) }

// chain adds n files, of which each includes the next.
func chain(into files, n int, name, include string) files {
	for i := range n {
		into[fmt.Sprintf(name, i)] = fmt.Sprintf(include, i+1)
	}
	into[fmt.Sprintf(name, n)] = ""
	return into
}

func tryLimits(t *testing.T, command string, limits []limit) {
	for _, l := range limits {
		t.Run(l.name, func(t *testing.T) {
			if l.heavy && !isLongRun() {
				t.Skip("make soak tries this one")
			}
			status, output := runCapped(t, command, l.input(l.below))
			complaint := regexp.MustCompile(l.complaint)
			assert.True(t, status == 0 && !complaint.MatchString(output), "just below, status %d: %.1000s", status, output)
			_, output = runCapped(t, command, l.input(l.above))
			assert.True(t, complaint.MatchString(output), "far above, want %q: %.1000s", l.complaint, output)
		})
	}
}

// runCapped returns the exit status, and the output. A file named "url" replaces the last argument.
func runCapped(t *testing.T, command string, input files) (int, string) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "web"), 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "web/index.php"), nil, 0o644))
	for name, text := range input {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.ReplaceAll(text, "$DIR", dir)), 0o644))
	}
	args := strings.Fields(command)
	if url, given := input["url"]; given {
		args[len(args)-1] = url
	}
	cmd := exec.Command("prlimit", capped(args...)...)
	cmd.Dir = dir
	raw, err := cmd.CombinedOutput()
	require.NotNil(t, cmd.ProcessState, err)
	output, state := string(raw), cmd.ProcessState
	crashed := !state.Exited() || strings.Contains(output, "\ngoroutine ")
	require.False(t, crashed, "%v: %.1000s", state, output)
	t.Logf("%v of CPU time", (state.UserTime() + state.SystemTime()).Round(time.Millisecond))
	return state.ExitCode(), output
}
