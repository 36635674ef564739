package syntax

// IsKnownStatus reports whether Apache has a status line for status.
func IsKnownStatus(status int) bool {
	switch status {
	case 226, 307, 308, 428, 429, 431, 451, 510, 511:
		return true
	}
	for _, known := range [...][2]int{{100, 103}, {200, 208}, {300, 305}, {400, 418}, {421, 426}, {500, 508}} {
		if known[0] <= status && status <= known[1] {
			return true
		}
	}
	return false
}

// RedirectStatus returns the status that a word such as "permanent" stands for, or 0.
func RedirectStatus(word string) int {
	return map[string]int{"permanent": 301, "temp": 302, "seeother": 303}[Lower(word)]
}
