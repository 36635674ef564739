package fcgi_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	responder "net/http/fcgi"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/fcgi"
)

func Example() {
	// Any FastCGI application will do. This one stands in for php-fpm.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Panic(err)
	}
	defer listener.Close()
	go func() {
		_ = responder.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, "hello, ", r.FormValue("name"))
		}))
	}()

	client, err := fcgi.NewClient(fcgi.Options{}, fcgi.Server{Addr: listener.Addr().String()})
	if err != nil {
		log.Panic(err)
	}
	defer client.Close()
	response, err := client.Do(context.Background(), &fcgi.Request{Params: cgienv.VarsFromMap(map[string]string{
		"REQUEST_METHOD":  "GET",
		"REQUEST_URI":     "/?name=world",
		"SERVER_PROTOCOL": "HTTP/1.1",
	})})
	if err != nil {
		log.Panic(err)
	}
	defer response.Close()
	body, err := io.ReadAll(response)
	fmt.Println(response.Status, string(body), err)
	// Output: 200 hello, world <nil>
}
