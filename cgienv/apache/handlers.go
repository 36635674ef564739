package apache

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const (
	cgiHandler   = "cgi-script"
	cgiType      = "application/x-httpd-cgi"
	fcgidHandler = "fcgid-script"
	// defaultFcgidBody is the default of FcgidMaxRequestLen.
	defaultFcgidBody = 128 << 10
)

// handlerConfig is mod_actions, mod_php and mod_fcgid.
type handlerConfig struct {
	// actions are by handler or media type, and wrappers by extension.
	actions, wrappers map[string]program
	// engine is php_flag's, and lockedEngine php_admin_flag's.
	engine, lockedEngine setting[bool]
	// phpRemoved is the last RemoveHandler for .php.
	phpRemoved setting[bool]
}

func (c *handlerConfig) phpEngine() setting[bool] {
	engine := c.lockedEngine
	engine.inherit(c.engine)
	return engine
}

// program is an Action or FcgidWrapper. A virtual one needs no file to exist.
type program struct {
	pos     cgienv.Pos
	path    string
	virtual bool
}

func (c *handlerConfig) inherit(base *handlerConfig) {
	c.actions, c.wrappers = overlaid(base.actions, c.actions), overlaid(base.wrappers, c.wrappers)
	c.engine.inherit(base.engine)
	c.lockedEngine.inherit(base.lockedEngine)
	c.phpRemoved.inherit(base.phpRemoved)
}

type fcgidServer struct {
	passHeaders []string
	maxBody     setting[int]
	timeout     setting[time.Duration]
}

func (c *fcgidServer) inherit(main *fcgidServer) {
	c.passHeaders = joined(main.passHeaders, c.passHeaders)
	c.maxBody.inherit(main.maxBody)
	c.timeout.inherit(main.timeout)
}

var handlerDirectives = map[string]compiler{
	"Action": func(s scope, d directive) error {
		if len(d.args) == 3 && !syntax.SameWord(d.args[2], "virtual") {
			return errors.New(`the third argument can only be "virtual"`)
		}
		put(&s.conf.handlers.actions, syntax.Lower(d.args[0]), program{d.Pos, d.args[1], len(d.args) == 3})
		return nil
	},
	"FcgidWrapper FCGIWrapper": func(s scope, d directive) error {
		if len(d.args) == 0 {
			return errors.New("it needs a program")
		}
		extension := d.arg(1)
		if !strings.HasPrefix(extension, ".") {
			extension = ""
		}
		put(&s.conf.handlers.wrappers, extension, program{d.Pos, d.args[0], syntax.SameWord(d.args[len(d.args)-1], "virtual")})
		return nil
	},
	"FcgidPassHeader PassHeader": func(s scope, d directive) error {
		s.server.fcgid.passHeaders = append(s.server.fcgid.passHeaders, d.args[0])
		return nil
	},
	"FcgidMaxRequestLen MaxRequestLen":                  count(func(s scope) *setting[int] { return &s.server.fcgid.maxBody }),
	"FcgidIOTimeout":                                    duration(func(s scope) *setting[time.Duration] { return &s.server.fcgid.timeout }),
	"php_value php_flag php_admin_value php_admin_flag": compilePHPSetting,
}

func compilePHPSetting(s scope, d directive) error {
	value := syntax.Lower(d.args[1])
	on := value == "on" || value == "1"
	if strings.HasSuffix(d.name, "value") {
		on = on || value == "true" || value == "yes"
	}
	switch {
	case d.args[0] != "engine":
		s.notServed(d, d.args[0]+" does not reach php-fpm; set it in the pool or in .user.ini")
	case strings.Contains(d.name, "admin"):
		s.conf.handlers.lockedEngine = given(on, d.Pos)
	default:
		s.conf.handlers.engine = given(on, d.Pos)
	}
	return nil
}

// foreignHandlers are those that answer in ways that are not modelled, with their modules.
var foreignHandlers = map[string]string{
	"server-status": "status", "server-info": "info", "type-map": "negotiation", "send-as-is": "asis",
	"httpd/send-as-is": "asis", "imap-file": "imagemap", "lua-script": "lua", "server-parsed": "include",
	"balancer-manager": "proxy_balancer", "ldap-status": "ldap", "md-status": "md", "http2-status": "http2",
	"form-login-handler": "auth_form", "form-logout-handler": "auth_form", "form-redirect-handler": "auth_form",
	"heartbeat": "heartmonitor", "reflector": "reflector", "application/x-httpd-php-source": "php",
}

