package php

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// request is PHP's state between receiving the variables and starting the script.
type request struct {
	Settings
	program program
	files   cgienv.Files
	trace   *cgienv.Trace

	env cgienv.Vars
	// script is the path that PHP means to run, and scriptURL the URL that it takes it to have.
	script, scriptURL optional
	// proxied says that SCRIPT_FILENAME came as a URL of Apache's mod_proxy.
	proxied bool
	// status is what the response has if nothing else sets one.
	status int
}

// optional is a variable's value. PHP treats an empty one and a missing one differently.
type optional struct {
	value string
	set   bool
}

func some(value string) optional { return optional{value, true} }

func (o optional) or(other optional) optional {
	if o.set {
		return o
	}
	return other
}

// receive takes the variables in. A name sent twice keeps its first place and its last value.
func (r *request) receive(params cgienv.Vars) {
	const added = 8 // room for PHP's own
	r.env = make(cgienv.Vars, 0, len(params)+added)
	if r.program.overFastCGI() {
		r.env.Add("FCGI_ROLE", "RESPONDER")
	}
	for _, param := range params {
		value, cut := beforeNUL(param.Value)
		if cut {
			r.step("cuts %s short at its NUL byte", param.Name)
		}
		if r.trace != nil {
			if earlier := r.get(param.Name); earlier.set && earlier.value != value {
				r.step("gets %s more than once, and keeps the later value %q", param.Name, value)
			}
		}
		r.env.Set(param.Name, value)
	}
}

func beforeNUL(s string) (string, bool) {
	before, _, found := strings.Cut(s, "\x00")
	return before, found
}

func (r *request) get(name string) optional {
	value, set := r.env.Lookup(name)
	return optional{value, set}
}

// replace sets or removes a variable, and keeps its old value under ORIG_.
func (r *request) replace(name string, value optional, why string) {
	old := r.get(name)
	if old.set {
		r.env.Set("ORIG_"+name, old.value)
	}
	if value.set {
		r.env.Set(name, value.value)
	} else {
		r.env.Delete(name)
	}
	switch {
	case old.set && value.set:
		r.step("sets %s to %q, %s, and keeps %q as ORIG_%[1]s", name, value.value, why, old.value)
	case value.set:
		r.step("sets %s to %q, %s", name, value.value, why)
	case old.set:
		r.step("removes %s, %s, and keeps %q as ORIG_%[1]s", name, why, old.value)
	}
}

// correct is replace, unless the variable already has that value.
func (r *request) correct(name string, value optional, why string) {
	if r.get(name) != value {
		r.replace(name, value, why)
	}
}

// step records what PHP does, as a sentence that lacks its subject.
func (r *request) step(format string, args ...any) {
	if r.trace != nil {
		r.trace.Addf(cgienv.Pos{}, r.program.String()+" "+format, args...)
	}
}

// guess is a step for which we cannot know the real result.
func (r *request) guess(format string, args ...any) {
	if r.step(format, args...); r.trace != nil {
		r.trace.Steps[len(r.trace.Steps)-1].Inferred = true
	}
}

func (r *request) refuse(status int, reason string) Result {
	r.step("runs no script, and the answer is %d: %s", status, reason)
	return Result{Status: status, Reason: reason}
}
