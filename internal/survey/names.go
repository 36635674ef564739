package survey

import (
	"path"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/regex"
)

const anyName = "localhost"

// nameIndex tells which hosts answer to a name.
type nameIndex struct {
	exact    map[string][]*Host
	patterns []namePattern
	// nameless hosts take what no other does.
	nameless []*Host
}

type namePattern struct {
	matches func(string) bool
	host    *Host
}

func newNameIndex(hosts []*Host) *nameIndex {
	index := &nameIndex{exact: map[string][]*Host{}}
	for _, host := range hosts {
		if len(hosts) == 1 || !slices.ContainsFunc(host.Names, func(name string) bool { return !isPlaceholder(name) }) {
			index.nameless = append(index.nameless, host)
		}
		for _, name := range host.Names {
			if matches := matcherFor(name); matches != nil {
				index.patterns = append(index.patterns, namePattern{matches, host})
			} else {
				name = strings.ToLower(name)
				index.exact[name] = append(index.exact[name], host)
			}
		}
	}
	return index
}

func isPlaceholder(name string) bool {
	return name == "" || name == "_" || name == "*" || name == anyName
}

// matcherFor returns nil for a plain name.
func matcherFor(written string) func(string) bool {
	if pattern, isRegex := strings.CutPrefix(written, "~"); isRegex {
		compiled, err := regex.Compile(pattern, regex.Options{Dialect: regex.PCRE, IgnoreCase: true})
		return func(name string) bool {
			if err != nil {
				return false
			}
			matched, _ := compiled.Match(name) // too much work is no match
			return matched
		}
	}
	written = strings.ToLower(written)
	if strings.HasPrefix(written, ".") {
		return func(name string) bool { return strings.HasSuffix("."+name, written) }
	}
	if !strings.ContainsAny(written, "*?") {
		return nil
	}
	return func(name string) bool {
		matched, _ := path.Match(written, name) // a bad pattern is no match
		return matched
	}
}

// claiming returns the hosts that list name, the likeliest first.
func (n *nameIndex) claiming(name string) []*Host {
	hosts := slices.Clone(n.exact[name])
	for _, pattern := range n.patterns {
		if pattern.matches(name) {
			hosts = append(hosts, pattern.host)
		}
	}
	return hosts
}

// serving adds the hosts that would get name for want of another.
func (n *nameIndex) serving(name string) []*Host { return append(n.claiming(name), n.nameless...) }

var wildcards = strings.NewReplacer("*", "sample", "?", "a")

// sampleName returns a name that a host's written one stands for, or "".
// A placeholder stands for one that is unlisted.
func sampleName(written, unlisted string) string {
	pattern, isRegex := strings.CutPrefix(written, "~")
	switch {
	case written != anyName && isPlaceholder(written) || strings.HasPrefix(written, "$"):
		return unlisted
	case !isRegex:
		return strings.ToLower(wildcards.Replace(strings.TrimPrefix(written, ".")))
	}
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return ""
	}
	name := strings.ToLower(sampleOf(tree))
	// A pattern need not be anchored, and a name cannot begin or end with a dot.
	for _, whole := range []string{name, "sample" + name, name + "test"} {
		if whole != "" && whole == strings.Trim(whole, ".") && matcherFor(written)(whole) {
			return whole
		}
	}
	return ""
}

// sampleOf returns a short text that a pattern matches.
func sampleOf(re *syntax.Regexp) string {
	switch re.Op {
	case syntax.OpLiteral:
		return string(re.Rune)
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return "a"
	case syntax.OpCharClass:
		for _, r := range "abcdefghijklmnopqrstuvwxyz1234567890-." {
			for i := 0; i < len(re.Rune); i += 2 {
				if re.Rune[i] <= r && r <= re.Rune[i+1] {
					return string(r)
				}
			}
		}
	case syntax.OpCapture, syntax.OpPlus, syntax.OpStar, syntax.OpAlternate:
		return sampleOf(re.Sub[0])
	case syntax.OpRepeat:
		return strings.Repeat(sampleOf(re.Sub[0]), re.Min)
	case syntax.OpConcat:
		var text strings.Builder
		for _, sub := range re.Sub {
			text.WriteString(sampleOf(sub))
		}
		return text.String()
	}
	return ""
}
