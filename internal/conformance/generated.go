//go:build live

package conformance

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/live"
)

// Generator makes a site and so many requests to it, from rng alone.
type Generator func(rng *rand.Rand, requests int) (fixture.Site, []fixture.Case)

// CompareGenerated holds the emulation against the real server on generated
// sites, and prints each site's first difference, shrunk, as a fixture.
// CONFORMANCE_CONFIGS, CONFORMANCE_REQUESTS (for each config) and
// CONFORMANCE_SEED size the run. A config that both refuse is not counted.
func CompareGenerated(t *testing.T, generate Generator) {
	configs := setting(t, "CONFORMANCE_CONFIGS", 15)
	requests := setting(t, "CONFORMANCE_REQUESTS", 100)
	var total tally
	for seed := setting(t, "CONFORMANCE_SEED", 1); total.configs < configs; seed++ {
		site, cases := generate(rand.New(rand.NewPCG(uint64(seed), 0)), requests)
		found, err := compare(site, cases, &total)
		require.NoError(t, err, "seed %d:\n%s", seed, site)
		if found != nil {
			t.Errorf("seed %d: %s", seed, shrink(found))
			total.differences++
		}
		require.Less(t, total.differences, 5, "stopping early")
		require.LessOrEqual(t, total.refused, configs+10, "the generator makes too many configs that are refused")
	}
	t.Logf("%d requests over %d configs (%d more refused by both): %d differences; outcomes %v",
		total.requests, total.configs, total.refused, total.differences, total.outcomes)
	require.LessOrEqual(t, total.outcomes[cgienv.Unmodelled], total.requests/50, "too many answers are unmodelled to prove anything")
}

func setting(t *testing.T, name string, usual int) int {
	text := os.Getenv(name)
	if text == "" {
		return usual
	}
	value, err := strconv.Atoi(text)
	require.NoError(t, err, name)
	return value
}

type tally struct {
	configs, refused, requests, differences int
	outcomes                                map[cgienv.Kind]int
}

// difference is a site on which the emulation is wrong: for one request, or about loading it.
type difference struct {
	site   fixture.Site
	cases  []fixture.Case
	report string
}

// headline is the report's first line, less the detail of a refusal, which holds line numbers.
func (d *difference) headline() string {
	end := "\n"
	if d.cases == nil {
		end = ":"
	}
	line, _, _ := strings.Cut(d.report, end)
	return line
}

func (d *difference) String() string {
	text := fmt.Sprintf("%s\n==> %s.txtar <==\n%s", d.report, d.site.Name, d.site)
	for _, c := range d.cases {
		c.Want.Params = nil
		text += fmt.Sprintf("==> %s.jsonl <==\n%s\n", d.site.Name, c.Line())
	}
	return text
}

// compare returns the first difference, or nil. An error is a fault of the test's own.
func compare(site fixture.Site, cases []fixture.Case, total *tally) (*difference, error) {
	emulated, ourRefusal := Load(site)
	stage, err := live.Start(site)
	if realRefusal, refused := errors.AsType[*live.ExitError](err); refused {
		if ourRefusal == nil {
			return &difference{site: site, report: "we load a config that the server refuses: " + realRefusal.Error()}, nil
		}
		total.refused++
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer stage.Close()
	if ourRefusal != nil {
		return &difference{site: site, report: "we refuse a config that the server loads: " + ourRefusal.Error()}, nil
	}
	total.configs++
	if total.outcomes == nil {
		total.outcomes = map[cgienv.Kind]int{}
	}
	for _, c := range cases {
		got, result, err := Predict(emulated, c)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c, err)
		}
		if len(result.Unmodelled) > 0 || result.Kind == cgienv.Unmodelled {
			total.outcomes[cgienv.Unmodelled]++
			continue
		}
		if c.Want, err = stage.Ask(c); err != nil {
			return nil, fmt.Errorf("%s: %w", c, err)
		}
		total.requests++
		total.outcomes[c.Want.Outcome]++
		if lines := fixture.Differences(c.Want, got); len(lines) > 0 {
			for _, step := range result.Steps {
				lines = append(lines, "    "+step.String())
			}
			return &difference{site: site, cases: []fixture.Case{c}, report: strings.Join(lines, "\n")}, nil
		}
	}
	return nil, nil
}
