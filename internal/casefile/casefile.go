// Package casefile reads and updates the YAML file of requests and
// expectations that docs/verify.md describes. Every release must open every
// version of it.
package casefile

import (
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/suggest"
)

const (
	version = 1
	// maxBytes holds some thousands of cases with their snapshots.
	maxBytes = 4 << 20
)

// File is a parsed cases file.
type File struct {
	Cases []Case

	name  string
	text  string
	saved spelling
}

// Case is a request and what should become of it.
type Case struct {
	// Name may be empty.
	Name    string
	Pos     cgienv.Pos
	Request *cgienv.Request
	// Expect is what the user wrote, and Snapshot what an update recorded.
	Expect, Snapshot []Want

	node *node
}

// Want is a fact with the line that states it.
type Want struct {
	facts.Fact
	Line int
}

// Parse reads a cases file. Its errors are [*cgienv.ConfigError]s.
func Parse(name string, raw []byte) (*File, error) {
	file := &File{name: name}
	if err := file.parse(raw); err != nil {
		return nil, file.named(err)
	}
	return file, nil
}

func (f *File) named(err error) error {
	if fault, ok := errors.AsType[*cgienv.ConfigError](err); ok {
		fault.File = f.name
	}
	return err
}

func (f *File) parse(raw []byte) (err error) {
	if len(raw) > maxBytes {
		return faultAt(0, "larger than the limit of %d MiB; split it", maxBytes>>20)
	}
	if f.text, f.saved, err = decode(raw); err != nil {
		return err
	}
	root, err := parseYAML(f.text)
	if err != nil {
		return err
	}
	if err := checkVersion(root); err != nil {
		return err
	}
	top, err := fields(root, "a cases file", "version", "base", "cases")
	if err != nil {
		return err
	}
	base, err := readBase(top)
	if err != nil {
		return err
	}
	cases, given := top["cases"]
	if !given || len(cases.value.items) == 0 {
		return faultAt(cases.line, `want "cases:" with a list below it, such as "- url: /post/7"`)
	}
	for _, item := range cases.value.items {
		next, err := readCase(item, base)
		if err != nil {
			return err
		}
		next.Pos.File = f.name
		f.Cases = append(f.Cases, next)
	}
	return nil
}

// checkVersion comes first, so that a later version's keys are not taken for typing errors.
func checkVersion(root *node) error {
	i := slices.IndexFunc(root.entries, func(e entry) bool { return e.key == "version" })
	if i < 0 {
		if _, err := fields(root, "a cases file", "version", "base", "cases"); err != nil {
			return err
		}
		return faultAt(root.line, "the version is missing; begin the file with \"version: %d\"", version)
	}
	switch number, _ := strconv.Atoi(root.entries[i].value.text); {
	case number > version:
		return faultAt(root.entries[i].line, "version %d needs a later fcgi-front; this one reads version %d", number, version)
	case number < 1:
		return faultAt(root.entries[i].line, "want \"version: %d\"", version)
	}
	return nil
}

// fields returns a mapping's entries, which must all have known keys.
func fields(n *node, what string, known ...string) (map[string]entry, error) {
	if n.shape != mapping {
		return nil, faultAt(n.line, "%s wants %s (%s), and got %s", what, mapping, strings.Join(known, ", "), n.shape)
	}
	byKey := map[string]entry{}
	for _, each := range n.entries {
		if !slices.Contains(known, each.key) {
			return nil, faultAt(each.line, "unknown key %q in %s; %s", each.key, what, hint(each.key, known))
		}
		byKey[each.key] = each
	}
	return byKey, nil
}

// hint also knows the keys that are right, but one level too high.
func hint(key string, known []string) string {
	near := suggest.Hint(key, known)
	switch {
	case slices.Contains(known, "expect") && slices.Contains(expectKeys, key):
		return `it belongs below "expect:"`
	case slices.Contains(known, "server") && key == strings.ToUpper(key) && len(key) > len(facts.URL):
		return `a variable belongs below "server:"; or else ` + near
	}
	return near
}

