//go:build linux

package bench

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// load is what wrk saw.
type load struct {
	requests, errors int
	elapsed, p99     time.Duration
}

func (l load) rate() float64 { return float64(l.requests) / l.elapsed.Seconds() }

var (
	wrkSummary = regexp.MustCompile(`(?s)\s99%\s+(\S+)\s+([1-9]\d*) requests in .*Requests/sec:\s+([0-9.]+)`)
	wrkErrors  = regexp.MustCompile(`(?:connect|read|write|timeout) (\d+)`)
)

func runWrk(ctx context.Context, url string, duration time.Duration) (load, error) {
	seconds := strconv.Itoa(int(duration.Seconds())) + "s"
	output, err := exec.CommandContext(ctx, "wrk", "-t1", "-c32", "-d"+seconds, "--timeout", "10s", "--latency", url).CombinedOutput()
	if err != nil {
		return load{}, fmt.Errorf("wrk: %w: %s", err, output)
	}
	return parseWrk(string(output))
}

func parseWrk(output string) (load, error) {
	found := wrkSummary.FindStringSubmatch(output)
	if found == nil || strings.Contains(output, "Non-2xx") {
		return load{}, fmt.Errorf("wrk did not get good responses:\n%s", output)
	}
	var l load
	l.requests, _ = strconv.Atoi(found[2])
	// The rate has more digits than the time that wrk prints.
	rate, err := strconv.ParseFloat(found[3], 64)
	if err != nil {
		return l, err
	}
	l.elapsed = time.Duration(float64(l.requests) / rate * float64(time.Second))
	for _, count := range wrkErrors.FindAllStringSubmatch(output, -1) {
		n, _ := strconv.Atoi(count[1])
		l.errors += n
	}
	l.p99, err = time.ParseDuration(found[1])
	return l, err
}
