package yii

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpform"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// QueryParams returns $_GET as PHP fills it, before URL rules add to it.
func (r *Request) QueryParams() *Params {
	if r.query == nil {
		r.query = phpform.Query(r.server.Get("QUERY_STRING"), r.settings.maxInputVars)
	}
	return r.query
}

// ContentType returns the body's content type, with its parameters.
func (r *Request) ContentType() string {
	if contentType, set := r.server.Lookup("CONTENT_TYPE"); set {
		return contentType
	}
	return r.header("Content-Type")
}

// RawBody returns php://input, which is empty once PHP has read a multipart form.
func (r *Request) RawBody() string {
	if r.server.Get("REQUEST_METHOD") == "POST" && phpform.ConsumesBody(r.server.Get("CONTENT_TYPE"), r.body) {
		return ""
	}
	return r.body
}

// postFields returns $_POST.
func (r *Request) postFields() *Params {
	if r.post == nil && r.body != "" && r.server.Get("REQUEST_METHOD") == "POST" {
		r.post = phpform.Post(r.server.Get("CONTENT_TYPE"), r.body, r.settings.maxInputVars)
	}
	return r.post
}

// BodyParams returns the body as the parser for its content type reads it, or
// else as a form. The result is an array, unless it comes from JSON that is not.
// For a custom PHP parser, the error is a *cgienv.ConfigError.
func (r *Request) BodyParams() (Value, error) {
	if post := r.postFields(); !post.Get(r.settings.methodParam).IsNull() {
		post = post.Clone()
		post.Delete(r.settings.methodParam)
		return Nested(post), nil
	}
	mediaType, _, _ := strings.Cut(r.ContentType(), ";")
	for _, key := range [...]string{mediaType, "*"} {
		if parse := r.settings.parsers[key]; parse != nil {
			return parse(r)
		}
	}
	if method, _ := r.Method(); method == "POST" {
		return Nested(r.postFields()), nil
	}
	fields, ok := phpform.Multibyte(r.RawBody(), r.settings.maxInputVars)
	if !ok {
		return Value{}, phpWarning(cgienv.Pos{}, fmt.Sprintf("the body has more than max_input_vars (%d) fields", r.settings.maxInputVars))
	}
	return Nested(fields), nil
}

// Parser reads a request's body into parameters, like an entry of Yii's request.parsers.
type Parser func(r *Request) (Value, error)

func jsonParser(strict bool) Parser {
	return func(r *Request) (Value, error) {
		body := r.RawBody()
		if strings.Contains(r.ContentType(), "application/javascript") {
			body = insideCallback(body)
		}
		if body == "" {
			return Nested(nil), nil
		}
		value, err := phpvalue.DecodeJSON("", []byte(body))
		switch {
		case err != nil && strict:
			return Value{}, badRequest("the body is " + strings.TrimPrefix(err.Error(), "JSON is "))
		case err != nil || value.IsNull():
			return Nested(nil), nil
		}
		return value, nil
	}
}

// insideCallback unwraps JSONP. Yii loses a body that has no wrapping.
func insideCallback(body string) string {
	start, end := strings.IndexByte(body, '{'), strings.LastIndexByte(body, '}')+1
	if start < 0 || end < start || end-start == len(body) {
		return ""
	}
	return body[start:end]
}

// multipartParser is MultipartFormDataParser, which reads forms sent with PUT
// and PATCH. Unlike PHP it leaves dots and spaces in names alone.
func multipartParser(force bool) Parser {
	return func(r *Request) (Value, error) {
		if post := r.postFields(); post.Len() > 0 && !force {
			return Nested(post), nil
		}
		fields := &Params{}
		for name, value := range phpform.Fields(r.ContentType(), r.RawBody()) {
			if !setNested(fields, strings.Split(name, "["), value) {
				return Value{}, typeError(cgienv.Pos{}, fmt.Sprintf("the field %q goes below a string, or too deep", name))
			}
		}
		return Nested(fields), nil
	}
}

const maxFieldDepth = 512

func setNested(array *Params, keys []string, value string) bool {
	if len(keys) > maxFieldDepth {
		return false
	}
	for i, key := range keys {
		key = strings.Trim(key, "]")
		item := Text(value)
		if old := array.Get(key); i < len(keys)-1 {
			if !old.IsNull() && old.Array() == nil {
				return false
			}
			item = Nested(old.Array())
		}
		if key == "" {
			array.Append(item)
		} else {
			array.Set(key, item)
		}
		array = item.Array()
	}
	return true
}
