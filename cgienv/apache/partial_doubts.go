package apache

import (
	"path"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// Where a wrong assumption about the unseen main config would give something
// away, the prediction stands but gets a note, so that serve refuses the request.

const unseenMain = "the main config, which was not given,"

func isScriptName(name string) bool {
	extension := path.Ext(name)
	return extension == ".php" || extension == ".phtml" || extension == ".phar"
}

// namesPHP recognises the handlers and types under which hosts run PHP, such as application/x-httpd-ea-php81.
func namesPHP(name string) bool {
	if strings.Contains(name, "/") && !strings.HasPrefix(name, "application/x-") {
		return false
	}
	return strings.Contains(name, "php") && !strings.HasSuffix(name, "-source")
}

// adoptPanelHandler takes a name for PHP that nothing defines for the assumed handler.
func (r *request) adoptPanelHandler() {
	if assumed := r.x.site.assumedHandler; assumed != "" && namesPHP(r.handler) && !r.hasOwnPHPHandler() && isScriptName(r.filename) {
		r.say(r.handlerPos, "nothing here defines %s, so it is taken for %s", r.handler, assumed)
		r.handler = assumed
	}
}

// doubtExposure flags a file that the main config would hardly let out.
func (r *request) doubtExposure() {
	if !r.x.site.partial {
		return
	}
	switch name, handler := uri.Base(r.filename), r.handlerName(); {
	case strings.HasPrefix(name, ".ht"):
		r.doubt(cgienv.Note{Pos: r.x.server.pos, Text: "nothing here denies .ht files; " + unseenMain + " usually does"})
	case handler == "default-handler", r.isForModPHP(handler):
		// The config itself has switched PHP off.
	case (isScriptName(name) && r.handler != "") || (namesPHP(handler) && r.handlerPos != nowhere):
		r.doubt(cgienv.Note{Pos: r.handlerPos, Text: "nothing here defines the handler " + handler + "; " + unseenMain + " may"})
	case isScriptName(name) && !r.conf.handler.set:
		r.doubt(cgienv.Note{Pos: r.x.server.pos, Text: "nothing here sends " + name + " to PHP, so its source would go out; " + unseenMain + " may run it"})
	}
}

// doubtAssumedHandler flags a script that only the assumed handler runs, where the config means to prevent that.
func (r *request) doubtAssumedHandler() {
	if r.handlerPos.File != assumedName {
		return
	}
	if pos, off := r.switchesPHPOff(); off {
		r.doubt(cgienv.Note{Pos: pos, Text: "this line may keep the script from running; that depends on how " + unseenMain + " attaches PHP"})
	}
}

func (r *request) switchesPHPOff() (cgienv.Pos, bool) {
	if engine := r.conf.handlers.phpEngine(); !engine.or(true) {
		return engine.pos, true
	}
	extension := strings.TrimPrefix(path.Ext(r.filename), ".")
	handler, mediaType := r.conf.mime.meanings[meaning{extension, "Handler"}], r.conf.mime.meanings[meaning{extension, "Type"}]
	if forced := r.conf.forcedType; forced.set && forced.value != "none" {
		mediaType = forced
	}
	switch {
	case handler.set:
		return handler.pos, !namesPHP(handler.value)
	case mediaType.set:
		return mediaType.pos, !strings.Contains(mediaType.value, "php")
	}
	return r.conf.handlers.phpRemoved.pos, r.conf.handlers.phpRemoved.set
}

// doubtSkipped keeps a trace of a guard in an <IfModule> that was dropped.
func (s scope) doubtSkipped(d *syntax.Directive) {
	found := gap{valuesOnly: true, note: cgienv.Note{
		Pos: d.Pos, Directive: "<IfModule",
		Text: "this line restricts requests if " + unseenMain + " loads mod_" + d.Args + "; give the whole config, or take it out of its <IfModule>",
	}}
	if found.forScripts = d.Name == reader.SkippedEngineOff; found.forScripts {
		found.meets = func(r *request) bool { return r.handlerPos.File == assumedName || r.isForModPHP(r.handlerName()) }
	}
	s.addGap(found)
}

// doubtUnread flags a request that a .htaccess file would refuse, if the main config had it read.
func (w *dirWalk) doubtUnread() {
	r, x := w.r, w.r.x
	if _, root := r.contextInfo(); !r.settling || !strings.HasPrefix(w.dir(), root) {
		return
	}
	file, _ := x.findHtaccess(w.dir(), everything) // one that cannot be read shows no intent
	if file == nil || (file.conf.authz.root == nil && file.conf.access.legacy == nil) {
		return
	}
	conf, trace, cause := r.conf, x.trace, x.cause
	r.conf, x.trace = file.conf, nil
	status := r.checkAccess()
	if r.conf, x.trace, x.cause = conf, trace, cause; status != proceed {
		r.doubt(cgienv.Note{
			Pos:  cgienv.Pos{File: file.name},
			Text: "this file refuses the request if " + unseenMain + " has it read; say AllowOverride All or None for its folder",
		})
	}
}