func (s *site) isForeignHandler(name string) bool {
	return foreignHandlers[name] != "" && s.accepts(foreignHandlers[name])
}

func handlerNote(pos cgienv.Pos, name string) cgienv.Note {
	return cgienv.Note{Pos: pos, Text: "the handler " + name + " is not modelled"}
}

func (s scope) listHandler(d directive, name string) {
	if url, proxies := strings.CutPrefix(name, "proxy:"); proxies {
		s.listProxy(d, url)
	} else if name = syntax.Lower(name); s.site.isForeignHandler(name) {
		s.list(handlerNote(d.Pos, name))
	}
}

// handlerName returns the handler, for which the media type stands in.
func (r *request) handlerName() string { return cmp.Or(r.handler, bareType(r.contentType)) }

// isForModPHP leaves a name to its Action unless mod_php is surely loaded.
func (r *request) isForModPHP(name string) bool {
	_, hasAction := r.conf.handlers.actions[name]
	switch s := r.x.site; {
	case !isModPHPHandler(name) || !s.modPHP:
		return false
	case s.partial:
		return !hasAction
	default:
		// php7-script and its like belong to the module of that name alone.
		return name == modPHPHandler || s.Modules.Loads(strings.TrimSuffix(name, "-script"))
	}
}

// hasOwnPHPHandler reports whether the config's own choice can run a script.
func (r *request) hasOwnPHPHandler() bool {
	name := r.handlerName()
	_, hasAction := r.conf.handlers.actions[name]
	return hasAction || isModPHPHandler(name) || name == cgiHandler || name == fcgidHandler || strings.HasPrefix(name, "proxy")
}

// invokeHandler offers the request to each module's handler in turn.
func (r *request) invokeHandler() int {
	name, s := r.handlerName(), r.x.site
	if r.handler == "" {
		r.handlerPos = r.typePos
	}
	status := r.runProxy(name)
	switch {
	case status != declined:
	case name == rewriteHandler && strings.HasPrefix(r.filename, redirectPrefix):
		r.internalRedirect(r.filename[len(redirectPrefix):]+r.query.Suffix(), r.method, "")
		return proceed
	case r.isForModPHP(name):
		status = r.runModPHP()
	case (name == cgiHandler || name == cgiType) && (s.Modules.Runs("cgi") || s.Modules.Runs("cgid")):
		status = r.runCGI()
	case name == fcgidHandler && s.Modules.Runs("fcgid"):
		status = r.runFcgid()
	case s.isForeignHandler(name):
		return r.giveUp(handlerNote(r.handlerPos, name))
	case name == folderType && s.Modules.Runs("autoindex") && canonicalMethod(r.method) == "GET":
		return r.listFolder()
	}
	if status == declined {
		status = r.runAction(name)
	}
	if status == declined {
		status = r.sendOrLeaveFile()
	}
	return status
}

// sendOrLeaveFile does not take the handler of a module that we do not know for a mistake.
func (r *request) sendOrLeaveFile() int {
	if name := r.handler; len(r.x.site.foreign) > 0 && name != "" && name != folderType && name != "default-handler" {
		r.cannotTell(handlerNote(r.handlerPos, name))
	}
	return r.sendFile()
}

func (r *request) listFolder() int {
	if !r.conf.options.has(optIndexes) {
		return r.refuse(r.conf.options.pos, 403, "%s has no index file, and Options lacks Indexes", r.filename)
	}
	return r.giveUp(r.conf.options.note(listingGap))
}

func (r *request) runAction(name string) int {
	action, found := r.conf.handlers.actions[name]
	switch {
	case !found:
		return declined
	case r.kind == noFile && !action.virtual:
		return r.refuse(action.pos, 404, "%s does not exist", r.filename)
	}
	r.say(action.pos, "Action hands %s to %s", name, action.path)
	r.env.Set("HANDLER", name)
	r.action = action.path
	r.internalRedirect(action.path+uri.Escape(r.uri)+r.query.Suffix(), r.method, r.contentType)
	return proceed
}
