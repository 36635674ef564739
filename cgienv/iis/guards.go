package iis

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// guard is a section that could refuse or divert a request, and is not
// modelled. Whatever meets one has the outcome Unmodelled.
type guard struct {
	section string
	stage   stage
	note    cgienv.Note
}

// stage is the point in IIS's pipeline at which a guard acts.
type stage int

const (
	onArrival stage = iota
	// beforeHandler spares what request filtering or a rewrite rule has answered.
	beforeHandler
)

// verdict is what a section does to the protection that it inherits.
type verdict int

const (
	keeps verdict = iota
	restricts
	lifts
)

func guarded(at stage, judge func(*element) verdict) section {
	return section{apply: func(s *settings, e *element, _ string) error {
		found := judge(e)
		if found == keeps {
			return nil
		}
		s.guards = slices.DeleteFunc(slices.Clone(s.guards), func(g guard) bool { return g.section == s.applying })
		if found == restricts {
			s.guards = append(s.guards, guard{s.applying, at, noteAt(e, "<"+e.Name+"> is not modelled, and could refuse or divert the request")})
		}
		return nil
	}}
}

func noteAt(e *element, text string) cgienv.Note {
	return cgienv.Note{Pos: e.Pos, Directive: e.Name, Text: text}
}

func restrictsIf(condition bool) verdict {
	if condition {
		return restricts
	}
	return keeps
}

// enabledIs judges a section that restricts when enabled has the given value.
func enabledIs(restricting string) func(*element) verdict {
	return func(e *element) verdict {
		switch value := wordOf(e, "enabled", ""); {
		case value == "":
			return keeps
		case value != restricting && boolean(value) == "":
			return lifts
		}
		return restricts
	}
}

func requiresTLS(e *element) verdict {
	switch wordOf(e, "sslFlags", "") {
	case "":
		return keeps
	case "none", "0":
		return lifts
	}
	return restricts
}

// restrictsUsers lets by only a list that allows everyone everything.
func restrictsUsers(e *element) verdict {
	result, removed := keeps, false
	for _, entry := range e.Children {
		allows := entry.Name == "add" && wordOf(entry, "accessType", "") == "allow"
		switch {
		case entry.Name == "clear":
			result, removed = lifts, true
		case entry.Name == "remove":
			removed = true
		case !allows:
			return restricts
		case entry.Get("users") == "*" && entry.Get("verbs") == "":
			removed = false
		}
	}
	if removed {
		return restricts
	}
	return result
}

// deniesUsers judges ASP.NET's list, in which the first rule that fits wins.
func deniesUsers(e *element) verdict {
	for _, entry := range e.Children {
		switch {
		case entry.Name != "allow":
			return restricts
		case entry.Get("users") == "*" && entry.Get("verbs") == "":
			return lifts
		}
	}
	return keeps
}

func restrictsAddresses(e *element) verdict {
	denies := slices.ContainsFunc(e.Children, func(entry *element) bool {
		return entry.Name != "clear" && !boolOf(entry, "allowed", false)
	})
	switch {
	case denies || !boolOf(e, "allowUnlisted", true):
		return restricts
	case e.Child("clear") != nil && boolOf(e, "allowUnlisted", false):
		return lifts
	}
	return keeps
}

func addsCode(e *element) verdict {
	return restrictsIf(slices.ContainsFunc(e.Children, func(entry *element) bool {
		return entry.Name != "remove" && entry.Name != "clear"
	}))
}

// modelledModules are those whose work the predictions include.
var modelledModules = strings.Fields(`anonymousauthenticationmodule cgimodule customerrormodule defaultdocumentmodule
	directorylistingmodule fastcgimodule protocolsupportmodule requestfilteringmodule rewritemodule staticfilemodule`)

func changesModules(e *element) verdict {
	return restrictsIf(slices.ContainsFunc(e.Children, func(entry *element) bool {
		return entry.Name != "remove" || slices.Contains(modelledModules, wordOf(entry, "name", ""))
	}))
}

func applyDynamicIPSecurity(s *settings, e *element, _ string) error {
	if slices.ContainsFunc(e.Children, func(limit *element) bool { return boolOf(limit, "enabled", false) }) {
		s.notServe(noteAt(e, "<dynamicIpSecurity> is not carried out: requests are not rate limited"))
	}
	return nil
}

func applyOutboundRules(s *settings, e *element, _ string) error {
	for _, entry := range e.Children {
		if entry.Name == "clear" {
			s.locationRule = nil
		}
		if entry.Name != "rule" || !boolOf(entry, "enabled", true) {
			continue
		}
		s.notServe(noteAt(entry, "the outbound <rule> is not carried out: responses are not rewritten"))
		if wordOf(entry.Child("match"), "serverVariable", "") == "response_location" {
			s.locationRule = new(noteAt(entry, "the outbound <rule> is not modelled, and could change the Location header"))
		}
	}
	return nil
}

// hasLock reports whether anything in e is closed to the folders below.
func hasLock(e *element) bool {
	locks := slices.ContainsFunc(lockAttributes, func(name string) bool { return wordOf(e, name, "false") != "false" })
	return locks || slices.ContainsFunc(e.Children, hasLock)
}
