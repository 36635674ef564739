package verify

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
)

// DiffOptions says which requests to compare. With no URLs, Cases or Log,
// they are made up from both sites.
type DiffOptions struct {
	// URLs are absolute, or bare paths.
	URLs []string
	// Cases is the path of a cases file. Only its requests are used.
	Cases string
	// Log is an access log in the combined format, and LogName what messages call it.
	Log     io.Reader
	LogName string
	// Base is the scheme and host for a bare path and for a log. Empty is where
	// the first application answers.
	Base string
	// Method and Headers, each "Name: value", go with URLs. Headers go with made-up requests too.
	Method  string
	Headers []string

	// AllVariables compares $_SERVER too, beside the outcome and Yii's values.
	AllVariables bool
	// Progress, unless nil, is called every few thousand requests of a log.
	Progress func(requests, differing int)
}

// Comparison is the result of [Diff].
type Comparison struct {
	// Notices say how the configs and the log were read.
	Notices []cgienv.Note
	// Requests were compared, and Differing of them differ or cannot be told.
	Requests, Differing int
	// Groups has the commonest difference first. Their number is bounded, so
	// their counts may add up to less than Differing.
	Groups []Group

	scripts int
}

// Group is a set of requests that differ in the same way.
type Group struct {
	Count int
	// Unmodelled lists why the requests cannot be compared, if that is what they have in common.
	Unmodelled []cgienv.Note
	// Old and New are the lines that decide the first example, if any do.
	Old, New cgienv.Pos
	Examples []Difference
}

// Difference is a request that two sites treat differently.
type Difference struct {
	Request *cgienv.Request
	// Line is the request's place in the log or the cases file, or 0.
	Line    int
	Changes []Change
}

// Change is one value that differs.
type Change struct {
	// Field is spelled as in a cases file.
	Field string
	// Old and New are for people to read.
	Old, New string
}

// Diff finds the requests that an application would see differently. It holds
// only a few examples of each difference, so a log may be of any length. A
// preset with no root of its own gets the other site's.
func Diff(before, after explain.Options, opts DiffOptions) (*Comparison, error) {
	sides, err := loadSides(before, after, opts.Headers)
	if err != nil {
		return nil, err
	}
	d := &differ{sides: sides, allVariables: opts.AllVariables, groups: map[groupKey]int{}}
	d.Notices = sides.notices()
	base, err := sides.base(opts.Base)
	if err != nil {
		return nil, err
	}
	listed, err := opts.listed(base)
	if err != nil {
		return nil, err
	}
	if len(listed) == 0 && opts.Log == nil {
		if !sides.hasApp() {
			return nil, errors.New("neither site has an application on this machine to make up requests for; give URLs, or say where the files are with --map SERVER_PATH=LOCAL_PATH")
		}
		d.madeUp = true
		d.compareAll(sides.samples(), maxExamples)
	}
	d.compareAll(listed, len(listed))
	if opts.Log != nil {
		if err := d.compareLog(opts, base); err != nil {
			return nil, err
		}
	}
	if d.scripts == 0 {
		d.Notices = append(d.Notices, cgienv.Note{Text: "no request ran a script on either site"})
	}
	usesBase := opts.Log != nil || slices.ContainsFunc(opts.URLs, func(url string) bool { return strings.HasPrefix(url, "/") })
	if usesBase && opts.Base == "" && len(sides.leading()[0].survey.Hosts) > 1 {
		d.Notices = append(d.Notices, cgienv.Note{Text: fmt.Sprintf("requests that name no host went to %s; choose another with --base", base)})
	}
	slices.SortStableFunc(d.Groups, func(a, b Group) int { return cmp.Compare(b.Count, a.Count) })
	return &d.Comparison, nil
}
