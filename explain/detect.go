package explain

import (
	"bytes"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// detectLines is plenty to tell by, and keeps a huge file quick.
const detectLines = 2000

var (
	xmlStart        = regexp.MustCompile(`^<(\?xml|!--|!DOCTYPE|configuration\b|system\.webServer\b|rewrite\b|rules?\b)`)
	nginxLine       = regexp.MustCompile(`[;{]\s*(#.*)?$|^}|;\s*}|^(http|server|events|location|upstream|map)\b[^{]*\{`)
	apacheSection   = regexp.MustCompile(`^</?[A-Za-z]+(\s.*)?>$`)
	apacheDirective = regexp.MustCompile(`^([A-Z]+[a-z][A-Za-z0-9]*|php_(admin_)?(value|flag)|(?i:rewrite(engine|rule|cond|base)|order|require|options|(allow|deny)\s+from))\s`)
)

// detectServer tells whose config text is by the shape of its lines, so that
// even a broken config gets its own server's error.
func detectServer(name string, text []byte) (string, error) {
	// UTF-16 is ASCII with zeros in between, as far as this goes.
	text = bytes.TrimLeft(bytes.ReplaceAll(text, []byte{0}, nil), "\ufeff\ufffd \t\r\n")
	if xmlStart.Match(text) {
		return "iis", nil
	}
	nginx, apache, seen := 0, 0, 0
	for line := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = bytes.TrimSpace(line); len(line) == 0 || line[0] == '#' {
			continue
		}
		switch {
		case apacheSection.Match(line), apacheDirective.Match(line):
			apache++
		case nginxLine.Match(line):
			nginx++
		}
		if seen++; seen == detectLines {
			break
		}
	}
	switch base := strings.ToLower(filepath.Base(name)); {
	case nginx > apache:
		return "nginx", nil
	case apache > nginx, strings.Contains(base, "htaccess"):
		return "apache", nil
	case base == "web.config":
		return "iis", nil
	case strings.Contains(base, "nginx"):
		return "nginx", nil
	}
	cause := "this does not look like a config for nginx, Apache or IIS; if it is one, say which with --server"
	if seen == 0 {
		cause = "the config is empty"
	}
	return "", &cgienv.ConfigError{Pos: cgienv.Pos{File: name}, Cause: cause}
}
