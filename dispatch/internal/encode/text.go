package encode

import (
	"fmt"
	"math"
	"net/url"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Text is PHP's echo. An array has no text.
func Text(data any) ([]byte, error) {
	switch data := data.(type) {
	case []byte:
		return data, nil
	case string:
		return []byte(data), nil
	case fmt.Stringer:
		return []byte(data.String()), nil
	}
	tree, err := treeOf(data)
	if err == nil && tree.shape >= list {
		err = fmt.Errorf("a %T is not text: choose a format such as JSON for it", data)
	}
	return []byte(echo(tree.value)), err
}

func echo(value phpvalue.Value) string {
	if phpvalue.KindOf(value) == phpvalue.KindFloat && math.IsNaN(value.Float()) {
		return "NAN"
	}
	return value.String()
}

// Percent is PHP's rawurlencode.
func Percent(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }
