package pattern

import "strings"

// Glob says how a wildcard pattern is read.
type Glob struct {
	// Paths keeps wildcards from matching a slash.
	Paths bool
	// Simple leaves only * and ? special.
	Simple bool
}

// HasWildcard reports whether s is more than a literal.
func HasWildcard(s string) bool {
	bracket := false
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case '*', '?':
			return true
		case '\\':
			i++
		case '[':
			bracket = true
		case ']':
			if bracket {
				return true
			}
		}
	}
	return false
}

// Match reports whether all of s fits glob.
func (g Glob) Match(glob, s string) bool {
	// On a mismatch only the latest star needs to take one more byte.
	at, starGlob, starAt := 0, -1, 0
	for i := 0; at < len(s) || i < len(glob); {
		if i < len(glob) && glob[i] == '*' {
			i++
			starGlob, starAt = i, at
			continue
		}
		if i < len(glob) && at < len(s) {
			if width, fits := g.one(glob[i:], s[at]); fits {
				i, at = i+width, at+1
				continue
			}
		}
		if starGlob < 0 || starAt == len(s) || (g.Paths && s[starAt] == '/') {
			return false
		}
		starAt++
		i, at = starGlob, starAt
	}
	return true
}

// one matches c against the first element of glob, and returns that element's width.
func (g Glob) one(glob string, c byte) (int, bool) {
	wild := !g.Paths || c != '/'
	switch {
	case glob[0] == '?':
		return 1, wild
	case g.Simple:
	case glob[0] == '\\' && len(glob) > 1:
		return 2, glob[1] == c
	case glob[0] == '[':
		if width, inside := inClass(glob, c); width > 0 {
			return width, inside && wild
		}
	}
	return 1, glob[0] == c
}

// inClass reads a leading [class]. The width is 0 when it is never closed.
func inClass(glob string, c byte) (width int, inside bool) {
	start := 1
	negated := len(glob) > 1 && (glob[1] == '!' || glob[1] == '^')
	if negated {
		start++
	}
	if start >= len(glob) {
		return 0, false
	}
	length := strings.IndexByte(glob[start+1:], ']') + 1
	if length == 0 {
		return 0, false
	}
	for class := glob[start : start+length]; class != ""; class = class[1:] {
		low, high := class[0], class[0]
		if len(class) > 2 && class[1] == '-' {
			high, class = class[2], class[2:]
		}
		inside = inside || (low <= c && c <= high)
	}
	return start + length + 1, inside != negated
}
