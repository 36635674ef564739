package envdump

import (
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

var (
	jsonOpening   = anchored(`\s*(?:\[\s*)?\{`)
	base64Opening = anchored(`\{\s*"base64"`)
)

// readJSON reads an object, or an array of them. The whole value is checked
// first, so the walk through it meets no bad syntax.
func (s *scanner) readJSON() {
	start := s.pos
	if s.jsonValue() == "" {
		return
	}
	s.pos = start
	if !s.takeText("[") {
		s.add(s.jsonObject())
		return
	}
	for s.skipSpace(); s.more() && !s.takeText("]"); s.skipSpace() {
		s.takeText(",")
		if s.skipSpace(); !strings.HasPrefix(s.rest(), "{") {
			s.fail("want an object of variables, found %s", s.found())
		}
		s.add(s.jsonObject())
	}
}

// jsonValue takes the text of a value, or fails and returns "".
func (s *scanner) jsonValue() string {
	var raw json.RawMessage
	decoder := json.NewDecoder(strings.NewReader(s.rest()))
	err := decoder.Decode(&raw)
	switch syntax, isSyntax := errors.AsType[*json.SyntaxError](err); {
	case isSyntax:
		s.failAt(s.pos+int(syntax.Offset)-1, "bad JSON: %v", err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		s.fail("this JSON value is never closed: the dump is cut short")
	case err != nil:
		s.fail("bad JSON: %v", err)
	default:
		s.pos += int(decoder.InputOffset())
	}
	return string(raw)
}

// jsonObject returns an object's variables, or those of its "server" member,
// so that what "explain --json" prints can be read again.
func (s *scanner) jsonObject() cgienv.Vars {
	var server cgienv.Vars
	s.takeText("{")
	vars := s.array(func() bool { return s.takeText("}") }, func() entry {
		s.takeText(",")
		name := s.jsonString("a name", s.jsonValue())
		s.skipSpace()
		s.takeText(":")
		if s.skipSpace(); name == "server" && s.depth == 1 && strings.HasPrefix(s.rest(), "{") && !s.at(base64Opening) {
			server = s.jsonObject()
			return entry{}
		}
		return s.jsonEntry(name)
	})
	if server != nil {
		return server
	}
	return vars
}

func (s *scanner) jsonEntry(name string) entry {
	encoded := s.at(base64Opening)
	switch raw := s.jsonValue(); {
	case encoded || strings.HasPrefix(raw, `"`):
		return entry{name, s.jsonString(name, raw), true}
	case raw == "" || raw[0] == '{' || raw[0] == '[':
		return entry{}
	default:
		return scalar(name, raw)
	}
}

func (s *scanner) jsonString(what, raw string) string {
	var value jsonbytes.String
	if err := value.UnmarshalJSON([]byte(raw)); err != nil {
		s.fail("%.40q: %v", what, err)
	}
	// encoding/json puts U+FFFD in place of what it cannot read, and says nothing.
	written := strings.Count(raw, "\ufffd") + strings.Count(strings.ToLower(raw), `\ufffd`)
	if strings.HasPrefix(raw, `"`) && strings.Count(string(value), "\ufffd") > written {
		s.fail(`%.40q is not UTF-8: save the file as UTF-8, or write the bytes as {"base64": "…"}`, what)
	}
	return string(value)
}
