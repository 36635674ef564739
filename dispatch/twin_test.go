package dispatch_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/dispatch"
)

// probe is the twin of fixtures/dispatch/app/Probe.php.
type probe struct{ seen []string }

var errSecret = errors.New("a secret")

// newTwin returns the Go twin of the whole PHP application.
func newTwin(t *testing.T, s *stage, variant string) (*dispatch.App, *probe) {
	options := dispatch.Options{NoBackend: true, Formatters: map[dispatch.Format]dispatch.Formatter{"csv": formatCSV}}
	switch variant {
	case "error-action":
		options.ErrorAction = "site/error"
	case "api":
		options.Format = dispatch.JSON
	}
	app, p := s.newApp(t, options), &probe{}
	require.NoError(t, app.Handle(twinActions(s.dir)))
	require.NoError(t, app.At("admin/reports/sales").Handle(dispatch.Actions{
		"index": showRoute,
		"today": func(c *dispatch.Context) (any, error) { return c.Route, p.at("action", c) },
	}))
	if variant == "offline" {
		require.NoError(t, app.CatchAll("site/offline", params("until", "noon")))
	}
	p.attach(app)
	return app, p
}

func (p *probe) attach(app *dispatch.App) {
	around := []dispatch.Event{dispatch.BeforeAction, dispatch.AfterAction}
	app.Attach(p.watch("app", dispatch.Bootstrap, dispatch.BeforeRequest, dispatch.BeforeAction, dispatch.AfterAction,
		dispatch.AfterRequest, dispatch.BeforeSend, dispatch.AfterPrepare, dispatch.AfterSend))
	admin := app.At("admin")
	admin.Attach(p.watch("admin", around...))
	reports := admin.At("reports")
	reports.Attach(p.watch("reports", around...))
	reports.At("sales").Attach(p.watch("sales", around...))

	reports.On(dispatch.BeforeAction, p.handler("second", dispatch.BeforeAction))
	reports.Prepend(dispatch.BeforeAction, p.handler("first", dispatch.BeforeAction))
	remove := reports.On(dispatch.BeforeAction, p.handler("removed", dispatch.BeforeAction))
	reports.Attach(p.watch("behavior", around...))
	detach := reports.Attach(p.watch("detached", around...))
	remove()
	detach()
}

func (p *probe) watch(who string, events ...dispatch.Event) dispatch.Behavior {
	behavior := dispatch.Behavior{}
	for _, event := range events {
		behavior[event] = p.handler(who, event)
	}
	return behavior
}

func (p *probe) handler(who string, event dispatch.Event) dispatch.Handler {
	return func(c *dispatch.Context) error { return p.at(who+"."+string(event), c) }
}

func (p *probe) at(point string, c *dispatch.Context) error {
	p.seen = append(p.seen, point)
	for order := range strings.FieldsSeq(c.HTTP.Header.Get("X-At")) {
		if where, what, _ := strings.Cut(order, "="); where == point {
			if err := p.obey(what, point, c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *probe) obey(order, point string, c *dispatch.Context) error {
	response := c.Response
	switch order {
	case "stop":
		c.Stop()
	case "veto":
		c.Veto()
	case "forbid":
		return &dispatch.HTTPError{Status: http.StatusForbidden, Message: "Not for you."}
	case "crash":
		panic(errSecret)
	case "login":
		return response.Redirect("/login", http.StatusFound)
	case "wrap":
		c.Result = point + "(" + c.Result.(string) + ")"
	case "envelop":
		response.Format, response.Data = dispatch.JSON, struct {
			Status int `json:"status"`
			Data   any `json:"data"`
		}{response.Status, response.Data}
	case "shout":
		response.Content = []byte(strings.ToUpper(string(response.Content)))
	case "listen":
		c.On(dispatch.BeforeSend, p.handler("request", dispatch.BeforeSend))
		c.On(dispatch.AfterSend, p.handler("request", dispatch.AfterSend))
	}
	return nil
}

func formatCSV(r *dispatch.Response) error {
	r.Header.Set("Content-Type", "text/csv")
	r.Content = []byte(strings.Join(r.Data.([]string), ",") + "\n")
	return nil
}
