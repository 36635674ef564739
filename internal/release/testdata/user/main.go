// Command user imports the library from another module.
package main

import (
	"fmt"
	"log"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
)

func main() {
	site, err := explain.Load(explain.Options{Preset: "nginx"})
	if err != nil {
		log.Fatal(err)
	}
	req, err := cgienv.NewRequest("GET", "/post/7")
	if err != nil {
		log.Fatal(err)
	}
	var out cgienv.Outcome
	site.WebServer().Resolve(req, &out, nil)
	fmt.Println(out.Kind, out.Params.Get("SCRIPT_NAME"))
}
