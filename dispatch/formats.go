package dispatch

import (
	"errors"
	"net/http"

	"github.com/fcgifront/fcgi-front/dispatch/internal/encode"
)

// Format names a way to turn a response's Data into its Content.
type Format string

// The built-in formats. The structured ones take what encoding/json does,
// struct tags included, and write it as PHP would.
const (
	// Raw and HTML take a string, a []byte, a number, a bool or a [fmt.Stringer].
	Raw  Format = "raw"
	HTML Format = "html"
	JSON Format = "json"
	// JSONP takes a map or struct with the members "callback" and "data".
	JSONP Format = "jsonp"
	XML   Format = "xml"
)

// Formatter sets a response's Content, and its Content-Type, from its Data.
type Formatter func(r *Response) error

const htmlType = "text/html; charset=UTF-8"

func builtInFormatters() map[Format]Formatter {
	return map[Format]Formatter{
		Raw:   formatter("", encode.Text),
		HTML:  formatter(htmlType, encode.Text),
		JSON:  formatJSON,
		JSONP: formatter("application/javascript; charset=UTF-8", jsonp),
		XML:   formatter("application/xml; charset=UTF-8", encode.XML),
	}
}

func formatter(contentType string, write func(data any) ([]byte, error)) Formatter {
	return func(r *Response) (err error) {
		if contentType != "" {
			r.Header.Set("Content-Type", contentType)
		}
		if r.Data != nil {
			r.Content, err = write(r.Data)
		}
		return err
	}
}

func formatJSON(r *Response) (err error) {
	r.Header.Set("Content-Type", "application/json; charset=UTF-8")
	if r.Data != nil || r.Content == nil {
		r.Content, err = encode.JSON(r.Data)
	}
	return err
}

func jsonp(data any) ([]byte, error) {
	content, err := encode.JSONP(data)
	if errors.Is(err, encode.ErrCallback) {
		return nil, &HTTPError{Status: http.StatusBadRequest, Message: "The callback is not a function's name."}
	}
	return content, err
}
