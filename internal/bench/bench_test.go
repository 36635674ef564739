//go:build linux

package bench

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParseWrk(t *testing.T) {
	const head = "  Latency Distribution\n     90%    2.00ms\n     99%  750.50us\n"
	t.Run("socket errors are counted", func(t *testing.T) {
		l, err := parseWrk(head + "  500 requests in 2.00s, 1.1MB read\n  Socket errors: connect 0, read 2, write 0, timeout 3\nRequests/sec:  250.00\n")
		require.NoError(t, err)
		assert.Equal(t, load{requests: 500, errors: 5, elapsed: 2 * time.Second, p99: 750500 * time.Nanosecond}, l)
	})
	for name, tail := range map[string]string{
		"an error status": "  500 requests in 2.00s, 1.1MB read\n  Non-2xx or 3xx responses: 1\nRequests/sec:  250.00\n",
		"no response":     "  0 requests in 2.00s, 0.00B read\nRequests/sec:  0.00\n",
	} {
		t.Run(name+" spoils the run", func(t *testing.T) {
			_, err := parseWrk(head + tail)
			assert.ErrorContains(t, err, "did not get good responses")
		})
	}
}

func TestTableGivesMediansAndRatios(t *testing.T) {
	run := func(requests int) sample {
		return sample{load{requests, 1, time.Second, time.Millisecond}, 10 * time.Millisecond, 2 << 20}
	}
	work := workload{name: "hello", fronts: []front{{name: "peer"}, {name: "serve"}}}
	text := table(work, [][]sample{{run(900), run(100), run(200)}, {run(300), run(500)}})
	assert.Contains(t, text, "| peer | 200 (1.00) | 1.0 (1.00) | 50.0 (1.00) | 2 (1.00) | 100 to 900 | 3 |\n")
	assert.Contains(t, text, "| serve | 400 (2.00) |")
}
