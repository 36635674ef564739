// Command dispatch serves a Yii application with one route, post/view, answered
// in Go and the others by php-fpm. README.md says how to run it.
package main

import (
	"flag"
	"log"
	"net/http"
	"path/filepath"
	"time"

	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/yii"
)

type byID struct {
	ID int `param:"id"`
}

type post struct {
	By   string `json:"by"`
	ID   int    `json:"id"`
	List string `json:"list"`
}

func viewPost(c *dispatch.Context, p byID) (post, error) {
	if p.ID != 1 {
		return post{}, &dispatch.HTTPError{Status: http.StatusNotFound, Message: "There is no such post."}
	}
	list, err := c.Request.CreateURL("post/index", nil)
	return post{By: "Go", ID: p.ID, List: list}, err
}

func main() {
	listen := flag.String("listen", "127.0.0.1:8080", "the address to serve on")
	fastCGI := flag.String("fastcgi", "127.0.0.1:9000", "the address of php-fpm")
	root := flag.String("root", "app/web", "the document root")
	flag.Parse()

	handler, err := newHandler(*root, *fastCGI)
	if err != nil {
		log.Fatal(err)
	}
	server := http.Server{Addr: *listen, Handler: handler, ReadHeaderTimeout: time.Minute}
	log.Printf("serving http://%s/posts", *listen)
	log.Fatal(server.ListenAndServe())
}

func newHandler(root, fastCGI string) (*front.Handler, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	// Config: "/etc/nginx/nginx.conf" would take a config of your own.
	site, err := explain.Load(explain.Options{Preset: "nginx", Root: root})
	if err != nil {
		return nil, err
	}
	script := filepath.ToSlash(root) + "/index.php"
	config, err := yii.LoadBeside(yii.Source{Path: script})
	if err != nil {
		return nil, err
	}
	app, err := dispatch.New(config, dispatch.Options{Script: script, Format: dispatch.JSON})
	if err != nil {
		return nil, err
	}
	if err := app.Handle(dispatch.Actions{"post/view": dispatch.Bind(viewPost)}); err != nil {
		return nil, err
	}
	return front.New(site.WebServer(), front.Options{FastCGI: []string{fastCGI}, Intercept: app.Intercept})
}
