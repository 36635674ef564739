package pathinfo

import "strings"

// system is the operating system under PHP, which decides what separates names
// for basename and dirname. The system that this program runs on plays no part.
type system int

const (
	unix system = iota
	windows
)

func systemOf(scriptFile string) system {
	if hasDrive(scriptFile) || strings.HasPrefix(scriptFile, `\\`) {
		return windows
	}
	return unix
}

func hasDrive(path string) bool {
	return len(path) >= 2 && path[1] == ':' && path[0]|0x20 >= 'a' && path[0]|0x20 <= 'z'
}

func (s system) separators() string {
	if s == windows {
		return `/\`
	}
	return "/"
}

// basename is PHP's: unlike path.Base, it gives "" for "" and "/".
func (s system) basename(path string) string {
	path = strings.TrimRight(path, s.separators())
	name := path[strings.LastIndexAny(path, s.separators())+1:]
	// On Windows "c:index.php" is index.php and "c:" is c, in any segment.
	for s == windows && len(name) > 1 && name[1] == ':' {
		if len(name) == 2 {
			return name[:1]
		}
		name = name[2:]
	}
	return name
}

// dirname is PHP's: unlike path.Dir, it cleans nothing.
func (s system) dirname(path string) string {
	drive := 0
	if s == windows && hasDrive(path) {
		drive = 2
	}
	if len(path) == drive {
		return path
	}
	rest := strings.TrimRight(path[drive:], s.separators())
	last := strings.LastIndexAny(rest, s.separators())
	if last < 0 && rest != "" {
		return path[:drive] + "."
	}
	if folder := strings.TrimRight(rest[:last+1], s.separators()); folder != "" {
		return path[:drive+len(folder)]
	}
	if s == windows {
		return path[:drive] + `\`
	}
	return "/"
}
