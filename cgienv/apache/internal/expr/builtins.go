package expr

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"encoding/hex"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// HeaderVariables are the variables that stand for request headers.
var HeaderVariables = map[string]string{
	"HTTP_ACCEPT": "Accept", "HTTP_COOKIE": "Cookie", "HTTP_FORWARDED": "Forwarded", "HTTP_HOST": "Host",
	"HTTP_PROXY_CONNECTION": "Proxy-Connection", "HTTP_REFERER": "Referer", "HTTP_USER_AGENT": "User-Agent",
}

var (
	variables = strings.Fields(`AUTH_TYPE CONN_REMOTE_ADDR CONTENT_TYPE CONTEXT_DOCUMENT_ROOT CONTEXT_PREFIX
		DOCUMENT_ROOT DOCUMENT_URI HANDLER HTTP2 HTTPS IPV6 IS_SUBREQ PATH_INFO QUERY_STRING REMOTE_ADDR
		REMOTE_HOST REMOTE_IDENT REMOTE_PORT REMOTE_USER REQUEST_FILENAME REQUEST_METHOD REQUEST_SCHEME
		REQUEST_STATUS REQUEST_URI SCRIPT_FILENAME SERVER_ADMIN SERVER_NAME SERVER_PORT SERVER_PROTOCOL
		SERVER_PROTOCOL_VERSION SERVER_PROTOCOL_VERSION_MAJOR SERVER_PROTOCOL_VERSION_MINOR SERVER_SOFTWARE
		THE_REQUEST TIME TIME_DAY TIME_HOUR TIME_MIN TIME_MON TIME_SEC TIME_WDAY TIME_YEAR`)
	unknownVariables = strings.Fields("API_VERSION CONN_LOG_ID LAST_MODIFIED REQUEST_LOG_ID SCRIPT_GROUP SCRIPT_USER")
)

func (p *parser) variable(name string) value {
	if header, found := HeaderVariables[name]; found {
		return p.function("http", constant(header))
	}
	switch {
	case slices.Contains(variables, name):
		return func(s state) string { return s.env.Variable(name) }
	case slices.Contains(unknownVariables, name), strings.HasPrefix(name, "SSL_"):
		return p.unknown("%{" + name + "}")
	}
	p.fail("the variable %s does not exist", name)
	return constant("")
}

func (p *parser) unknown(what string) value {
	if p.options.OnUnknown != nil {
		p.options.OnUnknown(what)
	}
	pos := p.options.Pos
	return func(s state) string {
		s.env.Unknown(pos, what)
		return ""
	}
}

func (p *parser) unknownTest(what string) test {
	unknown := p.unknown(what)
	return func(s state) bool { return unknown(s) != "" }
}

var functions = map[string]func(env Env, argument string) string{
	"req_novary": func(env Env, name string) string { return env.RequestHeader(name, false) },
	"req":        func(env Env, name string) string { return env.RequestHeader(name, true) },
	"resp":       Env.ResponseHeader,
	"reqenv":     func(env Env, name string) string { return env.Environment(name, true, false) },
	"osenv":      func(env Env, name string) string { return env.Environment(name, false, true) },
	"env":        func(env Env, name string) string { return env.Environment(name, true, true) },
	"tolower":    func(_ Env, s string) string { return syntax.Lower(s) },
	"toupper":    func(_ Env, s string) string { return syntax.Upper(s) },
	"escape":     func(_ Env, s string) string { return uri.Escape(s) },
	"unescape": func(_ Env, s string) string {
		if text, fault := uri.Unescape(s, uri.KeepSlashes); fault == uri.Sound {
			return text
		}
		return ""
	},
	"base64": func(_ Env, s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) },
	"unbase64": func(_ Env, s string) string {
		if end := strings.IndexFunc(s, func(r rune) bool { return r > 'z' || (!uri.IsAlnum(byte(r)) && r != '+' && r != '/') }); end >= 0 {
			s = s[:end]
		}
		decoded, _ := base64.RawStdEncoding.DecodeString(s) // Apache, too, keeps what precedes an error
		text, _, _ := strings.Cut(string(decoded), "\x00")
		return text
	},
	"md5": func(_ Env, s string) string {
		sum := md5.Sum([]byte(s))
		return hex.EncodeToString(sum[:])
	},
	"sha1": func(_ Env, s string) string {
		sum := sha1.Sum([]byte(s))
		return hex.EncodeToString(sum[:])
	},
	"filesize": func(env Env, path string) string {
		if info, found := env.Stat(path, true); found && info.Mode.IsRegular() {
			return strconv.FormatInt(info.Size, 10)
		}
		return "0"
	},
}

