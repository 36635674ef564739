package php

import (
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// runModule is the road through mod_php, which takes Apache's word for the script.
func (r *request) runModule(exchange cgienv.Exchange) Result {
	r.script = r.get("SCRIPT_FILENAME")
	switch info, err := r.stat(r.script.value); {
	case err != nil:
		return r.refuse(404, fmt.Sprintf("script %q not found or unable to stat", r.script.value))
	case info.Mode.IsDir():
		return r.refuse(403, fmt.Sprintf("attempt to invoke directory %q as script", r.script.value))
	case !r.withinBasedir(r.script.value):
		return r.refuse(500, fmt.Sprintf("Failed opening required %q: it is outside open_basedir", r.script.value))
	}
	uri, authorization := r.apacheRequest(exchange)
	return r.start(uri, "the path of Apache's request", authorization)
}

// apacheRequest makes do with the variables when the outcome is not from our Apache.
func (r *request) apacheRequest(exchange cgienv.Exchange) (uri, authorization string) {
	if apache, ok := exchange.(serving.ModPHP); ok {
		return apache.ModPHP()
	}
	authorization = r.get("HTTP_AUTHORIZATION").value
	if exchange != nil {
		authorization, _ = exchange.Request().Header("Authorization")
	}
	return r.get("SCRIPT_NAME").value + r.get("PATH_INFO").value, authorization
}
