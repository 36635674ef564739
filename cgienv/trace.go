package cgienv

import "fmt"

// Trace records the steps by which a server came to an outcome.
type Trace struct {
	Steps []Step
}

// Step is one thing that happened to a request. Its position is empty when no
// directive caused it.
type Step struct {
	Pos
	Text string
	// Inferred marks behaviour that is neither documented nor observed.
	Inferred bool
}

// Addf records a step, and does nothing on a nil trace. Go boxes the arguments
// before the call, so a hot path checks for nil itself.
func (t *Trace) Addf(pos Pos, format string, args ...any) {
	if t != nil {
		t.Steps = append(t.Steps, Step{Pos: pos, Text: fmt.Sprintf(format, args...)})
	}
}

// String returns "file:line: text".
func (s Step) String() string {
	if s.Inferred {
		return located(s.Pos, s.Text) + " (inferred)"
	}
	return located(s.Pos, s.Text)
}
