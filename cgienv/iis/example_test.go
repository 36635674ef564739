package iis_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
)

func ExampleLoad() {
	const config = `<configuration><system.webServer><rewrite><rules>
	  <rule name="front controller">
	    <match url="." />
	    <conditions><add matchType="IsFile" negate="true" /></conditions>
	    <action type="Rewrite" url="index.php" />
	  </rule>
	</rules></rewrite></system.webServer></configuration>`

	files, err := cgienv.TreeFiles(`D:\shop`, fstest.MapFS{"index.php": {}})
	if err != nil {
		log.Fatal(err)
	}
	site, err := iis.Load(cgienv.Source{Name: "web.config", Text: []byte(config), Dir: `D:\shop`, Files: files})
	if err != nil {
		log.Fatal(err)
	}
	req, err := cgienv.NewRequest("GET", "/post/7?page=2")
	if err != nil {
		log.Fatal(err)
	}
	var out cgienv.Outcome
	site.Resolve(req, &out, nil)
	fmt.Println(out.Kind, out.Params.Get("SCRIPT_FILENAME"), out.Params.Get("UNENCODED_URL"))
	// Output: script D:\shop\index.php /post/7?page=2
}
