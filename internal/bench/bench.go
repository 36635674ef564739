//go:build linux

package bench

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/fcgifront/fcgi-front/internal/live"
)

// Settings say what to measure, and for how long.
type Settings struct {
	// Binary and Caddy are absolute paths. Without Caddy, that peer is left out.
	Binary, Caddy string
	Rounds        int
	// Warmup and Duration are whole seconds, which is all that wrk takes.
	Warmup, Duration time.Duration
	// Only picks among names such as "hello/nginx". Nil picks all.
	Only *regexp.Regexp
	// Progress gets a line for each run.
	Progress io.Writer
}

// sample is one run of one front.
type sample struct {
	load
	cpu    time.Duration
	memory int64
}

// Run returns one Markdown table for each workload.
func Run(ctx context.Context, settings Settings) (string, error) {
	s, err := newStage()
	if err != nil {
		return "", err
	}
	defer s.close()
	var tables string
	for _, work := range s.workloads(settings) {
		work.fronts = slices.DeleteFunc(slices.Clone(work.fronts), func(f front) bool {
			return settings.Only != nil && !settings.Only.MatchString(work.name+"/"+f.name)
		})
		samples, err := s.interleave(ctx, work, settings)
		if err != nil {
			return tables, err
		}
		tables += table(work, samples)
	}
	return tables, nil
}

// interleave lets the fronts take turns, so that a slow spell of the machine falls on all.
func (s *stage) interleave(ctx context.Context, work workload, settings Settings) ([][]sample, error) {
	samples := make([][]sample, len(work.fronts))
	for round := range settings.Rounds {
		for turn := range work.fronts {
			i := (turn + round) % len(work.fronts)
			name := work.name + "/" + work.fronts[i].name
			measured, err := s.measure(ctx, work, work.fronts[i], settings)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			fmt.Fprintf(settings.Progress, "round %d, %s: %.0f requests a second\n", round+1, name, measured.rate())
			samples[i] = append(samples[i], measured)
		}
	}
	return samples, nil
}

// measure starts the front anew, lest the connections that it keeps hold workers during another's turn.
func (s *stage) measure(ctx context.Context, work workload, f front, settings Settings) (measured sample, err error) {
	if !filepath.IsAbs(f.program) {
		if f.program, err = live.Program(f.program); err != nil {
			return measured, err
		}
	}
	process, err := live.StartProcess(s.path("front.log"), "tcp", s.Addr, f.program, f.args...)
	if err != nil {
		return measured, err
	}
	defer process.Stop()
	url := "http://" + s.Addr + work.target
	if err := check(url, work.body); err != nil {
		return measured, fmt.Errorf("%w\n%s", err, process.Log())
	}
	if settings.Warmup > 0 {
		if _, err := runWrk(ctx, url, settings.Warmup); err != nil {
			return measured, err
		}
	}
	before, err := live.UsageOf(process.PID())
	if err != nil {
		return measured, err
	}
	if measured.load, err = runWrk(ctx, url, settings.Duration); err != nil {
		return measured, err
	}
	after, err := live.UsageOf(process.PID())
	measured.cpu, measured.memory = after.CPU-before.CPU, after.Memory
	return measured, err
}

func check(url, want string) error {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, DisableCompression: true}, Timeout: 10 * time.Second}
	response, err := client.Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && (response.StatusCode != http.StatusOK || string(body) != want) {
		err = fmt.Errorf("the response is wrong: %s, %d bytes, %.60q", response.Status, len(body), body)
	}
	return err
}
