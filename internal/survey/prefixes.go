package survey

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A host is tried with this many entry scripts, and at this many prefixes, guessed ones among them.
const (
	maxEntries  = 200
	maxPrefixes = 600
	maxGuesses  = 60
)

const fewHosts = 10

// EntryName is the usual name of an entry script.
const EntryName = "index.php"

var (
	publicFolder = regexp.MustCompile(`^(web|public|public_html|www|wwwroot|htdocs|httpdocs|html)$`)
	startsYii    = regexp.MustCompile(`Yii\.php|yii\\web\\Application`)
	// patternStart finds the words that patterns begin with: ^/admin, ^(api|panel)/.
	patternStart = regexp.MustCompile(`[\s"']\^/?\??(?:\((?:\?:)?)?/?([\w/|-]+)`)
)

// Entry is an index.php in a published folder.
type Entry struct {
	// Path is the real one, and URL is where its mount publishes it.
	Path, URL string
	Mount     Mount
	// Main reports that it starts an application, by its place or its content.
	Main bool
}

// Prefix returns the URL of the entry's folder.
func (e Entry) Prefix() string { return strings.TrimSuffix(e.URL, EntryName) }

func (s *Site) entriesOf(h *Host) []Entry {
	var entries []Entry
	for _, m := range h.Mounts {
		for _, file := range m.Files {
			dir, name := path.Split(file)
			if name != EntryName || len(entries) == maxEntries || slices.ContainsFunc(strings.Split(dir, "/"), bulky.MatchString) {
				continue
			}
			entry := Entry{Path: s.Real(m.Path(file)), URL: m.URL(file), Mount: m}
			entry.Main = dir == "" || publicFolder.MatchString(path.Base(dir)) || startsYii.MatchString(s.Read(entry.Path))
			entries = append(entries, entry)
		}
	}
	return entries
}

// prefixesOf returns the places where an application might be published,
// each after those above it. A guess costs nothing: only answers count.
func (s *Site) prefixesOf(h *Host) []string {
	prefixes, seen := []string{"/"}, map[string]bool{"/": true}
	add := func(prefix string) {
		if prefix = withSlash(prefix); !seen[prefix] && prefix[0] == '/' {
			seen[prefix], prefixes = true, append(prefixes, prefix)
		}
	}
	for _, entry := range h.Entries {
		for dir := path.Dir(entry.URL); dir != "/" && dir != "."; dir = path.Dir(dir) {
			add(dir)
		}
	}
	for _, m := range h.Mounts {
		add(Escape(m.Prefix))
	}
	for _, prefix := range h.Prefixes {
		// "/robots.txt" is no folder.
		if strings.HasSuffix(prefix, "/") || !strings.Contains(path.Base(prefix), ".") {
			add(Escape(prefix))
		}
	}
	if len(prefixes) > maxPrefixes {
		s.limit(h.Pos, "only the first %d of this host's %d URL prefixes were tried", maxPrefixes, len(prefixes))
	}
	for _, guess := range s.guesses(h) {
		add(guess)
	}
	prefixes = prefixes[:min(len(prefixes), maxPrefixes)]
	slices.SortFunc(prefixes, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	return prefixes
}

// guesses returns prefixes that only a pattern may name, as in a rule that
// sends ^admin to backend/web.
func (s *Site) guesses(h *Host) []string {
	var guesses []string
	for _, m := range h.Mounts {
		for _, file := range m.Files {
			if dir, name := path.Split(file); name == ".htaccess" || strings.EqualFold(name, "web.config") {
				guesses = append(guesses, s.wordsIn(m.Path(file), m.URL(dir))...)
			}
		}
	}
	if slices.Contains(s.included, h.Pos.File) {
		guesses = append(guesses, s.wordsIn(h.Pos.File, "/")...)
	}
	// With many hosts, most of the config's words are about others.
	if len(s.Hosts) <= fewHosts || len(h.Entries) > 1 {
		guesses = append(guesses, s.wordsIn("", "/")...)
	}
	return guesses[:min(len(guesses), maxGuesses)]
}

// wordsIn reads a file's patterns. No name stands for the config itself.
func (s *Site) wordsIn(file, prefix string) []string {
	words, known := s.words[file]
	if !known {
		text := string(s.config)
		if file != "" {
			text = s.Read(file)
		}
		for _, match := range patternStart.FindAllStringSubmatch(text, maxGuesses) {
			words = append(words, strings.FieldsFunc(match[1], func(r rune) bool { return r == '|' })...)
		}
		s.words[file] = words
	}
	prefixes := make([]string, len(words))
	for i, word := range words {
		prefixes[i] = path.Join(prefix, word)
	}
	return prefixes
}
