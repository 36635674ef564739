package phpform

import (
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// repeats says what becomes of a plain name that comes twice.
type repeats bool

const (
	lastWins  repeats = false
	firstWins repeats = true
)

// nextIndex is the key of "[]". No real key can hold a bracket.
const nextIndex = "]"

var underscores = strings.NewReplacer(" ", "_", ".", "_", "[", "_")

// register stores value under a name such as "a.b[c][]".
func register(vars *phpvalue.Array, name, value string, rule repeats) {
	name = beforeNUL(name)
	var storage [4]string
	keys, tooDeep := splitName(storage[:0], strings.TrimLeft(name, " "))
	if len(keys) == 0 {
		return
	}
	array := vars
	for depth, key := range keys {
		last, appends := depth == len(keys)-1, depth > 0 && key == nextIndex
		if last && tooDeep {
			vars.Delete(keys[0])
			return
		}
		if forgesCookiePrefix(key, name) {
			return
		}
		old, taken := array.Lookup(key)
		item := phpvalue.String(value)
		if !last {
			item = phpvalue.Of(old.Array())
		}
		switch {
		case appends:
			if !array.Append(item) {
				return
			}
		case last && taken && depth == 0 && rule == firstWins:
		default:
			array.Set(key, item)
		}
		array = item.Array()
	}
}

// splitName appends the keys of name to keys. What follows the last whole pair
// of brackets is dropped.
func splitName(keys []string, name string) (_ []string, tooDeep bool) {
	open := strings.IndexByte(name, '[')
	switch {
	case name == "" || open == 0:
		return nil, false
	case open < 0 || !strings.Contains(name[open:], "]"):
		return append(keys, underscored(name)), false
	}
	keys = append(keys, underscored(name[:open]))
	for rest := name[open:]; strings.HasPrefix(rest, "["); {
		if len(keys) > maxNesting {
			return keys, true
		}
		key, after, closed := strings.Cut(rest[1:], "]")
		if !closed {
			break
		}
		if key == "" || len(key) == 1 && isSpace(key[0]) {
			key = nextIndex
		}
		keys, rest = append(keys, key), after
	}
	return keys, false
}

func isSpace(c byte) bool { return strings.IndexByte(phpvalue.Whitespace, c) >= 0 }

func underscored(name string) string {
	if !strings.ContainsAny(name, " .[") {
		return name
	}
	return underscores.Replace(name)
}

// forgesCookiePrefix is PHP's defence against "..Host-id" passing for
// "__Host-id" (CVE-2022-31629). It applies to every kind of input.
func forgesCookiePrefix(key, name string) bool {
	for _, prefix := range [...]string{"__Host-", "__Secure-"} {
		if strings.HasPrefix(key, prefix) && !strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return false
}
