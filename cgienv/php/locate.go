package php

import (
	"strconv"
	"strings"
)

func (r *request) scriptAsSent() optional {
	return r.get("SCRIPT_FILENAME").or(r.get("PATH_TRANSLATED"))
}

// locateScript settles script and scriptURL, and corrects the variables to suit.
func (r *request) locateScript() {
	if !r.scriptAsSent().set {
		return
	}
	if r.program == fpm || r.Windows {
		r.correctIIS()
	}
	if r.program == fpm {
		r.stripProxy("proxy:fcgi://")
		r.stripProxy("proxy:balancer://")
	}
	r.script = r.scriptAsSent()
	if !r.NoFixPathinfo {
		r.fixPathinfo()
		return
	}
	r.scriptURL = r.get("PATH_INFO").or(r.get("SCRIPT_NAME"))
	if translated := r.get("PATH_TRANSLATED"); translated.set && !r.DiscardPath {
		r.script = translated
		r.step("takes PATH_TRANSLATED %q for the script, as cgi.fix_pathinfo is off", translated.value)
	}
}

// correctIIS takes the script's name off the front of PATH_INFO, where IIS puts it.
func (r *request) correctIIS() {
	name, info := r.get("SCRIPT_NAME"), r.get("PATH_INFO")
	rest, found := strings.CutPrefix(info.value, name.value)
	if found && name.set && info.set && strings.HasPrefix(r.get("SERVER_SOFTWARE").value, "Microsoft-IIS") {
		r.replace("PATH_INFO", optional{rest, rest != ""}, "because IIS starts it with the script's name")
	}
}

// stripProxy turns the URL that mod_proxy_fcgi sends as SCRIPT_FILENAME into a path.
func (r *request) stripProxy(scheme string) {
	url := r.get("SCRIPT_FILENAME").value
	if len(url) < len(scheme) || !strings.EqualFold(url[:len(scheme)], scheme) {
		return
	}
	if slash := strings.IndexByte(url[len(scheme):], '/'); slash >= 0 {
		url, r.proxied = url[len(scheme)+slash:], true
	}
	path, _, _ := strings.Cut(url, "?")
	r.env.Set("SCRIPT_FILENAME", path)
	r.step("takes Apache's %s prefix and any query off SCRIPT_FILENAME, leaving %q", scheme, path)
}

// fixPathinfo is what cgi.fix_pathinfo=1 does.
func (r *request) fixPathinfo() {
	if !r.get("DOCUMENT_ROOT").set && r.DocRoot != "" {
		r.replace("DOCUMENT_ROOT", some(r.forwardSlashes(r.DocRoot)), "from doc_root")
	}
	name := r.get("SCRIPT_NAME")
	redirect, translated := r.get("REDIRECT_URL"), r.get("PATH_TRANSLATED")
	redirected := redirect.set && !r.proxied
	action := redirected && translated.set && translated != r.script
	if action {
		r.step("sees REDIRECT_URL, so takes SCRIPT_FILENAME for its own program and PATH_TRANSLATED %q for the script", translated.value)
		r.script, name = translated, redirect
	}
	if path := r.script.value; path != "" {
		if _, err := r.stat(path); err != nil || r.isSlash(path[len(path)-1]) {
			r.splitScript(name)
			return
		}
	}
	r.correct("SCRIPT_FILENAME", r.script, "from PATH_TRANSLATED")
	if redirected {
		r.replace("PATH_INFO", optional{}, "because REDIRECT_URL is set")
		r.replace("PATH_TRANSLATED", optional{}, "because REDIRECT_URL is set")
	}
	if action {
		r.replace("SCRIPT_NAME", name, "from REDIRECT_URL")
	}
	r.scriptURL = name
}

