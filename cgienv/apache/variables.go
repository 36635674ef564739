package apache

import (
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// This file makes a request an expr.Env.

func (r *request) holds(condition *expr.Condition) bool {
	return condition.Holds(r, &r.groups)
}

func (r *request) evaluate(text *expr.Text) string {
	r.groups = pattern.Groups{}
	return text.Value(r, &r.groups)
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

var timeLayouts = map[string]string{
	"TIME": "20060102150405", "TIME_YEAR": "2006", "TIME_MON": "01", "TIME_DAY": "02", "TIME_HOUR": "15", "TIME_MIN": "04", "TIME_SEC": "05",
}

// Variable returns "" for a name that means nothing, as mod_rewrite does.
func (r *request) Variable(name string) string {
	switch name {
	case "REQUEST_FILENAME", "SCRIPT_FILENAME":
		return r.filename
	case "REQUEST_URI", "DOCUMENT_URI":
		return r.uri
	case "QUERY_STRING":
		return r.query.Text
	case "PATH_INFO":
		return r.pathInfo
	case "REQUEST_METHOD":
		return r.method
	case "REQUEST_SCHEME":
		return r.scheme()
	case "REQUEST_STATUS":
		return statusText(r.status)
	case "SERVER_NAME":
		return r.serverName()
	case "SERVER_PORT":
		return strconv.Itoa(r.serverPort())
	case "SERVER_PROTOCOL":
		return r.protocol()
	case "IS_SUBREQ":
		return strconv.FormatBool(r.main != nil)
	case "CONTENT_TYPE":
		return r.contentType
	case "HANDLER":
		return r.handler
	case "CONTEXT_PREFIX":
		prefix, _ := r.contextInfo()
		return prefix
	case "CONTEXT_DOCUMENT_ROOT":
		_, root := r.contextInfo()
		return root
	}
	return r.x.variable(name)
}

func (r *request) protocol() string {
	if r.main != nil {
		return "INCLUDED"
	}
	return r.x.req.Proto
}

// variable returns what is the same for all the requests of an exchange.
func (x *exchange) variable(name string) string {
	switch req := x.req; name {
	case "DOCUMENT_ROOT":
		return x.server.root.value
	case "HTTPS":
		return onOff(req.TLS)
	case "HTTP2":
		return onOff(req.Proto == "HTTP/2.0")
	case "IPV6":
		return onOff(x.client.Is6())
	case "THE_REQUEST":
		return req.Method + " " + req.Target + " " + req.Proto
	case "REMOTE_ADDR", "REMOTE_HOST":
		return x.clientText
	case "CONN_REMOTE_ADDR":
		return x.peerText.of(req.Remote.Addr())
	case "REMOTE_PORT":
		return strconv.Itoa(int(req.Remote.Port()))
	case "SERVER_ADDR":
		return x.localText.of(req.Local.Addr())
	case "SERVER_ADMIN":
		return x.server.admin.or("[no address given]")
	case "SERVER_SOFTWARE":
		return x.site.software
	case "TIME_WDAY":
		return strconv.Itoa(int(time.Now().Weekday()))
	}
	if part, found := strings.CutPrefix(name, "SERVER_PROTOCOL_VERSION"); found {
		major, minor, _ := strings.Cut(strings.TrimPrefix(x.req.Proto, "HTTP/"), ".")
		return map[string]string{"": major + "00" + minor, "_MAJOR": major, "_MINOR": minor}[part]
	}
	if layout, found := timeLayouts[name]; found {
		return time.Now().Format(layout)
	}
	return ""
}

func (r *request) RequestHeader(name string, vary bool) string {
	if vary && !syntax.SameWord(name, "Host") {
		r.addVary(name)
	}
	return r.headers.Get(name)
}

func (r *request) ResponseHeader(name string) string {
	if value, found := r.x.response.onSuccess.Lookup(name); found {
		return value
	}
	return r.x.response.always.Get(name)
}

func (r *request) Environment(name string, request, process bool) string {
	if value, found := r.env.Lookup(name); found && request {
		return value
	}
	if process {
		return r.x.site.Environment[name]
	}
	return ""
}

func (r *request) ClientIP() netip.Addr { return r.x.client }

func (r *request) Stat(path string, followLink bool) (cgienv.FileInfo, bool) {
	info, err := r.x.stat(path, followLink)
	return info, err == nil
}

// mayLookAhead keeps a subrequest from asking about itself for ever.
func (r *request) mayLookAhead() bool { return r.main == nil || r.main.uri != r.uri }

func (r *request) Accessible(target string, isFile bool) bool {
	switch {
	case !r.mayLookAhead():
		return false
	case !isFile:
		return r.lookUpURI(target).status < 400
	}
	sub := r.lookUpFile(target)
	_, exists := r.Stat(sub.filename, true)
	return sub.status < 300 && exists
}

// Find leaves all the offsets of a match with groups in the exchange.
func (r *request) Find(re *pattern.Regexp, subject string, groups *pattern.Groups) (found bool) {
	err := re.Unsupported
	switch {
	case err != nil:
	case r.x.tooSlow:
		return false
	case groups == nil:
		found, err = re.Engine.Match(subject)
	default:
		var offsets []int
		if offsets, err = re.Engine.Find(r.x.offsets, subject, 0); offsets != nil {
			found, r.x.offsets, *groups = true, offsets, pattern.Capture(subject, offsets)
		}
	}
	if err != nil {
		// Once is enough: further rules might each take as long.
		r.x.tooSlow = re.Unsupported == nil
		r.cannotTell(regexpNote(re, err))
		r.x.undecided = r.x.undecided || r.x.tooSlow
	}
	return found
}

func (r *request) Unknown(pos cgienv.Pos, what string) { r.cannotTell(unknownNote(pos, what)) }
