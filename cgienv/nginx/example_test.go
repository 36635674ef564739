package nginx_test

import (
	"fmt"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
)

func ExampleLoad() {
	files, err := cgienv.TreeFiles("/srv/web", fstest.MapFS{"index.php": {}})
	if err != nil {
		panic(err)
	}
	site, err := nginx.Load(cgienv.Source{Name: "site.conf", Files: files, Text: []byte(`server {
		root /srv/web;
		location / { try_files $uri /index.php$is_args$args; }
		location = /index.php {
			fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;
			fastcgi_param QUERY_STRING $args;
			fastcgi_pass 127.0.0.1:9000;
		}
	}`)})
	if err != nil {
		panic(err)
	}
	req, err := cgienv.NewRequest("GET", "http://example.com/post/7?x=1")
	if err != nil {
		panic(err)
	}

	var out cgienv.Outcome
	var trace cgienv.Trace
	site.Resolve(req, &out, &trace)
	fmt.Println(out.Kind, out.Params)
	for _, step := range trace.Steps {
		fmt.Println(step)
	}
	// Output:
	// script [{SCRIPT_FILENAME /srv/web/index.php} {QUERY_STRING x=1} {HTTP_HOST example.com}]
	// site.conf:1: using this server on 0.0.0.0:80: it is the only one
	// site.conf:3: using location / for "/post/7"
	// site.conf:3: try_files $uri: "/srv/web/post/7" does not exist
	// site.conf:3: try_files falls back to /index.php$is_args$args
	// site.conf:3: internal redirect to "/index.php?x=1"
	// site.conf:4: using location = /index.php for "/index.php"
	// site.conf:7: fastcgi_pass hands the request to 127.0.0.1:9000
}
