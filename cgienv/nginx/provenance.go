package nginx

import (
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// ParamPos returns the fastcgi_param in force that has the last word on a variable, if any does.
func (x *exchange) ParamPos(name string) cgienv.Pos {
	for _, each := range slices.Backward(x.conf.fastcgi.params.list) {
		if each.name == name {
			return each.value.pos
		}
	}
	return cgienv.Pos{}
}
