// Package windows gives a Windows view of any disk: drive letters and
// backslashes, names without regard to case, and the system code page.
package windows

import (
	"path"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Fold returns the spelling that all the cases of a name share.
func Fold(name string) string { return strings.Map(FoldRune, name) }

// FoldRune is Fold for one letter. As on NTFS, no other letter is the same as an ASCII one.
func FoldRune(r rune) rune {
	if lower := unicode.ToLower(r); r < utf8.RuneSelf || lower >= utf8.RuneSelf {
		return lower
	}
	return r
}

// IsAbs reports whether a path begins with a drive letter or names a network share.
func IsAbs(name string) bool {
	if strings.HasPrefix(name, `\\`) {
		return true
	}
	if len(name) < 2 || name[1] != ':' || name[0]|0x20 < 'a' || name[0]|0x20 > 'z' {
		return false
	}
	return len(name) == 2 || name[2] == '/' || name[2] == '\\'
}

// Clean spells an absolute path with single backslashes, no dot names and no
// final backslash.
func Clean(name string) string {
	volume, rest := name[:2], strings.ReplaceAll(name[2:], `\`, "/")
	rest = Backslashes(strings.TrimSuffix(path.Clean("/"+rest), "/"))
	if volume == `\\` {
		return volume + strings.TrimPrefix(rest, `\`)
	}
	return volume + rest
}

// Backslashes turns a URL's slashes into those of a path.
func Backslashes(name string) string { return strings.ReplaceAll(name, "/", `\`) }

// CutFolder returns what follows folder in name, from the separator on, if
// name is that folder or lies below it. Case does not count.
func CutFolder(name, folder string, separator byte) (string, bool) {
	end := 0
	for range strings.Count(folder, string(separator)) + 1 {
		if end > len(name) {
			return "", false
		}
		next := strings.IndexByte(name[end:], separator)
		if next < 0 {
			next = len(name) - end
		}
		end += next + 1
	}
	head := name[:end-1]
	return name[len(head):], head == folder || Fold(head) == Fold(folder)
}

// possible reports whether a file can be called name. Win32 reads the other
// spellings as a stream, a device or the name without its last dots and
// spaces; finding no file by them leaves one spelling for each rule to guard.
func possible(name string) bool {
	if name == "" || strings.ContainsAny(name, `<>:"|?*\/`) || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' }) {
		return false
	}
	if last := name[len(name)-1]; last == '.' || last == ' ' {
		return false
	}
	return !isDevice(name)
}

func isDevice(name string) bool {
	stem, _, _ := strings.Cut(name, ".")
	switch stem = Fold(stem); len(stem) {
	case 3:
		return stem == "con" || stem == "prn" || stem == "aux" || stem == "nul"
	case 4:
		return (stem[:3] == "com" || stem[:3] == "lpt") && stem[3] >= '1' && stem[3] <= '9'
	}
	return false
}

// IsASCII reports whether text is the same in every code page.
func IsASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
