package rewrite

import (
	"cmp"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// Cookie turns the value of a CO flag into a Set-Cookie header. The name is
// empty when the name, the value or the domain is missing.
func Cookie(flag string) (name, header string) {
	separator := ':'
	if strings.HasPrefix(flag, ";") {
		separator = ';'
	}
	var fields [8]string
	if copy(fields[:], strings.FieldsFunc(flag, func(c rune) bool { return c == separator })) < 3 {
		return "", ""
	}
	name, value, domain, minutes, path := fields[0], fields[1], fields[2], syntax.Number(fields[3]), fields[4]
	header = name + "=" + value + "; path=" + cmp.Or(path, "/") + "; domain=" + domain
	if minutes != 0 {
		header += time.Unix(time.Now().Unix()+60*minutes, 0).UTC().Format("; expires=Mon, 02-Jan-2006 15:04:05 GMT")
	}
	for i, attribute := range []string{"secure", "HttpOnly"} {
		if field := fields[5+i]; field == "1" || syntax.SameWord(field, "true") || syntax.SameWord(field, attribute) {
			header += "; " + attribute
		}
	}
	if site := fields[7]; site != "" && site != "0" && !syntax.SameWord(site, "false") {
		header += "; SameSite=" + site
	}
	return name, header
}
