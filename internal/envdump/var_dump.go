package envdump

import (
	"regexp"
	"strconv"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// dumpKeyPattern is ["NAME"]=> or [0]=> in PHP, and 'NAME' => or 0 => in Xdebug.
const dumpKeyPattern = `(?:\["([^"\n]{0,256})"\]|'([^'\n]{0,256})'|\[?(-?\d+)\]?) ?=>`

var (
	dumpOpening   = anchored(`&?array\(\d+\)\s*\{`)
	dumpKey       = anchored(dumpKeyPattern)
	dumpString    = anchored(`&?string\((\d+)\) "`)
	dumpEndHere   = anchored(dumpEndPattern)
	dumpStringEnd = regexp.MustCompile(dumpEndPattern)
	dumpScalar    = anchored(`&?(?:int|float|double|bool)\(([^()\s]+)\)|(NULL)`)

	// Xdebug's shape for browsers has no closing brackets.
	xdebugOpening   = anchored(`array\s+\(size=(\d+)\)`)
	xdebugStringEnd = regexp.MustCompile(`'(?:\.\.\.)? \(length=\d+\)`)
	xdebugLength    = anchored(` \(length=\d+\)`)
	xdebugScalar    = anchored(`(?:int|float|boolean) (\S+)|(null)`)
	xdebugOmission  = anchored(`\(?more elements\)?\.\.\.`)

	// requestVariable is a name whose value may matter to the request.
	requestVariable = anchored(`(?:HTTP|REQUEST|QUERY|SCRIPT|PATH|ORIG|PHP|DOCUMENT|CONTENT|SERVER|REMOTE)_`)
)

const dumpEndPattern = `"(?:\.\.\.)?\s*(?:\}(?:\s|<|\z)|\(more elements\)|` + dumpKeyPattern + `)`

func (s *scanner) dumpArray() cgienv.Vars {
	s.take(dumpOpening)
	return s.array(func() bool { return s.takeText("}") }, s.dumpEntry)
}

func (s *scanner) xdebugArray() cgienv.Vars {
	left, _ := strconv.Atoi(s.take(xdebugOpening)[1]) // an overflow gives the largest value
	nested := s.depth > 0
	return s.array(func() bool {
		// The outer count is not trusted: people delete lines that hold secrets.
		if left--; s.takeText("empty") || s.takeText("...") || (nested && left < 0) {
			return true
		}
		return !s.at(dumpKey) && !s.at(xdebugOmission)
	}, s.dumpEntry)
}

func (s *scanner) dumpEntry() entry {
	key := s.take(dumpKey)
	switch {
	case key == nil && s.at(xdebugOmission):
		s.fail("Xdebug left variables out: set xdebug.var_display_max_children=-1, or use json_encode")
	case key == nil:
		s.fail(`want var_dump's ["NAME"]=> value, found %s`, s.found())
	default:
		s.skipSpace()
		return s.dumpValue(key[1] + key[2] + key[3])
	}
	return entry{}
}

func (s *scanner) dumpValue(name string) entry {
	if opening := s.take(dumpString); opening != nil {
		length, _ := strconv.Atoi(opening[1]) // an overflow gives the largest value
		return s.closeString(name, `"`, s.dumpText(length))
	}
	if s.takeText("string '") {
		e := s.closeString(name, "'", s.takeUntil(xdebugStringEnd))
		s.take(xdebugLength)
		return e
	}
	for _, token := range []*regexp.Regexp{dumpScalar, xdebugScalar} {
		if word := s.take(token); word != nil {
			return scalar(name, word[1]+word[2])
		}
	}
	switch {
	case s.at(dumpOpening):
		s.dumpArray()
	case s.at(xdebugOpening):
		s.xdebugArray()
	default:
		s.fail("%.40q: want a string, a number or an array, found %s", name, s.found())
	}
	return entry{}
}

// dumpText trusts a string's length only if the string ends there: people edit host names and secrets.
func (s *scanner) dumpText(length int) string {
	if start := s.pos; length < len(s.rest()) {
		if s.pos += length; s.at(dumpEndHere) {
			return s.text[start:s.pos]
		}
		s.pos = start
	}
	return s.takeUntil(dumpStringEnd)
}

func (s *scanner) closeString(name, quote, value string) entry {
	switch {
	case !s.takeText(quote):
		s.failAt(s.pos-len(value), "the value of %.40q is never closed: the dump is cut short", name)
	case !s.takeText("..."):
		return entry{name, value, true}
	case requestVariable.MatchString(name):
		s.fail("Xdebug cut %.40q short: delete it, set xdebug.var_display_max_data=-1, or use json_encode", name)
	}
	return entry{}
}
