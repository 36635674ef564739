package php

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

const emptyPath = "Path cannot be empty: PHP exits without an answer"

var defaultExtensions = []string{".php", ".phar"}

// runGateway is the road through php-fpm and php-cgi.
func (r *request) runGateway() Result {
	if r.program == plainCGI && !r.NoForceRedirect && !r.get("REDIRECT_STATUS").set {
		if !r.Windows {
			return r.refuse(500, "Security Alert: cgi.force_redirect is on, and REDIRECT_STATUS is not set")
		}
		r.guess("is taken to have cgi.force_redirect=0, without which it cannot run as CGI under IIS")
	}
	sent := r.scriptAsSent()
	r.locateScript()
	if r.program == fpm {
		r.applyINI("PHP_VALUE")
		r.applyINI("PHP_ADMIN_VALUE")
		if !r.get("REQUEST_METHOD").set {
			return r.refuse(r.status, "REQUEST_METHOD is not set, so the response is empty")
		}
	}
	if r.script.set && r.climbs(r.script.value) {
		r.step("will not open %q, which has a .. segment", r.script.value)
		r.script = optional{}
	}
	if r.program == fpm {
		switch {
		case !r.script.set:
			return r.refuse(404, "Primary script unknown (File not found): "+lacking(sent))
		case !r.extensionAllowed():
			return r.refuse(403, fmt.Sprintf("Access denied: security.limit_extensions does not allow %q", r.script.value))
		}
	}
	r.applyDocRoot()
	if !r.script.set {
		return r.refuse(404, "No input file specified: "+lacking(sent))
	}
	return r.open()
}

func lacking(sent optional) string {
	if !sent.set {
		return "neither SCRIPT_FILENAME nor PATH_TRANSLATED is set"
	}
	return fmt.Sprintf("%q leads to no script", sent.value)
}

func (r *request) extensionAllowed() bool {
	allowed := r.LimitExtensions
	if allowed == nil {
		allowed = defaultExtensions
	}
	return len(allowed) == 0 || slices.ContainsFunc(allowed, func(extension string) bool {
		return len(r.script.value) > len(extension) && strings.HasSuffix(r.script.value, extension)
	})
}

// applyDocRoot overrules everything that the web server said about the script's file.
func (r *request) applyDocRoot() {
	if !r.scriptURL.set || !r.isAbsolute(r.DocRoot) {
		return
	}
	r.script = some(strings.TrimSuffix(r.DocRoot, "/") + "/" + strings.TrimPrefix(r.scriptURL.value, "/"))
	r.step("looks for the script under doc_root, at %q", r.script.value)
}

func (r *request) open() Result {
	script := r.script.value
	info, err := r.stat(script)
	switch {
	case script == "" && r.program == plainCGI:
		return r.refuse(500, emptyPath)
	case script == "":
		return r.refuse(502, emptyPath)
	case errors.Is(err, fs.ErrPermission):
		return r.refuse(403, fmt.Sprintf("Access denied: %q cannot be read", script))
	case err != nil:
		return r.refuse(404, fmt.Sprintf("No input file specified: %q does not exist", script))
	case !r.withinBasedir(script):
		return r.refuse(404, fmt.Sprintf("No input file specified: %q is outside open_basedir", script))
	case !info.Mode.IsRegular():
		return r.refuse(404, fmt.Sprintf("No input file specified: %q is not a file", script))
	}
	self, why := r.scriptURL.value+r.get("PATH_INFO").value, "SCRIPT_NAME followed by any PATH_INFO"
	if r.NoFixPathinfo {
		self, why = r.scriptURL.value, "PATH_INFO if that is set and else SCRIPT_NAME, as cgi.fix_pathinfo is off"
	}
	return r.start(self, why, r.get("HTTP_AUTHORIZATION").value)
}
