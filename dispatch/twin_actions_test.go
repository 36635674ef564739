package dispatch_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/yii"
)

// twinActions are the twins of those in fixtures/dispatch/app/controllers.
func twinActions(dir string) dispatch.Actions {
	return dispatch.Actions{
		"admin/default/index": showRoute,
		"format/show":         dispatch.Bind(showSample),
		"post/view":           dispatch.Bind(viewPost),
		"post/update":         dispatch.Bind(updatePost),
		"post/delete":         dispatch.Bind(deletePost),
		"post/pair":           dispatch.Bind(showPair),
		"post/bind":           dispatch.Bind(showBound),
		"site/index":          showRoute,
		"site/offline":        dispatch.Bind(offline),
		"site/error":          showError,
		"site/fail":           dispatch.Bind(fail),
		"site/head":           dispatch.Bind(setHead),
		"site/go":             dispatch.Bind(redirect),
		"site/cookie":         dispatch.Bind(setCookie),
		"site/download":       dispatch.Bind(folder(dir).download),
		"site/stream":         stream,
	}
}

var params = yii.NewParams

func showRoute(c *dispatch.Context) (any, error) { return c.Route, nil }

func showError(c *dispatch.Context) (any, error) {
	return fmt.Sprintf("%s for %d", c.Route, c.Failure.Status), nil
}

func offline(c *dispatch.Context, p struct {
	Until string `param:"until"`
}) (string, error) {
	c.Response.Status = http.StatusServiceUnavailable
	return "Back at " + p.Until + ".", nil
}

type postID struct {
	ID int `param:"id"`
}

type post struct {
	ID    int    `json:"id"`
	Title string `json:"title"`
	Next  string `json:"next"`
}

func viewPost(c *dispatch.Context, p postID) (post, error) {
	c.Response.Format = dispatch.JSON
	next, err := c.Request.CreateURL("post/view", params("id", strconv.Itoa(p.ID+1), "from", "a b"))
	return post{p.ID, "Post " + strconv.Itoa(p.ID), next}, err
}

func updatePost(c *dispatch.Context, p postID) (map[string]any, error) {
	c.Response.Format = dispatch.JSON
	fields, err := c.Request.BodyParams()
	return map[string]any{"updated": p.ID, "with": fields}, err
}

func deletePost(_ *dispatch.Context, p postID) (string, error) {
	return "deleted " + strconv.Itoa(p.ID), nil
}

func showPair(c *dispatch.Context, p struct {
	Left  int    `param:"left"`
	Right string `param:"right"`
}) ([]any, error) {
	c.Response.Format = dispatch.JSON
	return []any{p.Left, p.Right}, nil
}

func showBound(c *dispatch.Context, p struct {
	Int     int64       `param:"int" default:"7"`
	Float   float64     `param:"float" default:"1.5"`
	Bool    bool        `param:"bool" default:"true"`
	String  string      `param:"string" default:"none"`
	Array   *yii.Params `param:"array" default:""`
	Maybe   *int        `param:"maybe"`
	Text    *string     `param:"text"`
	Untyped yii.Value   `param:"untyped" default:""`
}) ([]any, error) {
	c.Response.Format = dispatch.JSON
	return []any{p.Int, p.Float, p.Bool, p.String, yii.Nested(p.Array), p.Maybe, p.Text, p.Untyped}, nil
}

func fail(c *dispatch.Context, p struct {
	As      dispatch.Format `param:"as" default:"html"`
	Status  *int            `param:"status"`
	Message string          `param:"message" default:""`
	Code    int             `param:"code" default:"0"`
	Cause   string          `param:"cause" default:""`
}) (any, error) {
	c.Response.Format = p.As
	c.Response.Header.Set("X-Kept", "yes")
	c.Response.SetCookie(dispatch.Cookie{Name: "kept", Value: "yes"})
	if p.Status == nil {
		return nil, errSecret
	}
	causes := map[string]error{"hidden": errSecret, "http": &dispatch.HTTPError{Status: http.StatusConflict, Message: "Earlier.", Code: 7}}
	return nil, &dispatch.HTTPError{Status: *p.Status, Message: p.Message, Code: p.Code, Err: causes[p.Cause]}
}

func setHead(c *dispatch.Context, p struct {
	Status int             `param:"status" default:"200"`
	As     dispatch.Format `param:"as" default:"html"`
	Name   string          `param:"name" default:"x-note"`
	Values []string        `param:"values" default:""`
}) (string, error) {
	c.Response.Format, c.Response.Status = p.As, p.Status
	for _, value := range p.Values {
		c.Response.Header.Add(p.Name, value)
	}
	return "body", nil
}

func redirect(c *dispatch.Context, p struct {
	To     string `param:"to"`
	Status int    `param:"status" default:"302"`
}) (any, error) {
	return nil, c.Response.Redirect(p.To, p.Status)
}

