package php_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
)

// A web server that passes on every path ending in .php lets a client name an
// upload. php-fpm refuses it, and php-cgi runs it.
func ExampleRun() {
	files, err := cgienv.TreeFiles("/srv/web", fstest.MapFS{"uploads/cat.jpg": {}})
	if err != nil {
		log.Fatal(err)
	}
	out := &cgienv.Outcome{Kind: cgienv.Script, SAPI: cgienv.FPM, FastCGI: true, Params: cgienv.Vars{
		{Name: "REQUEST_METHOD", Value: "GET"},
		{Name: "SCRIPT_FILENAME", Value: "/srv/web/uploads/cat.jpg/x.php"},
	}}
	refused := php.Run(out, files, php.Settings{}, nil)
	fmt.Println(refused.Status, refused.Reason)

	out.SAPI = cgienv.CGI
	fmt.Println(php.Run(out, files, php.Settings{}, nil).Script)
	// Output:
	// 403 Access denied: security.limit_extensions does not allow "/srv/web/uploads/cat.jpg"
	// /srv/web/uploads/cat.jpg
}
