package dispatch

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/yii"
)

// claim is what an application makes of a request, before it answers.
type claim struct {
	target
	request *yii.Request
	params  *yii.Params
	// err is the answer in place of the action's, should the request be answered here.
	err error
}

// claim looks at the body only when the request may be for a registered route.
func (a *App) claim(r *http.Request, server cgienv.Vars) claim {
	if cleanScript(server.Get("SCRIPT_FILENAME")) != a.options.Script {
		// Once, so that a misspelled Options.Script shows.
		a.otherScript.Do(func() {
			a.options.Logger.Info("requests for other scripts are not answered in Go",
				"script", server.Get("SCRIPT_FILENAME"), "ours", a.options.Script)
		})
		return claim{target: target{scope: a.Scope}, request: a.config.NewRequest(server, ""), err: pageNotFound(nil)}
	}
	found := a.route(server, "")
	if r.ContentLength == 0 || r.Body == nil {
		return found
	}
	contested := !a.options.NoBackend && isForm(server) && a.methodMatters(server, found.route)
	if found.action == nil && !contested && !a.options.NoBackend {
		return found
	}
	body, err := a.peek(r)
	if err == nil {
		return a.route(server, body)
	}
	if found.err = err; contested {
		found.action = nil
	}
	return found
}

// route finds the action for a request with this body.
func (a *App) route(server cgienv.Vars, body string) claim {
	found := claim{target: target{scope: a.Scope}, request: a.config.NewRequest(server, body)}
	if match := a.catchAll.Load(); match != nil {
		found.target, found.params = a.find(match.Route), phpvalue.Detach(yii.Nested(match.Params)).Array()
		return found
	}
	match, caught := a.config.CatchAll()
	if !caught {
		if match, found.err = found.request.Resolve(); found.err != nil {
			return found
		}
	}
	found.target, found.params = a.find(match.Route), match.Params
	if found.assumed {
		// The module or controller may have a default of its own in PHP.
		if action, err := found.request.Action(); err == nil && action.Pos.File != "" {
			found.target = a.find(action.ID)
		}
	}
	if found.action != nil {
		found.err = a.doubt(found)
	} else if a.options.NoBackend {
		found.err = pageNotFound(found.unresolved(match.Route))
	}
	if found.err != nil {
		found.target = target{scope: a.Scope}
	}
	return found
}

// doubt returns the reason why PHP might take another route, and logs each one once.
func (a *App) doubt(found claim) error {
	for _, note := range found.request.Unmodelled() {
		if a.options.Harmless != nil && a.options.Harmless(note) {
			continue
		}
		if _, warned := a.warned.LoadOrStore(note.Pos, true); !warned {
			a.options.Logger.Warn("not answered in Go, because the application's PHP could change the route",
				"route", found.route, "at", note.Pos.String(), "why", note.Text)
		}
		return fmt.Errorf("the route is uncertain: %s", note)
	}
	return nil
}

// isForm reports whether PHP could fill $_POST, where Yii looks for _method.
func isForm(server cgienv.Vars) bool {
	contentType := phpvalue.Lower(server.Get("CONTENT_TYPE"))
	return server.Get("REQUEST_METHOD") == http.MethodPost &&
		(strings.HasPrefix(contentType, "application/x-www-form-urlencoded") || strings.HasPrefix(contentType, "multipart/form-data"))
}

// methodMatters reports whether a usual value of _method leads elsewhere than
// to route, which is empty for any of PHP's.
func (a *App) methodMatters(server cgienv.Vars, route string) bool {
	server = slices.Clone(server)
	server.Delete("HTTP_X_HTTP_METHOD_OVERRIDE")
	return slices.ContainsFunc([]string{http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}, func(method string) bool {
		server.Set("REQUEST_METHOD", method)
		return a.route(server, "").route != route
	})
}

// peek returns the whole body, and leaves it to be read again.
func (a *App) peek(r *http.Request) (string, error) {
	limit := min(a.options.MaxBodyBytes, math.MaxInt64-1)
	if r.ContentLength > limit {
		return "", bodyTooLarge(limit)
	}
	body, err := peekBody(r, limit+1)
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return "", bodyTooLarge(tooLarge.Limit)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return "", &HTTPError{Status: http.StatusRequestTimeout, Message: "The request body did not arrive in time."}
	case err != nil:
		return "", &HTTPError{Status: http.StatusBadRequest, Message: "The request body could not be read."}
	case int64(len(body)) > limit:
		return "", bodyTooLarge(limit)
	}
	return string(body), nil
}

func peekBody(r *http.Request, limit int64) ([]byte, error) {
	// The front goes on from its own reader, so only it can put bytes back there.
	if body, ok := r.Body.(interface{ Peek(int64) ([]byte, error) }); ok {
		return body.Peek(limit)
	}
	start, err := io.ReadAll(io.LimitReader(r.Body, limit))
	r.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), r.Body), r.Body}
	return start, err
}

func bodyTooLarge(limit int64) error {
	return &HTTPError{Status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf("The request body is larger than %d bytes.", limit)}
}