func setCookie(c *dispatch.Context, p struct {
	Name       string `param:"name"`
	Value      string `param:"value" default:""`
	Path       string `param:"path" default:""`
	Domain     string `param:"domain" default:""`
	Expire     int64  `param:"expire" default:"0"`
	Secure     bool   `param:"secure" default:"0"`
	Scriptable bool   `param:"scriptable" default:"0"`
	Same       string `param:"same" default:"Lax"`
	Remove     bool   `param:"remove" default:"0"`
}) (string, error) {
	modes := map[string]http.SameSite{"": http.SameSiteDefaultMode, "Strict": http.SameSiteStrictMode, "None": http.SameSiteNoneMode}
	cookie := dispatch.Cookie{
		Name: p.Name, Value: p.Value, Path: p.Path, Domain: p.Domain, Expires: time.Unix(p.Expire, 0),
		Secure: p.Secure, Scriptable: p.Scriptable, SameSite: modes[p.Same],
	}
	c.Response.SetCookie(dispatch.Cookie{Name: "first", Value: "1"})
	if p.Remove {
		c.Response.RemoveCookie(cookie)
	} else {
		c.Response.SetCookie(cookie)
	}
	sent, err := c.Request.Cookies()
	if first, found := sent.Lookup("first"); found {
		return first.String(), nil
	}
	return "none", err
}

// folder is where the application is staged.
type folder string

func (dir folder) download(c *dispatch.Context, p struct {
	From   string `param:"from" default:"file"`
	Name   string `param:"name" default:""`
	Type   string `param:"type" default:""`
	Inline bool   `param:"inline" default:"0"`
}) (any, error) {
	file, as := string(dir)+"/files/notes.txt", dispatch.Download{Name: p.Name, Type: p.Type, Inline: p.Inline}
	content, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	switch response := c.Response; p.From {
	case "file":
		err = response.SendFile(file, as)
	case "content":
		err = response.SendContent(content, as)
	case "empty":
		err = response.SendContent(nil, as)
	case "stream":
		err = response.SendStream(bytes.NewReader(content), as)
	case "pipe":
		as.Size = 5
		err = response.SendStream(io.MultiReader(strings.NewReader("piped")), as)
	case "missing":
		err = response.SendFile(file+".gone", as)
	case "sendfile":
		response.XSendfile(file, as)
	case "accel":
		response.XAccelRedirect("/stored/notes.txt", as)
	}
	return nil, err
}

func stream(c *dispatch.Context) (any, error) {
	c.Response.Format = dispatch.JSON
	c.Response.Stream = func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(strings.NewReader("one "), strings.NewReader("two")))
		return err
	}
	return nil, nil
}

// Tag and Author are exported because XML shows their names.
type (
	Tag    struct{}
	Author struct {
		Name     string   `json:"name"`
		Age      int      `json:"age"`
		Password string   `json:"-"`
		Tags     []string `json:"tags"`
	}
)

var (
	author  = Author{"A & B", 30, "hidden", []string{"x"}}
	samples = map[string]any{
		"text":     `<a href="/x?a=1&b='2'">\ é 日本 😀 ]]></a>`,
		"controls": "\x01\x08\t\n\x0c\r\x1f\x7f\u0085\u2028\u2029\x00after",
		"latin1":   "caf\xe9",
		"blank":    "",
		"true":     true,
		"false":    false,
		"float":    0.30000000000000004,
		"integers": []int64{0, -1, math.MaxInt64, math.MinInt64},
		"floats": []float64{
			1, math.Copysign(0, -1), 0.1, 0.30000000000000004, 1.0 / 3, 1e-4, 1e-5, 1.5e-7, 1e13, 1e14, 1e15,
			123456789012345678, 1e16, 1e17, 1e21, 1e100, 5e-324, math.MaxFloat64,
		},
		"infinite": []float64{math.Inf(1), math.Inf(-1), math.NaN()},
		"empty":    []string(nil),
		"words":    []string{"a", "b"},
		"nested":   map[string]any{"list": []any{1, []any{2, []int{}}, nil, true, ""}, "none": nil, "object": Tag{}, "text": "12"},
		"keys":     map[string]int{"": 1, "-a": 2, "1a": 3, "5": 4, "_a.b-c": 5, "a b": 6, `a/"<`: 7, "x:y": 8, "xml": 9, "é": 10, "日本": 11},
		"object":   &author,
		"objects":  []any{author, Tag{}},
	}
)

func showSample(c *dispatch.Context, p struct {
	As       dispatch.Format `param:"as"`
	Sample   string          `param:"sample"`
	Callback *string         `param:"callback"`
}) (any, error) {
	data := samples[p.Sample]
	if p.Sample == "query" {
		data = c.Params.Get("q")
	}
	if c.Response.Format = p.As; p.Callback != nil {
		return map[string]any{"callback": p.Callback, "data": data}, nil
	}
	return data, nil
}
