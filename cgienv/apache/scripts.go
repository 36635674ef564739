package apache

import (
	"path"
	"runtime"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// handOver ends the exchange at a script, with the request's variables as its parameters.
func (r *request) handOver(sapi cgienv.SAPI, fastCGI bool, receiver string) int {
	if r.x.inputLost && sapi != cgienv.ModPHP {
		return r.refuse(r.handlerPos, 400, "after a malformed request Apache cannot read a body for %s", receiver)
	}
	if r.x.inputLost && r.status == 414 {
		r.cannotTell(cgienv.Note{Pos: r.handlerPos, Text: "what mod_php sees of an overlong request line is not modelled"})
	}
	r.atScript = true
	r.meetGaps()
	r.doubtAssumedHandler()
	r.say(r.handlerPos, "the request is handed to %s", receiver)
	out := r.x.out
	out.Kind, out.SAPI, out.FastCGI, out.Pos = cgienv.Script, sapi, fastCGI, r.handlerPos
	out.Params, r.x.last = append(out.Params[:0], r.env...), r
	if sapi == cgienv.CGI { // mod_fcgid builds its parameters as mod_cgi does
		for i, param := range out.Params {
			out.Params[i].Name = processVariableName(param.Name)
		}
	}
	return proceed
}

// checkScript makes the checks that the handlers of local scripts share.
func (r *request) checkScript(virtual bool) int {
	switch rule := &r.acceptPathInfo; {
	case r.pathInfo != "" && rule.value == refusePathInfo:
		return r.refuse(rule.pos, 404, "AcceptPathInfo is Off, and there is path info (%q)", r.pathInfo)
	case virtual:
	case r.kind == noFile:
		return r.refuse(r.handlerPos, 404, "the script %s does not exist", r.filename)
	case r.kind == folder:
		return r.refuse(r.handlerPos, 403, "%s is a folder, not a script", r.filename)
	}
	return r.checkBodySize()
}

func (r *request) runModPHP() int {
	engine := r.conf.handlers.phpEngine()
	if !engine.or(true) && (r.pathInfo == "" || r.acceptPathInfo.value != refusePathInfo) {
		r.say(engine.pos, "PHP's engine is off, so mod_php leaves the file alone")
		return declined
	}
	if status := r.checkScript(false); status != proceed {
		return status
	}
	r.addScriptVariables()
	return r.handOver(cgienv.ModPHP, false, "mod_php")
}

func (r *request) checkExecCGI() int {
	if !r.conf.options.has(optExecCGI) && !r.scriptAliased {
		return r.refuse(r.handlerPos, 403, "Options lacks ExecCGI for %s", r.filename)
	}
	return proceed
}

// isExecutable holds for any file on Windows, which has no such permission.
func (r *request) isExecutable() bool {
	return r.info.Mode&0o111 != 0 || runtime.GOOS == "windows" || !strings.HasPrefix(r.filename, "/")
}

// doubtProgram reports a CGI program that nothing shows to be PHP.
func (r *request) doubtProgram(program string) {
	script := r.scriptRequest().filename
	if !strings.Contains(uri.Base(program), "php") && !strings.HasPrefix(path.Ext(script), ".ph") {
		r.cannotTell(cgienv.Note{Pos: r.handlerPos, Text: "the CGI program " + program + " does not look like PHP, and no other is modelled"})
	}
}

// scriptRequest returns the request for the PHP file, which under an Action is the one before.
func (r *request) scriptRequest() *request {
	if r.prev != nil && r.prev.action != "" && r.x.out.SAPI != cgienv.FPM && r.x.out.SAPI != cgienv.ModPHP {
		return r.prev
	}
	return r
}

// assumeProgram spares users a copy of the server's php-cgi: an Action's
// program is taken to exist when all of its ScriptAlias is absent here.
func (r *request) assumeProgram() bool {
	if r.prev == nil || r.prev.action == "" || !r.scriptAliased || r.context == nil || !strings.HasPrefix(r.uri, r.prev.action) {
		return false
	}
	if _, err := r.x.stat(r.context.target, true); !isMissing(err) {
		return false
	}
	pathInfo := r.uri[len(r.prev.action):]
	r.filename, r.pathInfo = strings.TrimSuffix(r.filename, pathInfo), pathInfo
	r.say(r.context.pos, "%s is not on this machine, so the program %s is taken to exist", r.context.target, r.filename)
	return true
}

func (r *request) runCGI() int {
	status := r.checkExecCGI()
	if status == proceed {
		status = r.checkScript(false)
	}
	if status != proceed {
		return status
	}
	if !r.isExecutable() {
		return r.refuse(r.handlerPos, 500, "%s is not executable", r.filename)
	}
	r.doubtProgram(r.filename)
	r.addScriptVariables()
	return r.handOver(cgienv.CGI, false, r.filename)
}

// processVariableName makes a name fit for the environment of a process.
func processVariableName(name string) string {
	fit := []byte(name)
	for i, c := range fit {
		if !uri.IsAlnum(c) || (i == 0 && c-'0' < 10) {
			fit[i] = '_'
		}
	}
	if string(fit) == name {
		return name // the usual case, without a copy
	}
	return string(fit)
}

func (r *request) runFcgid() int {
	wrapper, wrapped := r.conf.handlers.wrappers[path.Ext(r.filename)]
	if !wrapped {
		wrapper, wrapped = r.conf.handlers.wrappers[""]
	}
	status := r.checkExecCGI()
	if status == proceed {
		status = r.checkScript(wrapper.virtual)
	}
	if status != proceed {
		return status
	}
	conf := &r.x.server.fcgid
	if !wrapped {
		if wrapper.path = r.filename; !r.isExecutable() {
			return r.refuse(r.handlerPos, 500, "%s is not executable, and no FcgidWrapper applies", r.filename)
		}
	}
	if r.x.bodyLeft() > int64(conf.maxBody.or(defaultFcgidBody)) {
		r.x.bodyGone = true
		return r.refuse(conf.maxBody.pos, 500, "the body is larger than FcgidMaxRequestLen allows")
	}
	r.doubtProgram(wrapper.path)
	r.addScriptVariables()
	for _, name := range conf.passHeaders {
		if value, sent := r.headers.Lookup(name); sent {
			r.env.Set(name, value)
			r.env.Set(headerVariable(processVariableName(name), true), value)
		}
	}
	for _, name := range [...]string{"HTTP_KEEP_ALIVE", "HTTP_TE", "HTTP_TRAILER", "HTTP_TRANSFER_ENCODING", "HTTP_UPGRADE"} {
		r.env.Unset(name)
	}
	r.env.Set("HTTP_CONNECTION", "close")
	r.env.Set("CONTENT_LENGTH", decimal(r.x.bodyLeft()))
	return r.handOver(cgienv.CGI, true, wrapper.path)
}
