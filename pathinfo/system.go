package pathinfo

import "strings"

// System is the operating system under PHP, which decides what separates names
// for basename and dirname. The system that this program runs on plays no part.
type System int

const (
	// Detect is Windows when the script's path starts with a drive or with \\, and Unix otherwise.
	Detect System = iota
	// Unix separates names with slashes.
	Unix
	// Windows separates names with slashes and backslashes, and knows drives.
	Windows
)

func (s System) orDetected(file string) System {
	switch {
	case s != Detect:
		return s
	case hasDrive(file), strings.HasPrefix(file, `\\`):
		return Windows
	}
	return Unix
}

func hasDrive(path string) bool {
	return len(path) >= 2 && path[1] == ':' && path[0]|0x20 >= 'a' && path[0]|0x20 <= 'z'
}

func (s System) separators() string {
	if s == Windows {
		return `/\`
	}
	return "/"
}

// basename is PHP's: unlike path.Base, it gives "" for "" and "/".
func (s System) basename(path string) string {
	path = strings.TrimRight(path, s.separators())
	name := path[strings.LastIndexAny(path, s.separators())+1:]
	// On Windows "c:index.php" is index.php, in any segment.
	for s == Windows && len(name) > 2 && name[1] == ':' {
		name = name[2:]
	}
	return name
}

// dirname is PHP's: unlike path.Dir, it cleans nothing.
func (s System) dirname(path string) string {
	drive := 0
	if s == Windows && hasDrive(path) {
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
	if s == Windows {
		return path[:drive] + `\`
	}
	return "/"
}
