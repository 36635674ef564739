package yiirecord

import (
	"math/rand/v2"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Topics are the kinds of case that can be generated.
var Topics = map[string]func(*Generator) Case{
	"environments": (*Generator).environment,
	"queries":      (*Generator).query,
	"bodies":       (*Generator).body,
	"rules":        (*Generator).rules,
}

// Generator makes the same cases from the same seed.
type Generator struct{ random *rand.Rand }

// Generate returns count cases on a topic.
func Generate(topic string, seed uint64, count int) []Case {
	g := &Generator{rand.New(rand.NewPCG(seed, 0))}
	cases := make([]Case, count)
	for i := range cases {
		cases[i] = Topics[topic](g)
	}
	return cases
}

func (g *Generator) chance(percent int) bool { return g.random.IntN(100) < percent }

func (g *Generator) pick(choices ...string) string { return choices[g.random.IntN(len(choices))] }

// some joins from one to most results of next.
func (g *Generator) some(most int, separator string, next func() string) string {
	parts := make([]string, 1+g.random.IntN(most))
	for i := range parts {
		parts[i] = next()
	}
	return strings.Join(parts, separator)
}

func (g *Generator) mix(most int, separator string, choices ...string) string {
	return g.some(most, separator, func() string { return g.pick(choices...) })
}

// object is a JSON object being written, in order.
type object struct {
	g       *Generator
	members []string
}

func (o *object) set(name, json string) *object {
	o.members = append(o.members, quoted(name)+":"+json)
	return o
}

// maybe sets a member, some of the time, to one of the JSON choices.
func (o *object) maybe(percent int, name string, choices ...string) *object {
	if o.g.chance(percent) {
		o.set(name, o.g.pick(choices...))
	}
	return o
}

func (o *object) String() string { return "{" + strings.Join(o.members, ",") + "}" }

func (g *Generator) object() *object { return &object{g: g} }

func quoted(text string) string {
	json, _ := phpvalue.String(text).MarshalJSON() // it cannot fail
	return string(json)
}

func components(request, manager *object) []byte {
	return []byte(`{"components":{"request":` + request.String() + `,"urlManager":` + manager.String() + `}}`)
}

// server is a $_SERVER being written.
type server struct {
	g    *Generator
	vars map[string]jsonbytes.String
}

func (g *Generator) server() server {
	return server{g, map[string]jsonbytes.String{"SCRIPT_FILENAME": "/srv/www/index.php", "SCRIPT_NAME": "/index.php"}}
}

func (s server) set(name, value string) { s.vars[name] = jsonbytes.String(value) }

// maybe sets a variable, some of the time, to one of the choices, and otherwise unsets it.
func (s server) maybe(percent int, name string, choices ...string) {
	delete(s.vars, name)
	if s.g.chance(percent) {
		s.set(name, s.g.pick(choices...))
	}
}
