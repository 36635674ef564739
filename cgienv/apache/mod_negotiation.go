package apache

import (
	"errors"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// negotiate is MultiViews: a missing file may exist with extensions added.
func (r *request) negotiate() int {
	if r.kind != noFile || !r.conf.options.has(optMultiViews) || r.proxy.active ||
		!uri.IsAbsoluteFile(r.filename) || !r.x.site.Modules.Runs("negotiation") {
		return declined
	}
	dir, wanted := uri.Dir(r.filename), uri.Base(r.filename)
	names, err := r.x.site.Files.ReadDir(dir)
	if errors.Is(err, fs.ErrPermission) {
		return r.refuse(r.conf.options.pos, 403, "MultiViews cannot list %s", dir)
	}
	var variants []*request
	seen := false
	for _, name := range names {
		if !strings.HasPrefix(name, wanted+".") || kindOf(r.x.stat(dir+name, false)) == folder {
			continue
		}
		seen = true
		r.say(r.conf.options.pos, "MultiViews considers %s", name)
		if sub := r.lookUpSibling(name); r.isVariant(sub, wanted) {
			variants = append(variants, sub)
		}
	}
	switch {
	case !seen:
		return declined
	case len(variants) == 0:
		return r.refuse(r.conf.options.pos, 404, "MultiViews finds files named %s.*, but none has a type that it can negotiate", wanted)
	}
	best := r.chooseVariant(variants)
	if best == nil {
		return r.refuse(r.conf.options.pos, 406, "the Accept header rules out every variant of %s", wanted)
	}
	r.say(r.conf.options.pos, "MultiViews chooses %s", uri.Base(best.uri))
	if !best.query.Present {
		best.query = r.query
	}
	r.adopt(best)
	r.addVary("negotiate")
	if slices.ContainsFunc(variants, func(other *request) bool { return other.contentType != best.contentType }) {
		r.addVary("accept")
	}
	return proceed
}

// lookUpSibling is a subrequest for another name in the folder, with the same path info and query.
func (r *request) lookUpSibling(name string) *request {
	sub, path := r.newSubrequest(), r.uri
	if r.pathInfo != "" {
		path = uri.ScriptName(path, r.pathInfo)
	}
	target := uri.Escape(uri.WithSlash(uri.Dir(path)) + name + r.pathInfo)
	if r.query.Text != "" {
		target += r.query.Suffix()
	}
	sub.setTarget(target)
	sub.filename, sub.pathInfo = uri.Dir(r.filename)+name, r.pathInfo
	return r.processSubrequest(sub)
}

// isVariant demands that every extension beyond those asked for mean something.
func (r *request) isVariant(sub *request, wanted string) bool {
	if sub.kind != regularFile || sub.status != 200 {
		return false
	}
	if sub.handler != "" && sub.contentType == "" {
		sub.contentType = cgiType
	}
	for _, extension := range sub.representation.unknown {
		if slices.Contains(strings.Split(wanted, ".")[1:], extension) {
			continue
		}
		if !r.x.site.typesKnown && extension != "php" {
			r.cannotTell(multiViewsNote(sub, "depends on whether the server's mime.types, which is not at hand, knows ."+extension))
		}
		return false
	}
	return sub.representation.described && sub.contentType != ""
}

func multiViewsNote(variant *request, why string) cgienv.Note {
	return variant.conf.options.note("MultiViews " + why)
}

// chooseVariant goes by the Accept header, and then prefers the smaller file.
func (r *request) chooseVariant(variants []*request) (best *request) {
	bestQuality := 0.0
	for _, variant := range variants {
		if described := &variant.representation; described.language != "" || described.encoding != "" || variant.handler == "type-map" ||
			strings.Contains(variant.contentType, ";") || r.headers.Has("Negotiate") || r.headers.Has("Accept-Charset") {
			r.cannotTell(multiViewsNote(variant, "by language, encoding, charset or type map is not modelled"))
		}
		quality := r.acceptQuality(bareType(variant.contentType))
		if quality > bestQuality || (quality > 0 && quality == bestQuality && variant.info.Size < best.info.Size) {
			best, bestQuality = variant, quality
		}
	}
	return best
}

// acceptQuality returns the weight of the most specific range that covers mediaType.
func (r *request) acceptQuality(mediaType string) float64 {
	accept, sent := r.headers.Lookup("Accept")
	if !sent {
		if mediaType != cgiType {
			return 1
		}
		// A script is the last resort for a plain GET, and the first choice otherwise.
		if canonicalMethod(r.method) == "GET" && !r.query.Present && r.pathInfo == "" {
			return 0.001
		}
		return 2
	}
	family, _, _ := strings.Cut(mediaType, "/")
	quality, specificity, weighted := 0.0, -1, false
	for item := range strings.SplitSeq(syntax.Lower(accept), ",") {
		weight := 1.0
		if _, text, found := strings.Cut(strings.ReplaceAll(item, " ", ""), ";q="); found {
			if parsed, err := strconv.ParseFloat(bareType(text), 64); err == nil {
				weight = min(parsed, 1)
			}
		}
		weighted = weighted || weight < 1
		if rank := slices.Index([]string{"*/*", family + "/*", mediaType}, bareType(item)); rank > specificity {
			quality, specificity = weight, rank
		}
	}
	// Browsers that weigh nothing still mean their wildcards as a last resort.
	if !weighted && (specificity == 0 || specificity == 1) {
		return 0.01 * float64(specificity+1)
	}
	return quality
}
