package bind_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/dispatch/internal/bind"
	"github.com/fcgifront/fcgi-front/internal/phpform"
)

func TestTypesThatPHPLacks(t *testing.T) {
	type params struct {
		Small int8     `param:"small" default:"1"`
		Count uint     `param:"count" default:"2"`
		Tags  []string `param:"tags" default:"new"`
	}
	fields, err := bind.FieldsOf(reflect.TypeFor[params]())
	require.NoError(t, err)
	fill := func(query string) (got params, complaint string) {
		complaint = fields.Fill(reflect.ValueOf(&got).Elem(), phpform.Query(query, phpform.DefaultMaxVars))
		return got, complaint
	}
	for query, want := range map[string]params{
		"": {1, 2, []string{"new"}},
		"small=-128&count=%2B3&tags[]=a&tags[k]=b": {-128, 3, []string{"a", "b"}},
	} {
		t.Run(query, func(t *testing.T) {
			got, complaint := fill(query)
			assert.Empty(t, complaint)
			assert.Equal(t, want, got)
		})
	}
	for query, name := range map[string]string{"small=128": "small", "count=-1": "count", "tags[][]=a": "tags"} {
		t.Run(query, func(t *testing.T) {
			_, complaint := fill(query)
			assert.Equal(t, `Invalid data received for parameter "`+name+`".`, complaint)
		})
	}
}

func TestUnfitStructs(t *testing.T) {
	for want, params := range map[string]reflect.Type{
		"not a struct": reflect.TypeFor[int](),
		"ID must be":   reflect.TypeFor[struct{ ID int }](),
		"the type []int": reflect.TypeFor[struct {
			IDs []int `param:"ids"`
		}](),
		`the default "x"`: reflect.TypeFor[struct {
			ID int `param:"id" default:"x"`
		}](),
	} {
		t.Run(want, func(t *testing.T) {
			_, err := bind.FieldsOf(params)
			assert.ErrorContains(t, err, want)
		})
	}
}
