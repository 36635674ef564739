package explain

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// maxRootNotices keeps a config with hundreds of hosts from burying the answer.
const maxRootNotices = 5

// missingRoots warns of document roots that cannot be seen, since every file
// test below them fails and the answer then looks like an honest 404.
func missingRoots(shape *layout.Layout) []cgienv.Note {
	var notes []cgienv.Note
	seen := map[string]bool{}
	for _, host := range shape.Hosts {
		for _, mount := range host.Mounts {
			// A server's built-in root has no line, and a host that only redirects never uses it.
			if seen[mount.Dir] || mount.Pos.File == "" || strings.Contains(mount.Dir, "$") {
				continue
			}
			seen[mount.Dir] = true
			if _, err := shape.Files.Stat(mount.Dir); err != nil {
				notes = append(notes, cgienv.Note{Pos: mount.Pos, Text: fmt.Sprintf(
					"%s is not on this machine, so no file is found in it; say where it is with --map %[1]s=LOCAL_PATH", mount.Dir)})
			}
		}
	}
	if more := len(notes) - maxRootNotices; more > 1 {
		notes = append(notes[:maxRootNotices], cgienv.Note{Text: fmt.Sprintf("%d more document roots are not on this machine", more)})
	}
	return notes
}
