package yiirecord

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/pathinfo"
	"github.com/fcgifront/fcgi-front/yii"
)

// Differences puts a case's questions to package yii, and describes each answer
// that is not the recorded one. src supplies the files and the version.
func Differences(c Case, src yii.Source) ([]string, error) {
	if json.Unmarshal(c.Config, &src.Path) != nil {
		src.Text = c.Config
	}
	app, err := yii.Load(src)
	if err != nil {
		return nil, err
	}
	want, err := phpvalue.DecodeJSON("", c.Want)
	if err != nil {
		return nil, err
	}
	server := map[string]string{}
	for name, value := range c.Server {
		server[name] = string(value)
	}
	var differences []string
	for _, name := range c.Ask {
		if questions[name] == nil && name != "links" {
			return nil, fmt.Errorf("unknown question %q", name)
		}
		request := app.NewRequest(cgienv.VarsFromMap(server), string(c.Body))
		var answer yii.Value
		if name == "links" {
			answer = links(request, c.Links)
		} else {
			answer = orThrown(questions[name](request))
		}
		got, _ := answer.MarshalJSON() // it cannot fail
		if recorded, _ := want.Array().Get(name).MarshalJSON(); string(got) != string(recorded) {
			differences = append(differences, fmt.Sprintf("%s: Yii %s, we %s", name, recorded, got))
		}
	}
	return differences, nil
}

type question func(r *yii.Request) (yii.Value, error)

var questions = map[string]question{
	"url":       func(r *yii.Request) (yii.Value, error) { return ofPath(r.Paths().URL) },
	"scriptUrl": func(r *yii.Request) (yii.Value, error) { return ofPath(r.Paths().ScriptURL) },
	"baseUrl":   func(r *yii.Request) (yii.Value, error) { return ofPath(r.Paths().BaseURL) },
	"pathInfo":  func(r *yii.Request) (yii.Value, error) { return ofPath(r.Paths().PathInfo) },
	"hostInfo":  func(r *yii.Request) (yii.Value, error) { return textOrNull(r.HostInfo()), nil },
	"userIP":    func(r *yii.Request) (yii.Value, error) { return textOrNull(r.UserIP()), nil },

	"method":      func(r *yii.Request) (yii.Value, error) { return ofText(r.Method()) },
	"absoluteUrl": func(r *yii.Request) (yii.Value, error) { return ofText(r.AbsoluteURL()) },
	"contentType": func(r *yii.Request) (yii.Value, error) { return yii.Text(r.ContentType()), nil },
	"preferredLanguage": func(r *yii.Request) (yii.Value, error) {
		return yii.Text(r.PreferredLanguage("de", "en-GB", "pt_BR")), nil
	},
	"isSecureConnection": func(r *yii.Request) (yii.Value, error) { return phpvalue.Bool(r.IsSecure()), nil },
	"isAjax":             func(r *yii.Request) (yii.Value, error) { return phpvalue.Bool(r.IsAjax()), nil },
	"isPjax":             func(r *yii.Request) (yii.Value, error) { return phpvalue.Bool(r.IsPjax()), nil },
	"isFlash":            func(r *yii.Request) (yii.Value, error) { return phpvalue.Bool(r.IsFlash()), nil },
	"port":               func(r *yii.Request) (yii.Value, error) { return phpvalue.Int(int64(r.Port())), nil },
	"securePort":         func(r *yii.Request) (yii.Value, error) { return phpvalue.Int(int64(r.SecurePort())), nil },

	"authCredentials":     func(r *yii.Request) (yii.Value, error) { return texts(r.BasicAuth()), nil },
	"acceptableLanguages": func(r *yii.Request) (yii.Value, error) { return texts(r.AcceptableLanguages()...), nil },
	"queryParams":         func(r *yii.Request) (yii.Value, error) { return yii.Nested(r.QueryParams()), nil },
	"bodyParams":          (*yii.Request).BodyParams,

	"serverPort": func(r *yii.Request) (yii.Value, error) {
		if port, known := r.ServerPort(); known {
			return phpvalue.Int(int64(port)), nil
		}
		return yii.Value{}, nil
	},
	"cookies": func(r *yii.Request) (yii.Value, error) {
		cookies, err := r.Cookies()
		return yii.Nested(cookies), err
	},
	"headers": func(r *yii.Request) (yii.Value, error) {
		headers := &yii.Params{}
		for name, value := range r.Headers() {
			headers.Set(name, yii.Text(value))
		}
		return yii.Nested(headers), nil
	},
	"acceptableContentTypes": func(r *yii.Request) (yii.Value, error) {
		types := &yii.Params{}
		for _, choice := range r.AcceptableContentTypes() {
			details := &yii.Params{}
			details.Set("q", phpvalue.Float(choice.Quality))
			types.Set(choice.Name, yii.Nested(phpvalue.Union(details, choice.Params)))
		}
		return yii.Nested(types), nil
	},
	"resolve": func(r *yii.Request) (yii.Value, error) {
		match, err := r.Resolve()
		return yii.Nested(phpvalue.List(yii.Text(match.Route), yii.Nested(match.Params))), err
	},
	"action": func(r *yii.Request) (yii.Value, error) {
		action, err := r.Action()
		return texts(action.ID, action.Controller, action.Class, action.Method), err
	},
}

func links(r *yii.Request, wanted []Link) yii.Value {
	created := &yii.Params{}
	for _, link := range wanted {
		params, _ := phpvalue.DecodeJSON("", link.Params) // none is null
		if link.Scheme == nil {
			created.Append(orThrown(ofText(r.CreateURL(link.Route, params.Array()))))
		} else {
			created.Append(orThrown(ofText(r.CreateAbsoluteURL(link.Route, params.Array(), *link.Scheme))))
		}
	}
	return yii.Nested(created)
}

func ofPath(value pathinfo.Value) (yii.Value, error) { return yii.Text(value.Text), value.Err }

func ofText(text string, err error) (yii.Value, error) { return yii.Text(text), err }

func textOrNull(text string, branch pathinfo.Branch) yii.Value {
	if branch == "" {
		return yii.Value{}
	}
	return yii.Text(text)
}

func texts(all ...string) yii.Value {
	list := &yii.Params{}
	for _, text := range all {
		list.Append(yii.Text(text))
	}
	return yii.Nested(list)
}

func orThrown(value yii.Value, err error) yii.Value {
	if err == nil {
		return value
	}
	thrown := &yii.Params{}
	thrown.Set("throws", phpvalue.Int(500))
	if exception, ok := errors.AsType[*yii.Exception](err); ok {
		thrown.Set("throws", phpvalue.Int(int64(exception.Status)))
		if exception.Location != "" {
			thrown.Set("location", yii.Text(exception.Location))
		}
	}
	return yii.Nested(thrown)
}
