package php

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// start fills $_SERVER for a script that is going to run.
func (r *request) start(self, whySelf, authorization string) Result {
	if r.program.overFastCGI() { // PHP walks its table from the newest name
		slices.Reverse(r.env)
	}
	server := r.env
	if slices.ContainsFunc(server, func(v cgienv.Var) bool { return !isPlainName(v.Name) }) {
		server = r.renamed()
	}
	server.Set("PHP_SELF", self)
	r.step("sets PHP_SELF to %q, %s", self, whySelf)
	r.addCredentials(&server, authorization)
	// PHP trusts only its own environment for this, which plain CGI cannot tell from the request's.
	if _, set := server.Lookup("HTTP_PROXY"); set && r.program != plainCGI {
		server.Delete("HTTP_PROXY")
		r.step("removes HTTP_PROXY, which a client could have set")
	}
	r.step("runs %q", r.script.value)
	return Result{Server: server, Script: r.script.value}
}

func isPlainName(name string) bool { return name != "" && !strings.ContainsAny(name, " .[\x00") }

// renamed returns the variables under the names that PHP allows.
func (r *request) renamed() cgienv.Vars {
	server := make(cgienv.Vars, 0, cap(r.env))
	arrays := map[string]bool{}
	for _, each := range r.env {
		name, array := mangle(each.Name)
		switch {
		case name == "" || (r.program == plainCGI && !isPlainName(each.Name)):
			r.step("drops %q, whose name it does not accept", each.Name)
			continue
		case array:
			r.step("makes %q an array in $_SERVER[%q], which is not shown", each.Name, name)
		case name != each.Name:
			r.step("renames %q to %q", each.Name, name)
		}
		server.Set(name, each.Value)
		arrays[name] = array
	}
	return slices.DeleteFunc(server, func(each cgienv.Var) bool { return arrays[each.Name] })
}

var underscores = strings.NewReplacer(" ", "_", ".", "_", "[", "_")

// mangle returns the key that PHP files a variable under, and whether it makes an array there.
func mangle(name string) (key string, array bool) {
	name, _ = beforeNUL(strings.TrimLeft(name, " "))
	if front, index, found := strings.Cut(name, "["); found && (front == "" || strings.Contains(index, "]")) {
		name, array = front, true
	}
	return underscores.Replace(name), array
}
