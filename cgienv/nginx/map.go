package nginx

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/hostnames"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// valueMap is a map block.
type valueMap struct {
	name      string
	input     *template
	hostnames bool
	keys      hostnames.Table[*template]
	patterns  []mapPattern
	fallback  *template
}

type mapPattern struct {
	pattern *pattern
	result  *template
}

func (c *compiler) mapBlock(_ *scope, d *syntax.Directive) error {
	input, err := c.template(d, d.Args[0])
	if err != nil {
		return err
	}
	v, err := c.define(d, d.Args[1])
	if err != nil {
		return err
	}
	m := &valueMap{name: d.Args[1], input: input}
	v.get, v.volatile = m.lookUp, false
	for _, entry := range d.Block {
		switch {
		case entry.HasBlock:
			err = entry.Errorf(`unexpected "{"`)
		case len(entry.Args) == 0 && entry.Name == "hostnames":
			m.hostnames = true
		case len(entry.Args) == 0 && entry.Name == "volatile":
			v.volatile = true
		case len(entry.Args) != 1:
			err = entry.Errorf("invalid number of the map parameters")
		default:
			err = c.mapEntry(m, entry)
		}
		if err != nil {
			return err
		}
	}
	if m.fallback == nil {
		m.fallback = &template{pos: d.Pos}
	}
	return nil
}

func (c *compiler) mapEntry(m *valueMap, entry *syntax.Directive) error {
	key := entry.Name
	// Notes and errors name the directive, not the key.
	entry = &syntax.Directive{Pos: entry.Pos, EndLine: entry.EndLine, Name: "map", Args: entry.Args}
	result, err := c.template(entry, entry.Args[0])
	if err != nil {
		return err
	}
	if key == "default" {
		if m.fallback != nil {
			return entry.Errorf("duplicate default map parameter")
		}
		m.fallback = result
		return nil
	}
	if text, isRegex := strings.CutPrefix(key, "~"); isRegex {
		text, ignoreCase := strings.CutPrefix(text, "*")
		p, err := c.pattern(entry, text, ignoreCase)
		m.patterns = append(m.patterns, mapPattern{p, result})
		return err
	}
	add := m.keys.AddExact
	if m.hostnames {
		add = m.keys.Add
	}
	if err := add(wire.Lower(strings.TrimPrefix(key, `\`)), result); err != nil {
		return entry.Errorf("%v %q in the map", err, key)
	}
	return nil
}

func (m *valueMap) lookUp(x *exchange) string {
	input := x.expand(m.input)
	if m.hostnames {
		input = strings.TrimSuffix(input, ".")
	}
	chosen, found := m.keys.Find(wire.Lower(input))
	for i := 0; !found && input != "" && i < len(m.patterns); i++ {
		chosen, found = m.patterns[i].result, x.match(m.patterns[i].pattern, input)
	}
	if !found {
		chosen = m.fallback
	}
	result := x.expand(chosen)
	x.step(chosen.pos, "map: %q makes %s %q", input, m.name, result)
	return result
}

// share is one line of split_clients: the hashes below limit that no earlier line took.
type share struct {
	limit uint64
	text  string
}

func (c *compiler) splitClients(_ *scope, d *syntax.Directive) error {
	input, err := c.template(d, d.Args[0])
	if err != nil {
		return err
	}
	shares, err := parseShares(d)
	if err != nil {
		return err
	}
	v, err := c.define(d, d.Args[1])
	if err != nil {
		return err
	}
	v.get = func(x *exchange) string {
		hash := uint64(murmur2(x.expand(input)))
		for _, each := range shares {
			if hash < each.limit {
				return each.text
			}
		}
		return ""
	}
	return nil
}

func parseShares(d *syntax.Directive) ([]share, error) {
	const whole = 100_00
	var shares []share
	var total, limit uint64
	for _, entry := range d.Block {
		if len(entry.Args) != 1 {
			return nil, entry.Errorf("invalid number of arguments in %q", entry.Name)
		}
		if entry.Name == "*" {
			return append(shares, share{math.MaxUint64, entry.Args[0]}), nil
		}
		percent, marked := strings.CutSuffix(entry.Name, "%")
		units, fraction, _ := strings.Cut(percent, ".")
		hundredths, ok := parseNumber(units + (fraction + "00")[:2])
		if !marked || !ok || hundredths == 0 || len(fraction) > 2 {
			return nil, entry.Errorf("invalid percent value %q", entry.Name)
		}
		if total += uint64(hundredths); total > whole {
			return nil, entry.Errorf("percent total is greater than 100%%")
		}
		limit += uint64(hundredths) * math.MaxUint32 / whole
		shares = append(shares, share{limit, entry.Args[0]})
	}
	return shares, nil
}

// murmur2 is Austin Appleby's MurmurHash2 with a seed of 0.
func murmur2(text string) uint32 {
	const multiplier = 0x5bd1e995
	data := []byte(text)
	hash := uint32(len(data))
	for ; len(data) >= 4; data = data[4:] {
		word := binary.LittleEndian.Uint32(data) * multiplier
		hash = hash*multiplier ^ (word^word>>24)*multiplier
	}
	if len(data) > 0 {
		hash = (hash ^ binary.LittleEndian.Uint32(append(data, 0, 0, 0))) * multiplier
	}
	hash = (hash ^ hash>>13) * multiplier
	return hash ^ hash>>15
}
