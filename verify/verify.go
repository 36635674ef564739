// Package verify catches a broken web server config before it is deployed.
// [Run] applies the built-in checks and a file of cases to one site, and [Diff]
// finds the requests that two sites treat differently. Nothing is sent anywhere.
package verify

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/suggest"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

const allChecks = "all"

// Options says what to verify. The zero value runs every check on every host.
type Options struct {
	// Cases is the path of a cases file; see docs/verify.md.
	Cases string
	// Update first records each case's present behaviour in that file.
	Update bool
	// Skip names the checks to turn off, or is "all".
	Skip []string
	// Strict makes warnings fail too.
	Strict bool

	// Hosts limits the checks to the hosts with these names.
	Hosts []string
	// Headers, each "Name: value", go with the checks' requests.
	Headers []string
	// Client is where those requests come from. The zero value is 127.0.0.1.
	Client netip.Addr
	// Proxy is the address of a proxy that ends TLS in front of the site, if there is one.
	Proxy netip.Addr
}

// Report is the result of [Run].
type Report struct {
	// Notices say how the config was read, and where the checks stopped short.
	Notices []cgienv.Note
	// Apps are the applications that the checks found.
	Apps []App
	// Findings has the errors first.
	Findings []Finding
	Cases    []Case
	// Updated counts the snapshots that were written.
	Updated int

	opts Options
	maps []cgienv.Mapping
}

// App is an entry script with the URL at which it is published.
type App struct {
	URL, Script string
	// PrettyURLs reports whether the server sends it URLs that do not name it.
	PrettyURLs bool

	remark string
}

// Severity says whether a finding fails a run.
type Severity string

// The severities, spelled as in JSON.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Finding is a fault that a built-in check found.
type Finding struct {
	// Check is the check's stable name, such as "query-lost".
	Check    string
	Severity Severity
	Pos      cgienv.Pos
	Message  string
	// Request shows the fault. It is nil when no request could be made.
	Request *cgienv.Request
	// Imagined is a file that does not exist, and that Request assumes.
	Imagined string
	// Fix is prose, in which lines of config are indented by four spaces.
	Fix string
}

// Run verifies a site. The error is for input that cannot be used; what is
// wrong with a site that loads is in the report.
func Run(site explain.Options, opts Options) (*Report, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	surveyed, err := survey.Load(site, survey.Options{Hosts: opts.Hosts, Headers: opts.Headers, Client: opts.Client, Proxy: opts.Proxy})
	if err != nil {
		return nil, err
	}
	report := &Report{Notices: surveyed.Notices(), opts: opts, maps: site.Maps}
	if opts.Cases != "" {
		if err := report.runCases(surveyed.Site); err != nil {
			return nil, err
		}
	}
	if !slices.Contains(opts.Skip, allChecks) {
		report.runChecks(surveyed)
	}
	return report, nil
}

func (o Options) check() error {
	names := []string{allChecks}
	for _, check := range checks.All {
		names = append(names, check.Name)
	}
	for _, name := range o.Skip {
		if !slices.Contains(names, name) {
			return fmt.Errorf("no check is called %q; %s", name, suggest.Hint(name, names))
		}
	}
	switch {
	case o.Cases == "" && o.Update:
		return errors.New("there is nothing to update without a cases file")
	case o.Cases == "" && slices.Contains(o.Skip, allChecks):
		return errors.New("with all checks skipped and no cases file, there is nothing to verify")
	}
	return nil
}

func (o Options) skips(check string) bool {
	return slices.Contains(o.Skip, check) || slices.Contains(o.Skip, allChecks)
}

func (r *Report) runChecks(site *survey.Site) {
	for _, found := range checks.Run(site) {
		finding := Finding{found.Check, Warning, found.Pos, found.Message, found.Request, found.Imagined, found.Fix}
		if found.Error {
			finding.Severity = Error
		}
		if !r.opts.skips(found.Check) {
			r.Findings = append(r.Findings, finding)
		}
	}
	r.Notices = append(r.Notices, site.Limits...)
	for _, host := range site.Hosts {
		for _, app := range host.Apps {
			r.Apps = append(r.Apps, App{app.Origin.String() + app.Prefix, app.Script, app.Pretty, remarkOn(app)})
		}
	}
}

func remarkOn(app *survey.App) (remark string) {
	switch config := app.Sample.Yii.App().Name(); {
	case app.Imagined:
		remark = ", imagined"
	case app.NotYii:
		remark = ", not Yii 2, so its paths are not checked"
	case config != "":
		remark = ", Yii's config from " + config
	}
	if app.Origin.Proxy.IsValid() {
		remark += ", behind a TLS proxy"
	}
	return remark
}

// Failed reports whether there is an error, a failed case, or under [Options].Strict a warning.
func (r *Report) Failed() bool {
	return slices.ContainsFunc(r.Findings, r.fails) || slices.ContainsFunc(r.Cases, Case.failed)
}

func (r *Report) fails(f Finding) bool { return f.Severity == Error || r.opts.Strict }
