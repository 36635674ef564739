//go:build live

package conformance

import (
	"slices"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/internal/fixture"
)

// shrinkLimit bounds the search, as each try starts real servers.
const shrinkLimit = 20 * time.Second

// shrink takes away headers, blocks and lines for as long as the same difference remains.
func shrink(found *difference) *difference {
	deadline := time.Now().Add(shrinkLimit)
	stillDiffers := func(site fixture.Site, cases []fixture.Case) bool {
		if time.Now().After(deadline) {
			return false
		}
		smaller, err := compare(site, cases, &tally{})
		if err != nil || smaller == nil || smaller.headline() != found.headline() {
			return false
		}
		found = smaller
		return true
	}
	if len(found.cases) == 1 && len(found.cases[0].Headers) > 0 {
		bare := found.cases[0]
		bare.Headers = nil
		stillDiffers(found.site, []fixture.Case{bare})
	}
	for index, section := range found.site.Sections {
		if section.Name == "files" {
			continue // short to read, and costly to try line by line
		}
		lines := slices.Collect(strings.Lines(section.Text))
		for start := 0; start < len(lines); {
			rest := slices.Delete(slices.Clone(lines), start, blockEnd(lines, start))
			site := found.site
			site.Sections = slices.Clone(site.Sections)
			site.Sections[index].Text = strings.Join(rest, "")
			if depth(lines[start]) >= 0 && stillDiffers(site, found.cases) {
				lines = rest
			} else {
				start++
			}
		}
	}
	return found
}

// blockEnd returns the index after the line at start, or after the block that it opens.
func blockEnd(lines []string, start int) int {
	open := 0
	for i := start; i < len(lines); i++ {
		if open += depth(lines[i]); open <= 0 {
			return i + 1
		}
	}
	return len(lines)
}

// depth is 1 for a line that opens a block of nginx or Apache, and -1 for one that closes it.
func depth(line string) int {
	switch line = strings.TrimSpace(line); {
	case line == "}" || strings.HasPrefix(line, "</"):
		return -1
	case strings.HasSuffix(line, "{") || strings.HasPrefix(line, "<"):
		return 1
	}
	return 0
}
