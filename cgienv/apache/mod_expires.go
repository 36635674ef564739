package apache

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/table"
)

type expiresConfig struct {
	active setting[bool]
	// lifetimes are by media type. The default has the empty one.
	lifetimes map[string]lifetime
}

type lifetime struct {
	seconds          int64
	fromModification bool
}

func (c *expiresConfig) inherit(base *expiresConfig) {
	c.active.inherit(base.active)
	c.lifetimes = overlaid(base.lifetimes, c.lifetimes)
}

var expiresDirectives = map[string]compiler{
	"ExpiresActive": flag(func(s scope) *setting[bool] { return &s.conf.expires.active }),
	"ExpiresByType ExpiresDefault": func(s scope, d directive) error {
		mediaType := ""
		if d.name == "ExpiresByType" {
			if mediaType = syntax.Lower(d.args[0]); !strings.Contains(mediaType, "/") {
				return fmt.Errorf("%q is not a media type", d.args[0])
			}
		}
		parsed, err := parseLifetime(d.args[len(d.args)-1])
		put(&s.conf.expires.lifetimes, mediaType, parsed)
		return err
	},
}

// Apache reads only as much of a unit as tells it from the others.
var lifetimeUnits = []struct {
	start   string
	seconds int64
}{{"y", 365 * 86400}, {"mo", 30 * 86400}, {"w", 7 * 86400}, {"d", 86400}, {"h", 3600}, {"mi", 60}, {"s", 1}}

// parseLifetime reads "A3600", or "access plus 1 hour".
func parseLifetime(text string) (lifetime, error) {
	if text[0] == 'A' || text[0] == 'M' {
		return lifetime{syntax.Number(text[1:]), text[0] == 'M'}, nil
	}
	invalid := fmt.Errorf(`%q is not a time such as "access plus 1 month"`, text)
	words := strings.Fields(syntax.Lower(text))
	if len(words) == 0 || strings.IndexByte("anm", words[0][0]) < 0 {
		return lifetime{}, invalid
	}
	parsed := lifetime{fromModification: words[0][0] == 'm'}
	if words = words[1:]; len(words) > 0 && words[0][0] == 'p' {
		words = words[1:]
	}
	for ; len(words) > 0; words = words[2:] {
		var unit int64
		for _, known := range lifetimeUnits {
			if len(words) > 1 && strings.HasPrefix(words[1], known.start) {
				unit = known.seconds
			}
		}
		if unit == 0 || words[0][0]-'0' >= 10 {
			return lifetime{}, invalid
		}
		parsed.seconds += min(syntax.Number(words[0]), 1<<30) * unit
	}
	return parsed, nil
}

const httpDate = "Mon, 02 Jan 2006 15:04:05 GMT"

// expire adds Expires and max-age, unless the application has sent its own Expires.
func (c *expiresConfig) expire(headers *table.Table, mediaType string, modified time.Time) {
	family, _, _ := strings.Cut(mediaType, "/")
	for _, key := range [...]string{mediaType, family + "/*", ""} {
		found, configured := c.lifetimes[key]
		if !configured {
			continue
		}
		now := time.Now().Unix()
		expiry := now + found.seconds
		if found.fromModification {
			if modified.IsZero() {
				return
			}
			expiry = max(now, modified.Unix()+found.seconds)
		}
		headers.Append("Cache-Control", "max-age="+strconv.FormatInt(expiry-now, 10))
		headers.Set("Expires", time.Unix(expiry, 0).UTC().Format(httpDate))
		return
	}
}
