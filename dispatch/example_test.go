package dispatch_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/yii"
)

func Example() {
	site, err := explain.Load(explain.Options{Preset: "nginx"})
	if err != nil {
		log.Fatal(err)
	}
	config, err := yii.Load(yii.Source{Text: []byte(`<?php return ['components' => ['urlManager' => [
		'enablePrettyUrl' => true, 'showScriptName' => false, 'rules' => ['posts/<id>' => 'post/view'],
	]]];`)})
	if err != nil {
		log.Fatal(err)
	}
	app, err := dispatch.New(config, dispatch.Options{Script: "/srv/app/web/index.php", Format: dispatch.JSON})
	if err != nil {
		log.Fatal(err)
	}

	type byID struct {
		ID int `param:"id"`
	}
	view := func(c *dispatch.Context, p byID) (map[string]string, error) {
		next, err := c.Request.CreateURL("post/view", yii.NewParams("id", fmt.Sprint(p.ID+1)))
		return map[string]string{"next": next}, err
	}
	if err := app.Handle(dispatch.Actions{"post/view": dispatch.Bind(view)}); err != nil {
		log.Fatal(err)
	}

	handler, err := front.New(site.WebServer(), front.Options{Intercept: app.Intercept})
	if err != nil {
		log.Fatal(err)
	}
	defer handler.Close()
	for _, url := range []string{"/posts/7", "/posts/seven"} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, url, nil))
		fmt.Println(w.Code, w.Body)
	}
	// Output:
	// 200 {"next":"/posts/8"}
	// 400 {"name":"Bad Request","message":"Invalid data received for parameter \"id\".","code":0,"status":400}
}
