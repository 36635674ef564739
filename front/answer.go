package front

import (
	"log/slog"
	"net/http"
	"net/textproto"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// survivesRedirect lists what nginx keeps of a response that has an X-Accel-Redirect.
var survivesRedirect = []string{"Content-Type", "Content-Disposition", "Set-Cookie", "Cache-Control", "Expires"}

// answer is the head of an application's response, and what it asks of the front.
type answer struct {
	status int
	// fields have canonical names, and are for the client.
	fields []cgienv.Header
	// length is the declared Content-Length, or -1.
	length int64

	accelRedirect, sendfile, localRedirect string
	unbuffered                             bool
}

// readAnswer sorts the application's fields, in place.
func readAnswer(status int, fields []cgienv.Header, policy *serving.Policy) answer {
	a := answer{status: status, fields: fields[:0], length: -1, unbuffered: policy.Unbuffered}
	statusGiven, location := false, ""
	for _, field := range fields {
		field.Name = canonical(field.Name)
		switch field.Name {
		case "Status":
			statusGiven = true
			continue
		case "Connection", "Keep-Alive", "Transfer-Encoding", "Trailer":
			continue
		case "Content-Length":
			if length, err := strconv.ParseUint(field.Value, 10, 63); err == nil {
				a.length = int64(length)
			}
			continue
		case "X-Sendfile":
			a.sendfile = field.Value
			continue
		case "Location":
			location = field.Value
		}
		if !a.obey(field, policy) && !slices.Contains(policy.HideHeaders, field.Name) {
			a.fields = append(a.fields, field)
		}
	}
	// RFC 3875, section 6.2.2.
	if policy.LocalRedirect && (!statusGiven || status == http.StatusOK) && strings.HasPrefix(location, "/") {
		a.localRedirect = location
	}
	return a
}

// obey takes note of nginx's X-Accel fields, and reports whether field is for the front alone.
func (a *answer) obey(field cgienv.Header, policy *serving.Policy) bool {
	switch field.Name {
	case "X-Accel-Buffering":
		a.unbuffered = isField(field.Value, "no") || (a.unbuffered && !isField(field.Value, "yes"))
	case "X-Accel-Redirect":
		if policy.AccelRedirect {
			a.accelRedirect = field.Value
		}
	case "X-Accel-Expires", "X-Accel-Limit-Rate", "X-Accel-Charset":
	default:
		return false
	}
	return policy.AccelRedirect
}

func canonical(name string) string {
	if name == "Content-type" { // PHP's spelling, in nearly every response
		return "Content-Type"
	}
	return textproto.CanonicalMIMEHeaderKey(name)
}

// diverts reports whether something else is to be sent in place of the
// application's body. That is then a new outcome, or a.sendfile.
func (v *visit) diverts(a *answer) bool {
	exchange := v.exchange()
	switch {
	case a.status >= http.StatusMultipleChoices && exchange.Fail(a.status, true, &v.out):
		v.kept = nil
		if a.status == http.StatusUnauthorized {
			v.keep(a.fields, "Www-Authenticate")
		}
	case a.accelRedirect != "":
		v.keep(a.fields, survivesRedirect...)
		exchange.InternalRedirect(a.accelRedirect, &v.out)
	case a.localRedirect != "":
		v.keep(a.fields, "Set-Cookie")
		exchange.InternalRedirect(a.localRedirect, &v.out)
	case a.sendfile != "" && len(v.handler.sendfile) == 0:
		v.log(slog.LevelWarn, "X-Sendfile was dropped, because no folder is allowed for it", slog.String("file", a.sendfile))
		return false
	default:
		return a.sendfile != ""
	}
	v.again = true
	return true
}

func (v *visit) keep(fields []cgienv.Header, names ...string) {
	v.kept = slices.DeleteFunc(v.kept, func(old cgienv.Header) bool { return isReplaced(old, fields) })
	for _, field := range fields {
		if slices.Contains(names, field.Name) {
			v.kept = append(v.kept, field)
		}
	}
}

func isReplaced(old cgienv.Header, fields []cgienv.Header) bool {
	return old.Name != "Set-Cookie" && slices.ContainsFunc(fields, func(f cgienv.Header) bool { return f.Name == old.Name })
}

// beginAnswer sends the application's head. length is that of the body, or -1.
func (v *visit) beginAnswer(a *answer, length int64) {
	header := v.w.Header()
	if len(v.kept) > 0 {
		v.keep(a.fields)
		addFields(header, v.kept)
	}
	addFields(header, a.fields)
	status := a.status
	if forced := v.exchange().ForcedStatus(); forced != 0 {
		status = forced
	}
	v.beginOutput(status, length, a.length)
}

// addFields takes one allocation, unless a name is repeated.
func addFields(header http.Header, fields []cgienv.Header) {
	values := make([]string, len(fields))
	for i, field := range fields {
		if earlier := header[field.Name]; earlier != nil {
			header[field.Name] = append(earlier, field.Value)
			continue
		}
		values[i] = field.Value
		header[field.Name] = values[i : i+1 : i+1]
	}
}
