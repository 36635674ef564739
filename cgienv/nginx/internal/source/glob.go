package source

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// MaxGlobNames is how many names one include pattern may look at.
const MaxGlobNames = 200_000

func (d serverDisk) glob(pattern string) ([]string, error) {
	names := strings.Split(pattern, "/")
	found, seen := names[:1:1], 0
	for _, name := range names[1:] {
		var below []string
		for _, dir := range found {
			if !strings.ContainsAny(name, "*?[") {
				below = append(below, dir+"/"+name)
				continue
			}
			// As for glob(3), what cannot be listed holds no match.
			entries, _ := d.files.ReadDir(dir + "/")
			if seen += len(entries); seen > MaxGlobNames {
				return nil, fmt.Errorf("the pattern covers more than %d names", MaxGlobNames)
			}
			for _, entry := range entries {
				if matchName(name, entry) {
					below = append(below, dir+"/"+entry)
				}
			}
		}
		found = below
	}
	found = slices.DeleteFunc(found, func(match string) bool {
		_, err := d.files.Lstat(match)
		return err != nil
	})
	slices.Sort(found)
	return found, nil
}

// matchName matches one name as the shell does: no wildcard stands for a leading dot.
func matchName(pattern, name string) bool {
	if strings.HasPrefix(name, ".") && !strings.HasPrefix(pattern, ".") {
		return false
	}
	matched, err := path.Match(strings.ReplaceAll(pattern, "[!", "[^"), name)
	return matched || (err != nil && pattern == name)
}