func (p *parser) function(name string, argument value) value {
	switch name = syntax.Lower(name); name {
	case "http", "req":
		if name = "req"; p.options.NoVary {
			name = "req_novary"
		}
	case "file", "filesize":
		p.restrict(name)
	}
	if call := functions[name]; call != nil {
		return func(s state) string { return call(s.env, argument(s)) }
	}
	if name == "file" || name == "note" || name == "ldap" || name == "ssl" {
		return p.unknown("the function " + name)
	}
	p.fail("the function %s does not exist", name)
	return constant("")
}

func (p *parser) restrict(name string) {
	if p.options.Restricted {
		p.fail("%s is not available in a .htaccess file", name)
	}
}

// FileTest is a test of a file's kind, which mod_rewrite shares.
type FileTest struct {
	FollowLink bool
	Holds      func(cgienv.FileInfo) bool
}

func isLink(info cgienv.FileInfo) bool { return info.Mode&fs.ModeSymlink != 0 }

// FileTests are by their letter.
var FileTests = map[string]FileTest{
	"e": {true, func(cgienv.FileInfo) bool { return true }},
	"d": {true, func(info cgienv.FileInfo) bool { return info.Mode.IsDir() }},
	"f": {true, func(info cgienv.FileInfo) bool { return info.Mode.IsRegular() }},
	"s": {true, func(info cgienv.FileInfo) bool { return info.Mode.IsRegular() && info.Size > 0 }},
	"x": {true, func(info cgienv.FileInfo) bool { return info.Mode&0o111 != 0 }},
	"L": {false, isLink},
	"h": {false, isLink},
}

func (p *parser) unary(name string) test {
	if name == "R" {
		subnet := p.subnet()
		return func(s state) bool { return subnet.Contains(s.env.ClientIP()) }
	}
	operand := p.word()
	if file, found := FileTests[name]; found {
		return func(s state) bool {
			info, exists := s.env.Stat(operand(s), file.FollowLink)
			return exists && file.Holds(info)
		}
	}
	switch name {
	case "n", "z":
		return func(s state) bool { return (operand(s) == "") == (name == "z") }
	case "T":
		return func(s state) bool {
			return !slices.Contains([]string{"", "0", "off", "false", "no"}, syntax.Lower(operand(s)))
		}
	case "F", "U", "A":
		return func(s state) bool { return s.env.Accessible(operand(s), name == "F") }
	}
	p.fail("the operator -%s does not exist", name)
	return nil
}

func (p *parser) binary(name string, left value) test {
	switch name = syntax.Lower(name); name {
	case "ipmatch":
		subnet := p.subnet()
		return func(s state) bool { return subnet.ContainsText(left(s)) }
	case "strmatch", "fnmatch":
		glob, right := pattern.Glob{Paths: name == "fnmatch"}, p.word()
		return func(s state) bool { return glob.Match(right(s), left(s)) }
	case "strcmatch":
		right := p.word()
		return func(s state) bool { return pattern.Glob{}.Match(syntax.Lower(right(s)), syntax.Lower(left(s))) }
	}
	p.fail("the operator -%s does not exist", name)
	return nil
}

func (p *parser) subnet() pattern.Subnet {
	if p.skipSpace(); p.rest == "" || (p.rest[0] != '"' && p.rest[0] != '\'') {
		p.fail("expected a quoted network before %.40q", p.rest)
		return pattern.Subnet{}
	}
	text, rest, _ := strings.Cut(p.rest[1:], p.rest[:1])
	p.rest = rest
	subnet, err := pattern.ParseSubnet(text)
	if err != nil {
		p.fail("%w", err)
	}
	return subnet
}
