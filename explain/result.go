package explain

import "github.com/fcgifront/fcgi-front/cgienv"

// Result is what became of a request, or of a captured environment.
type Result struct {
	// Request is nil for a captured environment, which has only Server and Yii.
	Request *cgienv.Request
	// Outcome is the final one: a script that PHP refuses is a Status that
	// keeps its Params, and a File has its symbolic links resolved.
	cgienv.Outcome
	// Refusal is why PHP ran no script, when it was asked to.
	Refusal string
	// Script is the file that PHP runs, and Server its $_SERVER.
	Script string
	Server cgienv.Vars
	// Yii is nil unless a script runs.
	Yii   *Yii
	Steps []cgienv.Step
}

// followedKind is the kind that the other fields describe, which for an
// unmodelled outcome is the assumed one.
func (r *Result) followedKind() *cgienv.Kind {
	if r.Kind == cgienv.Unmodelled {
		return &r.Assumed
	}
	return &r.Kind
}
