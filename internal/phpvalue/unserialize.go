package phpvalue

import (
	"strconv"
	"strings"
)

// Unserialize reads PHP's serialize format, for scalars and arrays.
func Unserialize(text string) (Value, bool) {
	reader := serialized{rest: text}
	value := reader.value(1)
	return value, !reader.failed
}

type serialized struct {
	rest   string
	failed bool
}

func (s *serialized) until(end string) string {
	field, rest, found := strings.Cut(s.rest, end)
	s.rest, s.failed = rest, s.failed || !found
	return field
}

func (s *serialized) integer(end string) int64 {
	n, err := strconv.ParseInt(s.until(end), 10, 64)
	s.failed = s.failed || err != nil
	return n
}

func (s *serialized) expect(text string) {
	rest, found := strings.CutPrefix(s.rest, text)
	s.rest, s.failed = rest, s.failed || !found
}

func (s *serialized) value(depth int) Value {
	if len(s.rest) < 2 || depth > maxDepth {
		s.failed = true
		return Value{}
	}
	tag := s.rest[:2]
	s.rest = s.rest[2:]
	switch tag {
	case "N;":
		return Value{}
	case "b:":
		return Bool(s.integer(";") != 0)
	case "i:":
		return Int(s.integer(";"))
	case "d:":
		return Float(String(s.until(";")).Float())
	case "s:":
		if length := s.integer(`:"`); length >= 0 && length <= int64(len(s.rest)) {
			text := s.rest[:length]
			s.rest = s.rest[length:]
			s.expect(`";`)
			return String(text)
		}
	case "a:":
		array := &Array{}
		for count := s.integer(":{"); count > 0 && !s.failed; count-- {
			key := s.value(depth + 1)
			array.Set(key.String(), s.value(depth+1))
		}
		s.expect("}")
		return Of(array)
	}
	s.failed = true
	return Value{}
}
