package front_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
	"github.com/fcgifront/fcgi-front/front"
)

func Example() {
	site, err := nginx.Load(cgienv.Source{Name: "site.conf", Text: []byte(`
		server {
			listen 80;
			location /old/ { rewrite ^/old(.*) /new$1 permanent; }
			location / { include fastcgi_params; fastcgi_pass unix:/run/php/php-fpm.sock; }
		}`)})
	if err != nil {
		log.Panic(err)
	}
	handler, err := front.New(site, front.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer handler.Close()

	// In earnest: http.ListenAndServe(":8080", handler)
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "http://shop.test/old/cart?item=7", nil))
	fmt.Println(response.Code, response.Header().Get("Location"))
	// Output: 301 http://shop.test/new/cart?item=7
}
