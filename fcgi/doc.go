// Package fcgi is the client side of FastCGI 1.0, for php-fpm or any other
// responder, over TCP and Unix sockets.
//
// A [Client] balances requests over its servers and passes over one that has
// failed. It opens one connection per request unless [Options].KeepConns says
// otherwise, because an idle kept connection holds a whole php-fpm worker.
package fcgi
