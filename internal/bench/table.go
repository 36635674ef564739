//go:build linux

package bench

import (
	"fmt"
	"slices"
	"strings"
)

// figures are a front's columns in a table.
var figures = []struct {
	title, format string
	of            func(sample) float64
}{
	{"Requests a second", "%.0f", sample.rate},
	{"p99, ms", "%.1f", func(s sample) float64 { return s.p99.Seconds() * 1e3 }},
	{"CPU a request, µs", "%.1f", func(s sample) float64 { return s.cpu.Seconds() * 1e6 / float64(s.requests) }},
	{"Memory, MiB", "%.0f", func(s sample) float64 { return float64(s.memory) / (1 << 20) }},
}

// table gives each figure's median, and in brackets its ratio to the first front's.
func table(work workload, samples [][]sample) string {
	if len(samples) == 0 {
		return ""
	}
	head := []string{work.name}
	for _, figure := range figures {
		head = append(head, figure.title)
	}
	head = append(head, "Slowest and fastest round", "Socket errors")
	text := row(head) + row(slices.Repeat([]string{"---"}, len(head)))
	for i, f := range work.fronts {
		cells := []string{f.name}
		for _, figure := range figures {
			value := median(sorted(samples[i], figure.of))
			cells = append(cells, fmt.Sprintf(figure.format+" (%.2f)", value, value/median(sorted(samples[0], figure.of))))
		}
		rates, errors := sorted(samples[i], sample.rate), 0
		for _, each := range samples[i] {
			errors += each.errors
		}
		text += row(append(cells, fmt.Sprintf("%.0f to %.0f", rates[0], rates[len(rates)-1]), fmt.Sprint(errors)))
	}
	return text + "\n"
}

func row(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func sorted(samples []sample, figure func(sample) float64) []float64 {
	values := make([]float64, len(samples))
	for i, each := range samples {
		values[i] = figure(each)
	}
	slices.Sort(values)
	return values
}

func median(sorted []float64) float64 { return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2 }
