package source

import (
	"path"
	"slices"
	"strings"
)

// memoryDisk holds the text of files by their clean paths.
type memoryDisk map[string]string

// splitDump takes the output of nginx -T apart. main is empty for any other
// text, and for a single file cut from a dump, whose includes are on the disk.
func splitDump(text string) (files memoryDisk, main string) {
	files = memoryDisk{}
	current, start, at := "", 0, 0
	for line := range strings.Lines(text) {
		name, isHeading := dumpHeading(line)
		switch {
		case isHeading:
			files[current] = text[start:at]
			current, start = name, at+len(line)
			if main == "" {
				main = name
			}
		case main == "" && !isDumpChatter(line):
			return nil, ""
		}
		at += len(line)
	}
	files[current] = text[start:]
	isCutting := len(files) == 2 && files[""] == "" && files[main] == withoutTrailingChatter(files[main])
	if delete(files, ""); isCutting {
		return nil, ""
	}
	for name, content := range files {
		files[name] = withoutTrailingChatter(content)
	}
	return files, main
}

func dumpHeading(line string) (string, bool) {
	name, opens := strings.CutPrefix(strings.TrimRight(line, " \t\r\n"), "# configuration file ")
	name, closes := strings.CutSuffix(name, ":")
	return path.Clean(strings.ReplaceAll(name, `\`, "/")), opens && closes
}

// isDumpChatter recognises what is often saved before a dump: a comment, the command, and its standard error.
func isDumpChatter(line string) bool {
	line = strings.TrimSpace(line)
	return line == "" || line[0] == '#' || strings.HasSuffix(line, "nginx -T") ||
		strings.HasPrefix(line, "nginx: ") || strings.Contains(line, " [warn] ")
}

func withoutTrailingChatter(text string) string {
	for {
		last := strings.LastIndexByte(strings.TrimRight(text, "\r\n"), '\n') + 1
		if !strings.HasPrefix(text[last:], "nginx: ") {
			return text
		}
		text = text[:last]
	}
}

func (m memoryDisk) has(name string) bool {
	_, ok := m[path.Clean(name)]
	return ok
}

func (m memoryDisk) read(name string) ([]byte, error) { return []byte(m[path.Clean(name)]), nil }

func (m memoryDisk) glob(pattern string) ([]string, error) {
	patterns := strings.Split(path.Clean(pattern), "/")
	var matches []string
	for name := range m {
		if slices.EqualFunc(patterns, strings.Split(name, "/"), matchName) {
			matches = append(matches, name)
		}
	}
	slices.Sort(matches)
	return matches, nil
}
