package phpform

import (
	"net/url"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Encode is PHP's urlencode, which differs from Go's in escaping the tilde.
func Encode(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "~", "%7E") }

// Build is PHP's http_build_query. Nulls and empty arrays leave no trace.
func Build(params *phpvalue.Array) string {
	var pairs []string
	for key, value := range params.All() {
		pairs = appendPairs(pairs, Encode(key), value)
	}
	return strings.Join(pairs, "&")
}

func appendPairs(pairs []string, name string, value phpvalue.Value) []string {
	switch phpvalue.KindOf(value) {
	case phpvalue.KindNull:
		return pairs
	case phpvalue.KindBool:
		value = phpvalue.Int(value.Int())
	case phpvalue.KindArray:
		for key, item := range value.Array().All() {
			pairs = appendPairs(pairs, name+"%5B"+Encode(key)+"%5D", item)
		}
		return pairs
	}
	return append(pairs, name+"="+Encode(value.String()))
}
