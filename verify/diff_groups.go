package verify

import (
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/facts"
)

const (
	maxGroups   = 200
	maxExamples = 3
	// maxShown is how much of one value an example keeps.
	maxShown = 500
)

var compared = slices.Concat(facts.OfOutcome, facts.OfYii)

// differ fills in a comparison.
type differ struct {
	Comparison
	sides        *sides
	allVariables bool
	// madeUp is set for requests that nobody sent, for which one refusal is as good as another.
	madeUp bool
	groups map[groupKey]int
}

// groupKey is what like differences share. The zero value is no difference.
type groupKey struct {
	fields   string
	old, new decision
}

type decision struct {
	kind   cgienv.Kind
	status int
	pos    cgienv.Pos
}

func decisionOf(r *explain.Result) decision {
	switch {
	case len(r.Unmodelled) > 0:
		return decision{kind: cgienv.Unmodelled, pos: r.Unmodelled[0].Pos}
	case r.Kind == cgienv.Script:
		return decision{kind: r.Kind, pos: r.Pos}
	}
	return decision{r.Kind, r.Status, r.Pos}
}

type verdict struct {
	key       groupKey
	ranScript bool
}

// compareAll judges requests on every core, and counts them in order, so that the result is the same each time.
func (d *differ) compareAll(requests []listedRequest, examples int) {
	verdicts := make([]verdict, len(requests))
	workers := runtime.GOMAXPROCS(0)
	var done sync.WaitGroup
	for worker := range workers {
		done.Go(func() {
			for i := worker; i < len(requests); i += workers {
				verdicts[i] = d.judge(requests[i].Request)
			}
		})
	}
	done.Wait()
	for i, v := range verdicts {
		if d.Requests++; v.ranScript {
			d.scripts++
		}
		if v.key != (groupKey{}) {
			d.record(v.key, requests[i], examples)
		}
	}
}

func (d *differ) judge(req *cgienv.Request) verdict {
	before, after := d.sides.old.site.Predict(req), d.sides.new.site.Predict(req)
	v := verdict{ranScript: before.Yii != nil || after.Yii != nil}
	if fields := d.changed(before, after); len(fields) > 0 {
		v.key = groupKey{strings.Join(fields, " "), decisionOf(before), decisionOf(after)}
	}
	// What cannot be told is alike, whatever the other side does.
	if v.key.old.kind == cgienv.Unmodelled && v.key.new.kind != cgienv.Unmodelled {
		v.key.new = decision{}
	} else if v.key.new.kind == cgienv.Unmodelled && v.key.old.kind != cgienv.Unmodelled {
		v.key.old = decision{}
	}
	return v
}

// changed names the facts that differ. When the outcome does, the rest follow from it.
func (d *differ) changed(before, after *explain.Result) []string {
	if before.Kind != after.Kind || before.Kind == cgienv.Unmodelled || len(before.Unmodelled)+len(after.Unmodelled) > 0 {
		return []string{facts.Outcome}
	}
	if d.madeUp && isRefusal(before) && isRefusal(after) {
		return nil
	}
	var fields []string
	for _, name := range compared {
		was, is := facts.Get(before, name), facts.Get(after, name)
		if !was.Equal(is) && (!isPath(facts.Fact{Name: name}) || !d.sides.sameFile(was.Text, is.Text)) {
			fields = append(fields, name)
		}
	}
	if d.allVariables {
		fields = append(fields, changedVariables(before.Server, after.Server)...)
	}
	return fields
}

func isRefusal(r *explain.Result) bool {
	return r.Kind == cgienv.Status && (r.Status == 403 || r.Status == 404)
}

func changedVariables(before, after cgienv.Vars) []string {
	var names []string
	for _, variable := range before {
		if value, set := after.Lookup(variable.Name); !set || value != variable.Value {
			names = append(names, facts.ServerPrefix+variable.Name)
		}
	}
	for _, variable := range after {
		if _, set := before.Lookup(variable.Name); !set {
			names = append(names, facts.ServerPrefix+variable.Name)
		}
	}
	slices.Sort(names)
	return names
}

func (d *differ) record(key groupKey, req listedRequest, examples int) {
	d.Differing++
	i, known := d.groups[key]
	if !known {
		if len(d.Groups) >= max(maxGroups, examples) {
			return
		}
		i, d.groups[key] = len(d.Groups), len(d.Groups)
		d.Groups = append(d.Groups, Group{})
	}
	group := &d.Groups[i]
	group.Count++
	repeats := func(e Difference) bool { return e.Request.Target == req.Target && e.Request.Method == req.Method }
	if len(group.Examples) < examples && (examples > maxExamples || !slices.ContainsFunc(group.Examples, repeats)) {
		d.addExample(group, req)
	}
}

// addExample follows a request again, this time with its steps.
func (d *differ) addExample(group *Group, req listedRequest) {
	before, after := d.sides.old.site.Explain(req.Request), d.sides.new.site.Explain(req.Request)
	example := Difference{Request: req.Request, Line: req.line}
	fields := d.changed(before, after)
	for _, name := range fields {
		example.Changes = append(example.Changes, Change{name, shown(before, name), shown(after, name)})
	}
	if len(group.Examples) == 0 && len(fields) > 0 {
		group.Old, group.New = facts.Decider(before, fields[0]), facts.Decider(after, fields[0])
		group.Unmodelled = slices.Compact(slices.Concat(before.Unmodelled, after.Unmodelled))
	}
	group.Examples = append(group.Examples, example)
}

func shown(r *explain.Result, name string) string {
	text := facts.Get(r, name).String()
	if name == facts.Outcome {
		text = r.Summary()
	} else if thrown := facts.Thrown(r, name); thrown != nil {
		text = "throws: " + thrown.Error()
	}
	return clip(text)
}

func clip(text string) string {
	if len(text) <= maxShown {
		return text
	}
	return strings.ToValidUTF8(text[:maxShown], "") + "…"
}
