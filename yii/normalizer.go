package yii

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// normalizer is yii\web\UrlNormalizer. A nil one changes nothing.
type normalizer struct {
	pos                     cgienv.Pos
	collapse, trailingSlash bool
	// action is null, a status, or a callable.
	action Value
}

func (n *normalizer) apply(path, suffix string) string {
	if n == nil || !Text(path).Bool() {
		return path
	}
	if n.collapse {
		path = strings.TrimLeft(collapseSlashes(path), "/")
	}
	switch {
	case !n.trailingSlash:
	case !strings.HasSuffix(suffix, "/"):
		path = strings.TrimRight(path, "/")
	case !strings.HasSuffix(path, "/"):
		path += "/"
	}
	return path
}

func collapseSlashes(path string) string {
	for strings.Contains(path, "//") {
		path = strings.ReplaceAll(path, "//", "/")
	}
	return path
}

// act deals with a match that was found only after the path had been changed.
func (n *normalizer) act(r *Request, match Match) (Match, error) {
	switch kind := phpvalue.KindOf(n.action); {
	case kind == phpvalue.KindNull:
		return match, nil
	case kind == phpvalue.KindInt && (n.action.Int() == 301 || n.action.Int() == 302):
		return Match{}, n.redirect(r, match)
	case kind == phpvalue.KindInt && n.action.Int() == 404:
		return Match{}, notFound(n.pos, "the URL normalizer refuses the slashes in this path")
	case kind < phpvalue.KindString || phpvalue.IsNumeric(n.action.String()):
		return Match{}, invalidConfig(n.pos, "the URL normalizer's action is not the integer 301, 302 or 404, null or a callable")
	}
	r.doubt(cgienv.Note{Pos: n.pos, Directive: "normalizer", Text: "the URL normalizer's action is PHP code, which may change the route or redirect"})
	return match, nil
}

// redirect goes to the URL that the application creates for the route, which
// need not be the tidied path.
func (n *normalizer) redirect(r *Request, match Match) error {
	location, err := r.CreateURL(match.Route, phpvalue.Union(match.Params, r.QueryParams()))
	if err != nil {
		return err
	}
	if strings.Contains(location, "\n") {
		return &Exception{Class: `yii\base\InvalidRouteException`, Status: 500, Reason: "the URL normalizer's redirect holds a line break", Pos: n.pos}
	}
	if strings.HasPrefix(location, "/") && !strings.HasPrefix(location, "//") {
		location = r.hostInfo() + location
	}
	return &Exception{
		Class:    `yii\web\UrlNormalizerRedirectException`,
		Status:   int(n.action.Int()),
		Reason:   "the URL normalizer redirects to " + location,
		Location: location,
		Pos:      n.pos,
	}
}
