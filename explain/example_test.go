package explain_test

import (
	"fmt"
	"log"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
)

func Example() {
	site, err := explain.Load(explain.Options{Preset: "nginx"})
	if err != nil {
		log.Fatal(err)
	}
	req, err := cgienv.NewRequest("GET", "http://localhost/index.php/post/view/123?x=1")
	if err != nil {
		log.Fatal(err)
	}
	result := site.Explain(req)
	fmt.Println(result.Summary())
	fmt.Println(result.Server.Get("QUERY_STRING"), result.Yii.PathInfo.Text)
	// Output:
	// runs /srv/app/web/index.php under php-fpm
	// x=1 post/view/123
}
