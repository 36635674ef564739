// Package suggest helps with a mistyped name.
package suggest

import (
	"fmt"
	"strings"
)

// maxLength keeps the comparison quick whatever was typed.
const maxLength = 64

// Hint returns `did you mean "x"?` for the nearest of known, or else lists them.
func Hint(typed string, known []string) string {
	best, least := "", 1+max(1, len(typed)/3)
	for _, name := range known {
		if d := distance(fold(typed[:min(len(typed), maxLength)]), fold(name)); d < least {
			best, least = name, d
		}
	}
	if best == "" {
		return "want one of " + strings.Join(known, ", ")
	}
	return fmt.Sprintf("did you mean %q?", best)
}

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

func fold(name string) string { return separators.Replace(strings.ToLower(name)) }

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			if i == 0 || j == 0 {
				cost[i][j] = i + j
				continue
			}
			change := cost[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			cost[i][j] = min(change, cost[i-1][j]+1, cost[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				cost[i][j] = min(cost[i][j], cost[i-2][j-2]+1)
			}
		}
	}
	return cost[len(a)][len(b)]
}
