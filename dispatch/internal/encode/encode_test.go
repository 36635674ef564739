package encode_test

import (
	"encoding/json"
	"errors"
	"math"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/dispatch/internal/encode"
)

type (
	inner struct {
		Shadowed, Promoted, Twice int
		Tagged                    int `json:"Won"`
	}
	other struct{ Twice, Won int }
	outer struct {
		inner
		*other
		Shadowed string
		Named    inner `json:"named"`
		private  int
	}
	byPointer struct{}
	failing   struct{}
	ring      struct{ Next *ring }
)

func (*byPointer) MarshalJSON() ([]byte, error) { return []byte(`{"b": 1.50, "a": [null, true]}`), nil }
func (failing) MarshalText() ([]byte, error)    { return nil, errors.New("no text") }

func TestGoValuesAreReadAsByEncodingJSON(t *testing.T) {
	for name, value := range map[string]any{
		"embedded structs":       outer{inner: inner{1, 2, 3, 4}, other: &other{5, 6}, private: 7},
		"a nil embedded pointer": outer{},
		"tag options": struct {
			A int       `json:"a,omitempty"`
			B []int     `json:",omitempty"`
			C time.Time `json:",omitzero"`
			D int       `json:"d,string"`
			E int       `json:"-"`
			F *int      `json:",string"`
			G []int     `json:",omitzero"`
		}{B: []int{}, D: 4, E: 5, G: []int{}},
		"a pointer's own JSON": []byPointer{{}},
		"raw JSON":             json.RawMessage(`{"z":1,"a":{}}`),
		"a time":               time.Unix(0, 0).UTC(),
		"text as a key":        map[netip.Addr]netip.Addr{netip.IPv6Loopback(): netip.IPv4Unspecified()},
		"numbers as keys":      map[int]bool{2: true, 10: false},
		"numbers":              []any{uint64(math.MaxUint64), int8(-3), float32(0.1), json.Number("12345678901234567890123")},
		"nil":                  []any{nil, (*time.Time)(nil), [2]*int{}},
	} {
		t.Run(name, func(t *testing.T) {
			want, err := json.Marshal(value)
			require.NoError(t, err)
			got, err := encode.JSON(value)
			require.NoError(t, err)
			assert.Equal(t, string(want), string(got))
		})
	}
}

func TestGoValuesThatAreReadAsByPHP(t *testing.T) {
	got, err := encode.JSON([]any{[]int(nil), map[string]int(nil), []byte("text"), json.RawMessage(`"\u003c\/"`)})
	require.NoError(t, err)
	assert.Equal(t, `[[],{},"text","</"]`, string(got))
}

func TestWhatCannotBeSent(t *testing.T) {
	loop := &ring{}
	loop.Next = loop
	var itself any
	itself = &itself
	for name, test := range map[string]struct {
		value any
		want  string
	}{
		"a ring":               {loop, "nested more than 512 deep"},
		"a pointer to itself":  {itself, "nested more than 512 deep"},
		"a function":           {map[string]any{"f": func() {}}, "type func() cannot be sent"},
		"a struct as a key":    {map[other]int{{}: 1}, "the keys of"},
		"a failing marshaller": {[]failing{{}}, "no text"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, write := range []func(any) ([]byte, error){encode.JSON, encode.JSONP, encode.XML, encode.Text} {
				_, err := write(test.value)
				assert.ErrorContains(t, err, test.want)
			}
		})
	}
}
