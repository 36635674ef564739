package apache_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache"
)

func ExampleLoad() {
	files, err := cgienv.TreeFiles("/srv/app/web", fstest.MapFS{"index.php": {}})
	if err != nil {
		log.Fatal(err)
	}
	site, err := apache.Load(cgienv.Source{Name: ".htaccess", Dir: "/srv/app/web", Files: files, Text: []byte(`
		RewriteEngine On
		RewriteCond %{REQUEST_FILENAME} !-f
		RewriteRule ^(.*)$ index.php?r=$1 [B,QSA,L]
	`)})
	if err != nil {
		log.Fatal(err)
	}
	req, err := cgienv.NewRequest("GET", "/post/view?id=7")
	if err != nil {
		log.Fatal(err)
	}
	var out cgienv.Outcome
	site.Resolve(req, &out, nil)
	fmt.Println(out.Kind, out.Params.Get("SCRIPT_NAME"))
	fmt.Println(out.Params.Get("QUERY_STRING"))
	fmt.Println(out.Params.Get("REDIRECT_URL"))
	// Output:
	// script /index.php
	// r=post%2fview&id=7
	// /post/view
}