// text returns the value of an entry that must be a scalar, or "" for one that is not there.
func (e entry) text() (string, error) {
	switch {
	case e.value == nil:
		return "", nil
	case e.value.shape != scalar:
		return "", faultAt(e.line, "%s wants text, and got %s; put the value in quotes", e.key, e.value.shape)
	}
	return e.value.text, nil
}

func readBase(top map[string]entry) (string, error) {
	base, err := top["base"].text()
	if err != nil || base == "" {
		return "", err
	}
	if _, err := cgienv.NewRequest("", base); err != nil || base[0] == '/' {
		return "", faultAt(top["base"].line, "base %q: want a URL such as https://example.com", base)
	}
	return strings.TrimSuffix(base, "/"), nil
}

func readCase(n *node, base string) (Case, error) {
	c := Case{Pos: cgienv.Pos{Line: n.line}, node: n}
	keys, err := fields(n, "a case", "name", "url", "method", "headers", "body", "remoteAddr", "serverAddr", "expect", "snapshot")
	if err != nil {
		return c, err
	}
	if keys["url"].value == nil {
		return c, faultAt(n.line, "this case has no url")
	}
	if c.Name, err = keys["name"].text(); err != nil {
		return c, err
	}
	if c.Request, err = readRequest(keys, base); err != nil {
		return c, err
	}
	if c.Expect, err = readWants(keys["expect"]); err != nil {
		return c, err
	}
	c.Snapshot, err = readWants(keys["snapshot"])
	return c, err
}

func readRequest(keys map[string]entry, base string) (*cgienv.Request, error) {
	texts := map[string]string{}
	for _, key := range []string{"url", "method", "body", "remoteAddr", "serverAddr"} {
		var err error
		if texts[key], err = keys[key].text(); err != nil {
			return nil, err
		}
	}
	url, method, hasBody := texts["url"], texts["method"], keys["body"].value != nil
	if strings.HasPrefix(url, "/") {
		url = base + url
	}
	if method == "" && hasBody {
		method = "POST"
	}
	if _, err := cgienv.NewRequest(method, "/"); err != nil {
		return nil, faultAt(keys["method"].line, "%v", err)
	}
	headers, err := readHeaders(keys["headers"])
	if err != nil {
		return nil, err
	}
	req, err := cgienv.NewRequest(method, url, headers...)
	if err != nil {
		return nil, faultAt(keys["url"].line, "%v", err)
	}
	if hasBody {
		req.SetBody(texts["body"])
	}
	if req.Remote, err = readAddr(keys["remoteAddr"], req.Remote); err != nil {
		return nil, err
	}
	req.Local, err = readAddr(keys["serverAddr"], req.Local)
	return req, err
}

// readHeaders takes names with values, or a list, which can repeat a name.
func readHeaders(e entry) ([]string, error) {
	if e.value == nil {
		return nil, nil
	}
	if e.value.shape != mapping && e.value.shape != list {
		return nil, faultAt(e.line, `headers wants lines of "Name: value" below it, and got %s`, e.value.shape)
	}
	all := slices.Clone(e.value.entries)
	for _, item := range e.value.items {
		if item.shape == mapping {
			all = append(all, item.entries...)
		} else {
			name, value, found := strings.Cut(item.text, ":")
			if !found {
				return nil, faultAt(item.line, `a header reads "Name: value"`)
			}
			all = append(all, entry{name, item.line, &node{shape: scalar, text: value}})
		}
	}
	lines := make([]string, len(all))
	for i, header := range all {
		value, err := header.text()
		if err != nil {
			return nil, err
		}
		lines[i] = header.key + ": " + value
		if _, err := cgienv.NewRequest("", "/", lines[i]); err != nil {
			return nil, faultAt(header.line, "%v", err)
		}
	}
	return lines, nil
}

func readAddr(e entry, usual netip.AddrPort) (netip.AddrPort, error) {
	if e.value == nil {
		return usual, nil
	}
	if addr, err := netip.ParseAddr(e.value.text); err == nil {
		return netip.AddrPortFrom(addr, usual.Port()), nil
	}
	addr, err := netip.ParseAddrPort(e.value.text)
	if err != nil {
		return addr, faultAt(e.line, "%s %q: want an IP address with an optional port", e.key, e.value.text)
	}
	return addr, nil
}
