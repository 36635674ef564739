package php

import "strings"

// applyINI reads the php.ini lines that php-fpm takes from a variable.
func (r *request) applyINI(variable string) {
	for line := range strings.Lines(r.get(variable).value) {
		name, value, found := strings.Cut(line, "=")
		if !found {
			continue
		}
		switch name, value = strings.TrimSpace(name), iniValue(value); name {
		case "open_basedir":
			r.OpenBasedir = value
			r.step("takes open_basedir %q from %s", value, variable)
		case "doc_root":
			r.DocRoot = value
			r.step("takes doc_root %q from %s", value, variable)
		case "cgi.fix_pathinfo", "cgi.discard_path":
			r.guess("reads %s from %s too late for this request; a worker that keeps it may answer later ones differently", name, variable)
		case "user_dir", "variables_order", "filter.default", "auto_prepend_file":
			r.guess("takes %s from %s, which is not modelled and is taken to change nothing here", name, variable)
		}
	}
}

// iniValue reads a quoted or a bare value. Constants and ${…} are left as they are.
func iniValue(text string) string {
	text = strings.TrimSpace(text)
	for _, quote := range []string{`"`, `'`} {
		if quoted, found := strings.CutPrefix(text, quote); found {
			value, _, _ := strings.Cut(quoted, quote)
			return value
		}
	}
	text, _, _ = strings.Cut(text, ";")
	switch text = strings.TrimSpace(text); strings.ToLower(text) {
	case "none", "off", "no", "false", "null":
		return ""
	}
	return text
}
