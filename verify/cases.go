package verify

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/atomicfile"
	"github.com/fcgifront/fcgi-front/internal/casefile"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/input"
)

// Case is the result of one case in a cases file.
type Case struct {
	// Name is the request's method and URL unless the case has its own.
	Name    string
	Pos     cgienv.Pos
	Request *cgienv.Request
	// Failures is empty when the case passes.
	Failures []Failure
}

// Failure is an expectation that is not met.
type Failure struct {
	// Field is a key of the cases file, such as "pathInfo" or "server.HTTPS".
	Field string
	// Want and Got are for people to read.
	Want, Got string
	// Line is where the cases file states it.
	Line int
	// DecidedBy is the config's line, if one decided it.
	DecidedBy cgienv.Pos
}

func (c Case) failed() bool { return len(c.Failures) > 0 }

// snapshotOfScript is what an update records when a script runs.
var snapshotOfScript = []string{
	facts.Outcome, facts.Script, facts.ScriptURL, facts.BaseURL, facts.PathInfo, facts.HostInfo, facts.Method, facts.Route, facts.Params,
	facts.ServerPrefix + "SCRIPT_NAME", facts.ServerPrefix + "PATH_INFO", facts.ServerPrefix + "QUERY_STRING",
}

func readCases(name string) (*casefile.File, error) {
	raw, err := input.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return casefile.Parse(name, raw)
}

func (r *Report) runCases(site *explain.Site) error {
	file, err := readCases(r.opts.Cases)
	if err != nil {
		return err
	}
	home := homeOf(r.opts.Cases)
	if r.opts.Update {
		if file, err = r.update(file, site, home); err != nil {
			return err
		}
	}
	for _, c := range file.Cases {
		r.Cases = append(r.Cases, runCase(c, site.Explain(c.Request), home))
	}
	return nil
}

func (r *Report) update(file *casefile.File, site *explain.Site, home folder) (*casefile.File, error) {
	snapshots := make([][]facts.Fact, len(file.Cases))
	for i, c := range file.Cases {
		// What the user expects needs no record, least of all a contrary one.
		snapshots[i] = slices.DeleteFunc(snapshotOf(site.Predict(c.Request), home), func(fact facts.Fact) bool {
			return slices.ContainsFunc(c.Expect, func(want casefile.Want) bool { return want.Name == fact.Name })
		})
	}
	raw, changed, err := file.WithSnapshots(snapshots)
	if err != nil || changed == 0 {
		return file, err
	}
	if err := atomicfile.Replace(r.opts.Cases, raw); err != nil {
		return nil, fmt.Errorf("%s was not changed: %w", r.opts.Cases, input.Cause(err))
	}
	r.Updated = changed
	return casefile.Parse(r.opts.Cases, raw)
}

// snapshotOf records only what is certain.
func snapshotOf(result *explain.Result, home folder) []facts.Fact {
	if len(result.Unmodelled) > 0 || result.Kind == cgienv.Unmodelled {
		return nil
	}
	names := facts.OfOutcome
	if result.Kind == cgienv.Script {
		names = snapshotOfScript
	}
	var snapshot []facts.Fact
	for _, name := range names {
		fact := facts.Fact{Name: name, Value: facts.Get(result, name)}
		if (fact.Set || result.Kind == cgienv.Script) && len(facts.Doubts(result, name)) == 0 {
			snapshot = append(snapshot, home.relative(fact))
		}
	}
	return snapshot
}

func runCase(c casefile.Case, result *explain.Result, home folder) Case {
	ran := Case{Name: cmp.Or(c.Name, facts.RequestLine(c.Request)), Pos: c.Pos, Request: c.Request}
	stated := slices.Concat(c.Expect, c.Snapshot)
	if len(stated) == 0 {
		ran.Failures = []Failure{{
			Field: "expect", Want: "something to check: write it below expect, or record a snapshot with --update",
			Got: "the request " + result.Summary(), Line: c.Pos.Line,
		}}
		return ran
	}
	wants := make([]facts.Fact, len(stated))
	for i, want := range stated {
		wants[i] = home.absolute(want.Fact, facts.Get(result, want.Name))
	}
	for _, miss := range facts.Match(result, wants) {
		ran.Failures = append(ran.Failures, Failure{miss.Name, miss.Want, miss.Got, stated[miss.Index].Line, miss.Pos})
	}
	return ran
}

// folder holds the spellings of the cases file's own folder. Paths below it
// are written "./web/index.php", so that a snapshot holds in any checkout.
type folder []string

func homeOf(casesPath string) folder {
	dir, err := filepath.Abs(filepath.Dir(casesPath))
	if err != nil {
		return folder{"."}
	}
	home := folder{filepath.ToSlash(dir)}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		home = append(home, filepath.ToSlash(resolved))
	}
	return home
}

func isPath(fact facts.Fact) bool { return fact.Name == facts.Script || fact.Name == facts.File }

func (f folder) relative(fact facts.Fact) facts.Fact {
	for _, dir := range f {
		// The parent too, for a cases file in tests/ or deploy/.
		for _, base := range []struct{ dir, written string }{{dir, "./"}, {path.Dir(dir), "../"}} {
			if rest, below := strings.CutPrefix(fact.Text, base.dir+"/"); below && isPath(fact) {
				fact.Text = base.written + rest
				return fact
			}
		}
	}
	return fact
}

func (f folder) absolute(want facts.Fact, got facts.Value) facts.Fact {
	if !isPath(want) || !strings.HasPrefix(want.Text, ".") {
		return want
	}
	written := want.Text
	for _, dir := range f {
		if want.Text = path.Join(dir, written); want.Text == path.Clean(got.Text) {
			want.Text = got.Text
			break
		}
	}
	return want
}
