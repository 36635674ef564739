package nginx

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// applier compiles one directive into the block in which it stands.
type applier func(c *compiler, s *scope, d *syntax.Directive) error

func isOn(d *syntax.Directive) bool { return len(d.Args) > 0 && wire.EqualFold(d.Args[0], "on") }

func isOff(d *syntax.Directive) bool { return len(d.Args) == 1 && wire.EqualFold(d.Args[0], "off") }

func invalidValue(d *syntax.Directive, value string) error {
	return d.Errorf("invalid value %q in %q directive", value, d.Name)
}

// setting returns an applier for a directive whose one argument parse reads.
func setting[T any](parse func(string) (T, bool), store func(*scope, T)) applier {
	return func(_ *compiler, s *scope, d *syntax.Directive) error {
		value, ok := parse(d.Args[0])
		if !ok {
			return invalidValue(d, d.Args[0])
		}
		store(s, value)
		return nil
	}
}

func parseText(text string) (string, bool) { return text, true }

func parseFlag(text string) (on, ok bool) { return wire.EqualFold(text, "on"), true }

// oneOf returns a parser of the given words, in any case.
func oneOf(words ...string) func(string) (string, bool) {
	return func(text string) (string, bool) { return wire.Lower(text), slices.Contains(words, wire.Lower(text)) }
}

// parseNumber reads digits alone: no sign and no blanks.
func parseNumber(text string) (int64, bool) {
	number, err := strconv.ParseUint(text, 10, 63)
	return int64(number), err == nil
}

// parseSize reads a number of bytes, with an optional k, m or g.
func parseSize(text string) (int64, bool) {
	shift := 0
	if text != "" {
		shift = 10 * (1 + strings.IndexByte("kmg", text[len(text)-1]|0x20))
	}
	if shift > 0 {
		text = text[:len(text)-1]
	}
	number, ok := parseNumber(text)
	return number << shift, ok && number <= math.MaxInt64>>shift
}

// checkSizes is the applier of a directive whose sizes matter only if nginx cannot read them.
func checkSizes(_ *compiler, _ *scope, d *syntax.Directive) error {
	for _, word := range d.Args {
		if _, ok := parseSize(word); !ok {
			return invalidValue(d, word)
		}
	}
	return nil
}

const day = 24 * time.Hour

// timeUnits are in the order in which a duration must give them.
var timeUnits = []struct {
	name string
	size time.Duration
}{
	{"y", 365 * day}, {"M", 30 * day}, {"w", 7 * day}, {"d", day},
	{"h", time.Hour}, {"m", time.Minute}, {"s", time.Second}, {"ms", time.Millisecond},
}

// parseDuration reads "90", "1h30m" or "1h 30m". One too long for Go counts as the longest.
func parseDuration(text string) (time.Duration, bool) {
	var total float64
	units := timeUnits
	for more := true; more; more = text != "" {
		rest := strings.TrimLeft(text, "0123456789")
		number, ok := parseNumber(text[:len(text)-len(rest)])
		text = strings.TrimLeft(rest, "yMwdhms")
		unit := cmp.Or(rest[:len(rest)-len(text)], "s")
		for len(units) > 0 && units[0].name != unit {
			units = units[1:]
		}
		if !ok || len(units) == 0 {
			return 0, false
		}
		total += float64(number) * float64(units[0].size/time.Millisecond)
		text, units = strings.TrimLeft(text, " "), units[1:]
	}
	return time.Duration(min(total, float64(math.MaxInt64/time.Millisecond))) * time.Millisecond, true
}

// parseNetwork reads an address or a CIDR block.
func parseNetwork(text string) (netip.Prefix, bool) {
	address, length, masked := strings.Cut(text, "/")
	addr, ok := wire.ParseAddr(address)
	if !ok {
		return netip.Prefix{}, false
	}
	bits := int64(addr.BitLen())
	if masked {
		if bits, ok = parseNumber(length); !ok || bits > int64(addr.BitLen()) {
			return netip.Prefix{}, false
		}
	}
	return netip.PrefixFrom(addr, int(bits)).Masked(), true
}
