package verify

import (
	"encoding/xml"

	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/safetext"
)

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
}

type junitSuite struct {
	junitCounts
	Tests []junitTest `xml:"testcase"`
}

type junitTest struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr,omitempty"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitFailure `xml:"failure"`
	Skipped *struct{}     `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit returns the report as JUnit XML, with a test for each check and each case.
func (r *Report) JUnit() ([]byte, error) {
	all := junitSuites{junitCounts: junitCounts{Name: "fcgi-front verify"}}
	add := func(name string, tests []junitTest) {
		failures := count(tests, func(t junitTest) bool { return t.Failure != nil })
		all.Suites = append(all.Suites, junitSuite{junitCounts{name, len(tests), failures}, tests})
		all.Tests, all.Failures = all.Tests+len(tests), all.Failures+failures
	}
	add("checks", each(checks.All, r.junitCheck))
	if len(r.Cases) > 0 {
		add("cases", each(r.Cases, Case.junit))
	}
	body, err := xml.MarshalIndent(all, "", "  ")
	return append([]byte(xml.Header), body...), err
}

func (r *Report) junitCheck(check checks.Check) junitTest {
	test := junitTest{Name: check.Name, Class: "checks"}
	if r.opts.skips(check.Name) {
		test.Skipped = &struct{}{}
	}
	for _, finding := range r.Findings {
		switch {
		case finding.Check != check.Name:
		case !r.fails(finding):
			test.Output += plain(finding.write)
		case test.Failure == nil:
			test.File, test.Line = safetext.Line(finding.Pos.File), finding.Pos.Line
			test.Failure = &junitFailure{safetext.Line(finding.Message), plain(finding.write)}
		default:
			test.Failure.Text += plain(finding.write)
		}
	}
	return test
}

func (c Case) junit() junitTest {
	test := junitTest{Name: safetext.Line(c.Name), Class: "cases", File: safetext.Line(c.Pos.File), Line: c.Pos.Line}
	if c.failed() {
		test.Failure = &junitFailure{safetext.Line(c.Failures[0].sentence()), plain(c.write)}
	}
	return test
}

func (f Failure) sentence() string {
	sentence := f.Field + ": want " + f.Want + ", got " + f.Got
	if f.DecidedBy.File != "" {
		sentence += " (decided by " + f.DecidedBy.String() + ")"
	}
	return sentence
}