// splitScript handles a script path that does not exist, by finding a file at
// the front of it. name is the script's URL, as far as PHP knows it.
func (r *request) splitScript(name optional) {
	path := r.script.value
	file, found := r.fileAtFront(path)
	if !found {
		r.step("finds no file at %q, nor at any shorter path, and sets the status to 404", path)
		r.script, r.status = optional{}, 404
		r.replace("SCRIPT_FILENAME", optional{}, "which leads to no file")
		r.rename(name, "from REDIRECT_URL")
		return
	}
	r.step("finds no file at %q, and walks up to %q, as cgi.fix_pathinfo is on", path, file)
	if r.proxied {
		name = r.splitProxied(path[len(file):], name)
	} else {
		r.splitPathInfo(len(path) - len(file))
	}
	// PHP moves to the shorter path only if that changes the variable.
	if r.get("SCRIPT_FILENAME") != some(file) {
		r.script = some(file)
		r.replace("SCRIPT_FILENAME", r.script, "the file that it found")
	}
	r.translatePathInfo(r.forwardSlashes(file), name)
	if !r.scriptURL.set {
		r.rename(name, "from REDIRECT_URL")
	}
}

func (r *request) fileAtFront(path string) (string, bool) {
	for {
		end := strings.LastIndexByte(path, '/')
		if end < 0 {
			end = strings.LastIndexByte(path, '\\')
		}
		if end < 0 {
			return "", false
		}
		path = path[:end]
		if info, err := r.stat(path); err == nil && info.Mode.IsRegular() {
			return path, true
		}
	}
}

func (r *request) rename(name optional, why string) {
	r.correct("SCRIPT_NAME", name, why)
	r.scriptURL = name
}

// splitPathInfo takes PATH_INFO for the whole URL path, of which as many bytes
// as were dropped from the script's path are the true path info.
func (r *request) splitPathInfo(dropped int) {
	info := r.get("PATH_INFO")
	switch cut := len(info.value) - dropped; {
	case cut > 0:
		r.keepPathInfo(info.value[cut:], info.value[:cut])
	case cut < 0 && info.set && r.program != fpm:
		r.guess("reads outside PATH_INFO, which is shorter than the part dropped; PATH_INFO, SCRIPT_NAME and PHP_SELF are undefined")
	}
}

// keepPathInfo replaces a PATH_INFO that the web server sent, and names the script.
func (r *request) keepPathInfo(info, name string) {
	r.env.Set("ORIG_PATH_INFO", r.get("PATH_INFO").value) // now, for its place in $_SERVER
	r.rename(some(name), "from the PATH_INFO that it was sent")
	r.replace("PATH_INFO", some(info), "what follows the script")
}

// splitProxied takes the path info from SCRIPT_FILENAME, since ProxyPass sends
// no PATH_INFO. It returns what is left of name.
func (r *request) splitProxied(rest string, name optional) optional {
	if sent := r.get("PATH_INFO"); sent.set {
		if sent.value != rest {
			r.keepPathInfo(rest, sent.value)
		}
		return name
	}
	// SCRIPT_NAME is decoded and rest is not. PHP 8.2 allows for that here, and yet leaves PATH_INFO encoded.
	decoded, _ := beforeNUL(rawURLDecode(rest))
	for _, suffix := range []string{rest, decoded} {
		if front, found := strings.CutSuffix(name.value, suffix); found && front != "" {
			name = some(front)
			r.rename(name, "without the path info")
			break
		}
	}
	r.replace("PATH_INFO", some(rest), "what follows the script")
	return name
}

func (r *request) translatePathInfo(file string, name optional) {
	root := r.get("DOCUMENT_ROOT")
	switch {
	case root.set:
		root.value = strings.TrimSuffix(root.value, "/")
	case name.set && strings.Contains(file, name.value):
		root.value = file[:len(file)-len(name.value)]
	default:
		return
	}
	r.replace("PATH_TRANSLATED", some(root.value+r.get("PATH_INFO").value), "the document root followed by any PATH_INFO")
}

// rawURLDecode leaves a percent sign that starts no escape as it is.
func rawURLDecode(s string) string {
	decoded := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '%' && i+2 < len(s) {
			if value, err := strconv.ParseUint(s[i+1:i+3], 16, 8); err == nil {
				c, i = byte(value), i+2
			}
		}
		decoded = append(decoded, c)
	}
	return string(decoded)
}
