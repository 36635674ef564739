package uri

import (
	"bytes"
	"strings"
)

// Normalize decodes the unreserved bytes of an absolute path and resolves its dots.
func Normalize(path string, mergeSlashes bool) (string, Fault) {
	path, fault := decode(path, DecodeSlashes, isUnreserved)
	path, inside := ResolveDots(path, mergeSlashes)
	if !inside {
		fault = AboveRoot
	}
	return path, fault
}

// ResolveDots removes "." and ".." from an absolute path, and reports whether
// it stayed below the root. A final slash is kept, and a final dot leaves one.
func ResolveDots(path string, mergeSlashes bool) (string, bool) {
	if !strings.Contains(path, "/.") && (!mergeSlashes || !strings.Contains(path, "//")) {
		return path, true
	}
	out, inside := append(make([]byte, 0, len(path)), '/'), true
	for rest, more := path[1:], true; more; {
		var name string
		name, rest, more = strings.Cut(rest, "/")
		switch {
		case name == "." || (name == "" && mergeSlashes):
		case name == ".." && len(out) == 1:
			inside = false
		case name == "..":
			out = out[:bytes.LastIndexByte(out[:len(out)-1], '/')+1]
		case more:
			out = append(append(out, name...), '/')
		default:
			out = append(out, name...)
		}
	}
	return string(out), inside
}

// RootLength returns the length of the "/" or "C:/" that a file path starts with, or 0.
func RootLength(path string) int {
	switch {
	case strings.HasPrefix(path, "/"):
		return 1
	case len(path) > 2 && path[1] == ':' && (path[2] == '/' || path[2] == '\\') && (path[0]|0x20)-'a' < 26:
		return 3
	}
	return 0
}

// IsAbsoluteFile reports whether path starts at a root.
func IsAbsoluteFile(path string) bool { return RootLength(path) > 0 }

// CleanFile resolves the dots and doubled slashes of an absolute file path.
func CleanFile(path string) string {
	switch RootLength(path) {
	case 1:
		path, _ = ResolveDots(path, true)
	case 3:
		rest, _ := ResolveDots(strings.ReplaceAll(path[2:], `\`, "/"), true)
		path = path[:2] + rest
	}
	return path
}

// JoinFile returns name as seen from dir, cleaned.
func JoinFile(dir, name string) string {
	if IsAbsoluteFile(name) {
		return CleanFile(name)
	}
	return CleanFile(WithSlash(dir) + name)
}

// WithSlash returns dir ending in a slash.
func WithSlash(dir string) string {
	if strings.HasSuffix(dir, "/") {
		return dir
	}
	return dir + "/"
}

// Dir returns path up to and with its last slash.
func Dir(path string) string { return path[:strings.LastIndexByte(path, '/')+1] }

// Base returns what follows the last slash of path.
func Base(path string) string { return path[strings.LastIndexByte(path, '/')+1:] }

// MatchPrefix returns how much of path an Alias or Redirect prefix covers, or
// 0. A run of slashes matches any other, and only whole names match.
func MatchPrefix(path, prefix string) int {
	rest := path
	for want := prefix; want != ""; {
		switch {
		case rest == "" || rest[0] != want[0]:
			return 0
		case want[0] == '/':
			rest, want = strings.TrimLeft(rest, "/"), strings.TrimLeft(want, "/")
		default:
			rest, want = rest[1:], want[1:]
		}
	}
	if !strings.HasSuffix(prefix, "/") && rest != "" && rest[0] != '/' {
		return 0
	}
	return len(path) - len(rest)
}

// ScriptName returns path without the tail that it shares with pathInfo.
func ScriptName(path, pathInfo string) string {
	i := len(path) - 1
	for j := len(pathInfo) - 1; i >= 0 && j >= 0 && path[i] == pathInfo[j]; i, j = i-1, j-1 {
		for pathInfo[j] == '/' && i > 0 && path[i-1] == '/' {
			i--
		}
	}
	i = max(i, 0)
	if slash := strings.IndexByte(path[i:], '/'); slash >= 0 {
		return path[:i+slash]
	}
	return path
}
