// Package envtest runs a table of requests through web server configs, in Go
// tests. It needs no web server and no PHP.
//
//	func TestRouting(t *testing.T) {
//		app := fstest.MapFS{"index.php": {}}
//		envtest.Run(t, envtest.Presets(app, "nginx", "apache"), []envtest.Case{
//			{URL: "/post/7?page=2", PathInfo: new("post/7"), Server: map[string]string{"QUERY_STRING": "page=2"}},
//			{URL: "/.env", Status: 403},
//		})
//	}
package envtest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/facts"
)

// Case is a request and what should become of it. An expectation left at its
// zero value is not checked, but a case must have one.
type Case struct {
	// Name names the subtest. Empty is the method and URL.
	Name string
	// Method, URL and Headers are as for [cgienv.NewRequest]. With a Body, an empty Method is POST.
	Method, URL string
	Headers     []string
	Body        string

	Outcome cgienv.Kind
	Status  int
	// Location is a redirect's. File and Script are paths on the server.
	Location, File, Script string
	// Server lists variables of $_SERVER with their values, and Absent those that must not be set.
	Server map[string]string
	Absent []string
	// These are Yii's. They are pointers since "" is a value to expect: write new("").
	ScriptURL, BaseURL, PathInfo, HostInfo, Route *string
	// Params are all the route's parameters. A nested one is named "a[b]".
	Params map[string]string
}

// Run tries each case on each site, as the subtest SITE/CASE. A failure shows
// the steps that the request took. What is not modelled never passes.
func Run(t *testing.T, sites []Site, cases []Case) {
	t.Helper()
	if len(cases) == 0 {
		t.Fatal("envtest: there are no cases")
	}
	forEach(t, sites, func(t *testing.T, site *explain.Site) {
		t.Helper()
		for _, c := range cases {
			t.Run(c.name(), func(t *testing.T) {
				t.Helper()
				if err := c.check(site); err != nil {
					t.Error(err)
				}
			})
		}
	})
}

// Each calls test, in a subtest for each site, with the variables that its web
// server hands to a CGI or FastCGI program for the request of c. The request
// must reach a script, and meet any expectations that c has.
func Each(t *testing.T, sites []Site, c Case, test func(t *testing.T, params cgienv.Vars)) {
	t.Helper()
	c.Outcome = cgienv.Script
	forEach(t, sites, func(t *testing.T, site *explain.Site) {
		t.Helper()
		if err := c.check(site); err != nil {
			t.Fatal(err)
		}
		req, _ := c.request() // check made it too
		test(t, site.Predict(req).Params)
	})
}

func forEach(t *testing.T, sites []Site, test func(*testing.T, *explain.Site)) {
	t.Helper()
	if len(sites) == 0 {
		t.Fatal("envtest: there are no sites")
	}
	for _, site := range sites {
		t.Run(site.name(), func(t *testing.T) {
			t.Helper()
			loaded, err := site.Load()
			if err != nil {
				t.Fatal(err)
			}
			for _, notice := range loaded.Notices() {
				t.Log("notice:", notice)
			}
			test(t, loaded)
		})
	}
}

func (c Case) method() string {
	if c.Body != "" {
		return cmp.Or(c.Method, "POST")
	}
	return cmp.Or(c.Method, "GET")
}

func (c Case) name() string { return cmp.Or(c.Name, c.method()+" "+c.URL) }

func (c Case) request() (*cgienv.Request, error) {
	req, err := cgienv.NewRequest(c.method(), c.URL, c.Headers...)
	if err == nil && c.Body != "" {
		req.SetBody(c.Body)
	}
	return req, err
}

// check returns all that is wrong with a case.
func (c Case) check(site *explain.Site) error {
	req, err := c.request()
	if err != nil {
		return err
	}
	result, wants := site.Explain(req), c.wants()
	var problems []string
	if len(wants) == 0 {
		problems = append(problems, "the case expects nothing")
	}
	for _, miss := range facts.Match(result, wants) {
		problem := fmt.Sprintf("%s: want %s, got %s", miss.Name, miss.Want, miss.Got)
		if miss.Pos.File != "" {
			problem += " (decided by " + miss.Pos.String() + ")"
		}
		problems = append(problems, problem)
	}
	if len(problems) == 0 {
		return nil
	}
	return fmt.Errorf("%s\n\n%s", strings.Join(problems, "\n"), result.Text(false))
}

func (c Case) wants() []facts.Fact {
	var wants []facts.Fact
	add := func(name string, value facts.Value, expected bool) {
		if expected {
			wants = append(wants, facts.Fact{Name: name, Value: value})
		}
	}
	addYii := func(name string, text *string) {
		if text != nil {
			add(name, facts.Text(*text), true)
		}
	}
	add(facts.Outcome, facts.Text(string(c.Outcome)), c.Outcome != "")
	add(facts.Status, facts.Text(strconv.Itoa(c.Status)), c.Status != 0)
	add(facts.Location, facts.Text(c.Location), c.Location != "")
	add(facts.File, facts.Text(c.File), c.File != "")
	add(facts.Script, facts.Text(c.Script), c.Script != "")
	addYii(facts.ScriptURL, c.ScriptURL)
	addYii(facts.BaseURL, c.BaseURL)
	addYii(facts.PathInfo, c.PathInfo)
	addYii(facts.HostInfo, c.HostInfo)
	addYii(facts.Route, c.Route)
	add(facts.Params, facts.Items(cgienv.VarsFromMap(c.Params)), c.Params != nil)
	for _, name := range slices.Sorted(maps.Keys(c.Server)) {
		add(facts.ServerPrefix+name, facts.Text(c.Server[name]), true)
	}
	for _, name := range c.Absent {
		add(facts.ServerPrefix+name, facts.Value{}, true)
	}
	return wants
}
