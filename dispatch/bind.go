package dispatch

import (
	"net/http"
	"reflect"

	"github.com/fcgifront/fcgi-front/dispatch/internal/bind"
)

// Bind returns an action that first fills the struct P from Context.Params, as
// Yii fills an action's arguments. A missing or invalid one is a 400.
//
//	struct {
//		ID   int      `param:"id"`               // int $id
//		Page int      `param:"page" default:"1"` // int $page = 1
//		Sort *string  `param:"sort"`             // ?string $sort = null
//		Tags []string `param:"tags" default:""`  // array $tags = []
//	}
//
// A field is a string, a bool, a number, a pointer to one of those, a []string,
// a *yii.Params or a yii.Value. If P does not keep to that, every call is a 500
// whose log names the field.
func Bind[P, R any](action func(c *Context, params P) (R, error)) Action {
	fields, unfit := bind.FieldsOf(reflect.TypeFor[P]())
	return func(c *Context) (any, error) {
		if unfit != nil {
			return nil, unfit
		}
		var params P
		if complaint := fields.Fill(reflect.ValueOf(&params).Elem(), c.Params); complaint != "" {
			return nil, &HTTPError{Status: http.StatusBadRequest, Message: complaint}
		}
		return action(c, params)
	}
}
