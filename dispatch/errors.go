package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/fcgifront/fcgi-front/yii"
)

const internalError = "An internal server error occurred."

// HTTPError is an error for the client to see, like Yii's HttpException.
type HTTPError struct {
	// Status is from 200 to 599. Any other is taken for 500.
	Status  int
	Message string
	// Code is the application's own number for the error.
	Code int
	// Err is the cause, and Yii's "previous". Only that of an HTTPError shows its message.
	Err error

	// name is set for what is no HttpException in Yii, and so has no status there.
	name string
}

// Error returns the status, the message and the cause.
func (e *HTTPError) Error() string {
	if e == nil {
		return "a nil *HTTPError was returned as an error"
	}
	text := fmt.Sprintf("%d %s: %s", e.Status, e.Name(), e.Message)
	if e.Err != nil {
		text += ": " + e.Err.Error()
	}
	return text
}

// Unwrap returns the cause.
func (e *HTTPError) Unwrap() error {
	if e == nil {
		return nil
	}
	return e.Err
}

// Name returns Yii's name for the status, such as "Not Found".
func (e *HTTPError) Name() string {
	return cmp.Or(e.name, yiiStatusNames[e.Status], http.StatusText(e.Status), "Error")
}

// yiiStatusNames holds the names that are not net/http's.
var yiiStatusNames = map[int]string{
	408: "Request Time-out", 414: "Request-URI Too Long", 416: "Requested range unsatisfiable",
	417: "Expectation failed", 422: "Unprocessable entity", 424: "Method failure", 425: "Unordered Collection",
	449: "Retry With", 450: "Blocked by Windows Parental Controls", 502: "Bad Gateway or Proxy Error",
	504: "Gateway Time-out", 505: "HTTP Version not supported", 506: "Error", 507: "Insufficient storage",
	509: "Bandwidth Limit Exceeded",
}

func pageNotFound(cause error) *HTTPError {
	return &HTTPError{Status: http.StatusNotFound, Message: "Page not found.", Err: cause}
}

// unresolved words the error as the controller or the module would.
func (t target) unresolved(route string) error {
	message := `Unable to resolve the request "` + route + `".`
	if t.scope.isController() && !strings.Contains(t.rest, "/") {
		message = "Unable to resolve the request: " + t.scope.prefix + t.rest
	}
	return invalidRoute(message)
}

func invalidRoute(message string) error {
	return &HTTPError{Status: http.StatusNotFound, Message: message, name: "Invalid Route"}
}

// publicError returns what the client may know of err.
func publicError(err error) *HTTPError {
	if public, ok := errors.AsType[*HTTPError](err); ok && public != nil && isFinalStatus(public.Status) {
		return public
	}
	if thrown, ok := errors.AsType[*yii.Exception](err); ok {
		switch thrown.Status {
		case http.StatusNotFound:
			return pageNotFound(nil)
		case http.StatusBadRequest:
			return &HTTPError{Status: thrown.Status, Message: thrown.Reason}
		}
	}
	return &HTTPError{Status: http.StatusInternalServerError, Message: internalError, name: hiddenName}
}

// hiddenName marks an error that the client is told nothing about.
const hiddenName = "Error"

func isFinalStatus(status int) bool { return status >= 200 && status < 600 }

// data returns the error as the structured formats show it.
func (e *HTTPError) data() any {
	var data struct {
		Name     string `json:"name"`
		Message  string `json:"message"`
		Code     int    `json:"code"`
		Status   int    `json:"status,omitempty"`
		Previous any    `json:"previous,omitempty"`
	}
	data.Name, data.Message, data.Code = e.Name(), e.Message, e.Code
	switch e.name {
	case hiddenName:
		data.Name, data.Status = http.StatusText(e.Status), e.Status
	case "":
		data.Status = e.Status
	}
	if e.Err != nil {
		data.Previous = publicError(e.Err).data()
	}
	return data
}

func (e *HTTPError) text() string {
	if e.name == hiddenName {
		return e.Message
	}
	return e.Name() + ": " + e.Message
}

var htmlEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&apos;")

func escapeHTML(text string) string { return htmlEscaper.Replace(strings.ToValidUTF8(text, "\uFFFD")) }

const errorPage = `<!DOCTYPE html>
<html>
<head><meta charset="utf-8"><title>%[1]s</title></head>
<body>
<h1>%[1]s</h1>
<h2>%[2]s</h2>
</body>
</html>
`

func (e *HTTPError) page() string {
	title := e.Name()
	if e.name != hiddenName {
		title += fmt.Sprintf(" (#%d)", e.Status)
	}
	return fmt.Sprintf(errorPage, escapeHTML(title), strings.ReplaceAll(escapeHTML(e.Message), "\n", "<br />\n"))
}

// sendError answers in the format that the response has by now, and keeps its headers and cookies.
func (c *Context) sendError(err error) error {
	response := c.Response
	c.Failure = publicError(err)
	response.dropBody()
	response.Status = c.Failure.Status
	switch {
	case response.Format == Raw:
		response.Data = c.Failure.text()
	case response.Format != HTML:
		response.Data = c.Failure.data()
	case c.app.options.ErrorAction != "":
		if err := c.runErrorAction(); err != nil {
			return err
		}
	case c.Request.IsAjax():
		response.Data = "<pre>" + escapeHTML(c.Failure.text()) + "</pre>"
	default:
		response.Data = c.Failure.page()
	}
	return c.send()
}

func (c *Context) runErrorAction() error {
	found := c.app.find(c.app.options.ErrorAction)
	if found.action == nil {
		return fmt.Errorf("no action is registered for the ErrorAction %q", c.app.options.ErrorAction)
	}
	scopes := found.scope.lineage()
	if err := c.bootstrap(scopes); err != nil {
		return err
	}
	c.Context = withScope(c.Context, found.scope)
	c.Route, c.Params, c.Result, c.vetoed = found.route, &yii.Params{}, nil, false
	return c.runAction(found.action, scopes)
}

func (c *Context) sendLastResort() {
	c.w.Header().Set("Content-Type", htmlType)
	c.w.WriteHeader(http.StatusInternalServerError)
	_, _ = io.WriteString(c.w, internalError)
}
