package casefile

import (
	"slices"
	"strconv"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/facts"
	"github.com/fcgifront/fcgi-front/internal/suggest"
)

const serverKey = "server"

var (
	expectKeys = slices.Concat(facts.OfOutcome, facts.OfYii, []string{serverKey})
	outcomes   = []string{string(cgienv.Script), string(cgienv.File), string(cgienv.Redirect), string(cgienv.Status), string(cgienv.Unmodelled)}
)

// readWants reads "expect" or "snapshot".
func readWants(e entry) ([]Want, error) {
	if e.value == nil || e.value.shape == blank {
		return nil, nil
	}
	if _, err := fields(e.value, e.key, expectKeys...); err != nil {
		return nil, err
	}
	var wants []Want
	for _, each := range e.value.entries {
		stated, prefix := []entry{each}, ""
		if each.key == serverKey {
			if each.value.shape != mapping {
				return nil, faultAt(each.line, `server wants lines of "NAME: value" below it, and got %s`, each.value.shape)
			}
			stated, prefix = each.value.entries, facts.ServerPrefix
		}
		for _, one := range stated {
			value, err := readValue(prefix+one.key, one)
			if err != nil {
				return nil, err
			}
			wants = append(wants, Want{facts.Fact{Name: prefix + one.key, Value: value}, one.line})
		}
	}
	return wants, nil
}

func readValue(name string, e entry) (facts.Value, error) {
	switch {
	case e.value.shape == blank:
		return facts.Value{}, faultAt(e.line, `%s has no value; write "" for an empty one, or null for none`, e.key)
	case e.value.shape == null && name != facts.Outcome:
		return facts.Value{}, nil
	case name == facts.Params && e.value.shape == scalar:
		return facts.Value{}, faultAt(e.line, "params wants names with values, such as {id: 7}")
	case name == facts.Params:
		return facts.Items(flatten(nil, "", e.value)), nil
	}
	text, err := e.text()
	switch status, _ := strconv.Atoi(text); {
	case err != nil:
	case name == facts.Outcome && !slices.Contains(outcomes, text):
		err = faultAt(e.line, "unknown outcome %q; %s", text, suggest.Hint(text, outcomes))
	case name == facts.Status && (status < 100 || status > 999 || len(text) != 3):
		err = faultAt(e.line, "status %q: want three digits, such as 404", text)
	}
	return facts.Text(text), err
}

// flatten names nested parameters as a query does: a[b][0].
func flatten(into cgienv.Vars, name string, n *node) cgienv.Vars {
	if n.shape != mapping && n.shape != list {
		return append(into, cgienv.Var{Name: name, Value: n.text})
	}
	for _, each := range n.entries {
		into = flatten(into, facts.Nested(name, each.key), each.value)
	}
	for i, item := range n.items {
		into = flatten(into, facts.Nested(name, strconv.Itoa(i)), item)
	}
	return into
}
