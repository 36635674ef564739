package nginx

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// release is a version of nginx as nginx numbers it: 1.22.1 is 1_022_001.
type release int

const (
	defaultRelease release = 1_022_001
	oldestRelease  release = 1_014_000
	newestRelease  release = 1_031_004
)

// The releases that changed what becomes of a request.
const (
	normalisesPathEnd  release = 1_017_005
	refusesSecondHost  release = 1_017_009
	escapesRedirects   release = 1_021_000
	refusesBlanks      release = 1_021_001 // in the target, Host and header names; also CONNECT, and two body lengths
	escapesNonURI      release = 1_021_001
	refusesOldChunked  release = 1_021_002
	joinsHeaders       release = 1_023_000
	hasRequestPort     release = 1_029_003
	checksHostsByRFC   release = 1_029_004
	sendsOwnHTTPHost   release = 1_029_005
	keepsCookieCommas  release = 1_029_006
	limitsHeaderNumber release = 1_029_008
)

func parseRelease(text string) (release, error) {
	if text == "" {
		return defaultRelease, nil
	}
	refusal := &cgienv.ConfigError{Cause: fmt.Sprintf("%q is not an nginx release such as %s", text, defaultRelease)}
	numbers := strings.Split(strings.TrimPrefix(text, "nginx/"), ".")
	if len(numbers) == 2 {
		numbers = append(numbers, "0")
	}
	if len(numbers) != 3 || numbers[0] != "1" {
		return 0, refusal
	}
	var version release
	for _, word := range numbers {
		number, ok := parseNumber(word)
		if !ok || number > 999 {
			return 0, refusal
		}
		version = version*1000 + release(number)
	}
	return version, nil
}

func (r release) String() string { return fmt.Sprintf("%d.%d.%d", r/1_000_000, r/1000%1000, r%1000) }

func (r release) hostRules() wire.HostRules {
	switch {
	case r >= checksHostsByRFC:
		return wire.RFC3986Host
	case r >= refusesBlanks:
		return wire.PrintableHost
	}
	return wire.AnyHost
}

// guardsAliases reports whether an alias maps no URI between a rewrite and the next
// choice of a location. The fix came with 1.30.6, and Debian carried it back to its 1.22.1.
func (r release) guardsAliases() bool {
	return r == defaultRelease || (r >= 1_030_006 && r < 1_031_000) || r > newestRelease
}

// escapeSet returns wire.InPath or wire.InQuery as this release has it.
func (r release) escapeSet(set wire.EscapeSet) wire.EscapeSet {
	if r >= escapesNonURI {
		return set + wire.NotURI
	}
	return set
}
