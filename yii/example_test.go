package yii_test

import (
	"fmt"
	"log"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/yii"
)

func Example() {
	app, err := yii.Load(yii.Source{Name: "web.php", Text: []byte(`<?php return [
		'components' => ['urlManager' => [
			'enablePrettyUrl' => true,
			'showScriptName' => false,
			'rules' => ['post/<id:\d+>' => 'post/view'],
		]],
	];`)})
	if err != nil {
		log.Fatal(err)
	}
	request := app.NewRequest(cgienv.VarsFromMap(map[string]string{
		"SCRIPT_FILENAME": "/srv/app/web/index.php",
		"SCRIPT_NAME":     "/blog/index.php",
		"REQUEST_URI":     "/blog/post/7?page=2",
		"QUERY_STRING":    "page=2",
	}), "")

	match, _ := request.Resolve()
	fmt.Println(match.Route, match.Params.Get("id"), match.Params.Get("page"), match.Pos)
	action, _ := request.Action()
	fmt.Println(action.Class, action.Method)
	fmt.Println(request.CreateURL("post/view", yii.NewParams("id", "8", "#", "top")))
	// Output:
	// post/view 7 2 web.php:5
	// app\controllers\PostController actionView
	// /blog/post/8#top <nil>
}

// profileRule maps /@ann to the route user/view, and back.
type profileRule struct{}

func (profileRule) ParseRequest(r *yii.Request) (yii.Match, bool, error) {
	path := r.Paths().PathInfo
	if len(path.Text) < 2 || path.Text[0] != '@' {
		return yii.Match{}, false, path.Err
	}
	return yii.Match{Route: "user/view", Params: yii.NewParams("name", path.Text[1:])}, true, nil
}

func (profileRule) CreateURL(_ *yii.Request, route string, params *yii.Params) (string, bool, error) {
	return "@" + params.Get("name").String(), route == "user/view", nil
}

func ExampleRule() {
	app, err := yii.Load(yii.Source{Text: []byte(`{"components": {"urlManager": {"enablePrettyUrl": true}}}`)})
	if err != nil {
		log.Fatal(err)
	}
	request := app.WithRules(profileRule{}).NewRequest(cgienv.VarsFromMap(map[string]string{
		"SCRIPT_FILENAME": "/srv/app/web/index.php",
		"SCRIPT_NAME":     "/index.php",
		"REQUEST_URI":     "/@ann",
	}), "")

	fmt.Println(request.Route())
	fmt.Println(request.CreateURL("user/view", yii.NewParams("name", "bo")))
	// Output:
	// user/view <nil>
	// /index.php/@bo <nil>
}
