package apache

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// meaning is one thing that an extension says, such as its Type or its Handler.
type meaning struct {
	extension, aspect string
}

type mimeConfig struct {
	meanings map[meaning]setting[string]
	// removals take effect when merged onto a config that is present, and never again.
	removals []meaning
	// present is set for the main server, and wherever extensions are spoken of.
	present      bool
	usesPathInfo setting[bool]
	multiViews   setting[[]string]
	language     setting[string]
}

func (c *mimeConfig) inherit(base *mimeConfig) {
	c.usesPathInfo.inherit(base.usesPathInfo)
	c.multiViews.inherit(base.multiViews)
	c.language.inherit(base.language)
	if !c.present {
		c.meanings, c.removals, c.present = base.meanings, base.removals, base.present
		return
	}
	if c.meanings = overlaid(base.meanings, c.meanings); !base.present {
		return
	}
	if len(c.removals) > 0 {
		c.meanings = maps.Clone(c.meanings)
	}
	for _, removed := range c.removals {
		delete(c.meanings, removed)
	}
	c.removals = nil
}

func (s scope) meaningOf(extension, aspect string) meaning {
	s.conf.mime.present = true
	return meaning{syntax.Lower(strings.TrimPrefix(extension, ".")), aspect}
}

var mimeDirectives = map[string]compiler{
	"AddType AddHandler AddCharset AddEncoding AddLanguage AddOutputFilter": func(s scope, d directive) error {
		for _, extension := range d.args[1:] {
			put(&s.conf.mime.meanings, s.meaningOf(extension, d.name[len("Add"):]), given(syntax.Lower(d.args[0]), d.Pos))
		}
		switch d.name {
		case "AddHandler":
			s.listHandler(d, d.args[0])
		case "AddOutputFilter":
			s.listFilters(d, d.args[0])
		}
		return nil
	},
	"RemoveHandler RemoveCharset RemoveEncoding RemoveLanguage RemoveOutputFilter": func(s scope, d directive) error {
		for _, extension := range d.args {
			removed := s.meaningOf(extension, d.name[len("Remove"):])
			if s.conf.mime.removals = append(s.conf.mime.removals, removed); removed == (meaning{"php", "Handler"}) {
				s.conf.handlers.phpRemoved = given(true, d.Pos)
			}
		}
		return nil
	},
	"RemoveType": func(s scope, d directive) error {
		// An empty type hides the one in TypesConfig as well.
		for _, extension := range d.args {
			put(&s.conf.mime.meanings, s.meaningOf(extension, "Type"), given("", d.Pos))
		}
		return nil
	},
	"MultiviewsMatch": func(s scope, d directive) error {
		if s.place&inLocation != 0 {
			return errors.New("it cannot stand inside <Location>")
		}
		for _, arg := range d.args {
			if !slices.Contains([]string{"any", "negotiatedonly", "handlers", "filters"}, syntax.Lower(arg)) {
				return fmt.Errorf("unknown option %q", arg)
			}
			s.conf.mime.multiViews = given(append(s.conf.mime.multiViews.value, syntax.Lower(arg)), d.Pos)
		}
		if modes := distinct(s.conf.mime.multiViews.value); len(modes) > 1 && (slices.Contains(modes, "any") || slices.Contains(modes, "negotiatedonly")) {
			return errors.New("only Handlers and Filters go together")
		}
		return nil
	},
	"TypesConfig":        compileTypesConfig,
	"DefaultLanguage":    word(func(s scope) *setting[string] { return &s.conf.mime.language }),
	"ModMimeUsePathInfo": flag(func(s scope) *setting[bool] { return &s.conf.mime.usesPathInfo }),
}

func compileTypesConfig(s scope, d directive) error {
	path := s.site.Locate(d.args[0])
	text, err := reader.ReadFile(s.site.Files, path)
	if err != nil {
		s.site.notice(d.Pos, fmt.Sprintf("TypesConfig: cannot read %s (%v), so a built-in list of common types is used", path, err))
		return nil
	}
	s.site.types, s.site.typesKnown = parseTypes(text), true
	return nil
}

func parseTypes(text string) map[string]string {
	types := map[string]string{}
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 1 && line[0] != '#' {
			for _, extension := range fields[1:] {
				types[syntax.Lower(extension)] = fields[0]
			}
		}
	}
	return types
}

// representation is what a file's extensions say of its content, beyond its type.
type representation struct {
	encoding, language string
	filters            setting[string]
	// described is set when some extension meant something, and unknown holds the others.
	described bool
	unknown   []string
}

// findType reads every extension of the file's name. Later ones win.
func (r *request) findType() {
	if !r.x.site.Modules.Runs("mime") {
		return
	}
	if r.kind == folder {
		r.contentType = folderType
		return
	}
	name := r.filename
	if r.conf.mime.usesPathInfo.value {
		name += r.pathInfo
	}
	_, extensions, _ := strings.Cut(strings.TrimLeft(uri.Base(name), "."), ".")
	charset := ""
	for extension := range strings.SplitSeq(extensions, ".") {
		if extension == "" {
			continue
		}
		lower := syntax.Lower(extension)
		own := r.conf.mime.meanings[meaning{lower, "Charset"}]
		charset = cmp.Or(own.value, charset)
		if r.applyExtension(lower) || own.set || slices.Contains(r.conf.mime.multiViews.value, "any") {
			r.representation.described = true
		} else if r.main != nil {
			r.representation.unknown = append(r.representation.unknown, extension)
		}
	}
	if charset != "" && r.contentType != "" {
		r.contentType = bareType(r.contentType) + "; charset=" + charset
	}
	r.representation.language = cmp.Or(r.representation.language, r.conf.mime.language.value)
}

// applyExtension reports whether MultiViews may add the extension to a name.
func (r *request) applyExtension(extension string) (negotiable bool) {
	conf, described := &r.conf.mime, &r.representation
	mediaType, own := conf.meanings[meaning{extension, "Type"}]
	if !own {
		mediaType = setting[string]{value: r.x.site.types[extension]}
	}
	if negotiable = mediaType.value != ""; negotiable {
		r.contentType, r.typePos = mediaType.value, mediaType.pos
	}
	if encoding := conf.meanings[meaning{extension, "Encoding"}]; encoding.set {
		described.encoding, negotiable = strings.TrimPrefix(described.encoding+", "+encoding.value, ", "), true
	}
	if language := conf.meanings[meaning{extension, "Language"}]; language.set {
		described.language, negotiable = strings.TrimPrefix(described.language+","+language.value, ","), true
	}
	if handler := conf.meanings[meaning{extension, "Handler"}]; handler.set && !r.proxy.active {
		r.handler, r.handlerPos = handler.value, handler.pos
		r.say(handler.pos, "AddHandler chooses %s for the extension .%s", handler.value, extension)
		negotiable = negotiable || slices.Contains(conf.multiViews.value, "handlers")
	}
	if filters := conf.meanings[meaning{extension, "OutputFilter"}]; filters.set {
		described.filters = given(described.filters.value+";"+filters.value, filters.pos)
		negotiable = negotiable || slices.Contains(conf.multiViews.value, "filters")
	}
	return negotiable
}

func bareType(mediaType string) string {
	bare, _, _ := strings.Cut(mediaType, ";")
	return strings.TrimSpace(bare)
}
