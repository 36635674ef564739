package apache

import (
	"errors"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// filterConfig holds the output filters. Of these, serve carries out DEFLATE.
type filterConfig struct {
	all          setting[string]
	deflateTypes []string
}

func (c *filterConfig) inherit(base *filterConfig) {
	c.all.inherit(base.all)
	if c.deflateTypes == nil {
		c.deflateTypes = base.deflateTypes
	}
}

var filterDirectives = map[string]compiler{
	"DeflateCompressionLevel": count(func(s scope) *setting[int] { return &s.server.gzipLevel }),
	"SetOutputFilter": func(s scope, d directive) error {
		s.conf.filters.all = given(syntax.Lower(d.args[0]), d.Pos)
		s.listFilters(d, d.args[0])
		return nil
	},
	"AddOutputFilterByType": func(s scope, d directive) error {
		if len(d.args) < 2 {
			return errors.New("it needs a filter and a media type")
		}
		if hasFilter(syntax.Lower(d.args[0]), "deflate") {
			s.conf.filters.deflateTypes = append(s.conf.filters.deflateTypes, syntax.Words(syntax.Lower(d.Args))[1:]...)
		}
		s.listFilters(d, d.args[0])
		return nil
	},
}

func hasFilter(list, name string) bool {
	return list != "" && slices.Contains(strings.Split(list, ";"), name)
}

func (s scope) listFilters(d directive, list string) {
	for name := range strings.SplitSeq(list, ";") {
		if !syntax.SameWord(name, "deflate") {
			s.notServed(d, name+" is not carried out")
		}
	}
}

// meetIncludes keeps a page's server-side includes from going out as text.
func (r *request) meetIncludes() {
	for _, filters := range [...]*setting[string]{&r.representation.filters, &r.conf.filters.all} {
		if r.conf.options.has(optIncludes) && hasFilter(filters.value, "includes") {
			r.doubt(cgienv.Note{Pos: filters.pos, Text: "the INCLUDES filter runs server-side includes, which are not modelled"})
		}
	}
}

// compressedTypes returns the media types that DEFLATE applies to.
func (r *request) compressedTypes() (all bool, types []string) {
	switch {
	case r.env.Has("no-gzip"):
		return false, nil
	case hasFilter(r.conf.filters.all.value, "deflate"), hasFilter(r.representation.filters.value, "deflate"):
		return true, nil
	}
	return false, r.conf.filters.deflateTypes
}
