package phpvalue

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func asJSON(v Value) string { return string(appendJSON(nil, v)) }

func TestFloatsPrintAsInPHP(t *testing.T) {
	for want, f := range map[string]float64{"1.5": 1.5, "3": 3, "1.0E+14": 1e14, "1.0E-7": 1e-7, "0.33333333333333": 1.0 / 3, "1.5E+25": 1.5e25} {
		t.Run(want, func(t *testing.T) { assert.Equal(t, want, Float(f).String()) })
	}
}

func TestStringsCastToInt(t *testing.T) {
	for text, want := range map[string]int64{"\t81x": 81, "8e1": 80, "1e": 1, "-2.9": -2, ".": 0, "0x10": 0, "99999999999999999999": 1<<63 - 1} {
		t.Run(text, func(t *testing.T) { assert.Equal(t, want, String(text).Int()) })
	}
}

func TestAppendFollowsTheHighestKeyThereHasBeen(t *testing.T) {
	array := &Array{}
	array.Set("07", Int(1))
	array.Set("5", Int(2))
	array.Delete("5")
	array.Append(Int(3))
	assert.JSONEq(t, `{"07":1,"6":3}`, asJSON(Of(array)))
}

func TestLongArraysKeepTheirIndex(t *testing.T) {
	array := &Array{}
	for i := range 3 * unindexed {
		array.Append(Int(int64(i)))
	}
	clone := array.Clone()
	array.Delete("1")
	for i := 2; i < 3*unindexed; i++ {
		assert.EqualValues(t, i, array.Get(strconv.Itoa(i)).Int())
	}
	assert.True(t, array.Get("1").IsNull())
	assert.EqualValues(t, 1, clone.Get("1").Int())
}

func TestBytesSurviveInJSON(t *testing.T) {
	array := &Array{}
	array.Set("\xe9", String("\xff"))
	array.Set("a", String("<\"\x1b\u009b"))
	assert.Equal(t, `{"base64:6Q==":{"base64":"/w=="},"a":"<\"\u001b\u009b"}`, asJSON(Of(array)))
}

func TestDecodeJSONKeepsOrderAndLines(t *testing.T) {
	value, err := DecodeJSON("c.json", []byte("{\"b\": 1,\r\n\"a\": [\n1.5]}"))
	require.NoError(t, err)
	assert.Equal(t, `{"b":1,"a":{"0":1.5}}`, asJSON(value))
	assert.Equal(t, "c.json:3", PosOf(value.Array().Get("a").Array().Get("0")).String())
}

func TestDecodeJSONErrors(t *testing.T) {
	for name, tt := range map[string]struct{ text, want string }{
		"trailing comma": {"{\n\"a\": 1,\n}", "c.json:3: not valid JSON"},
		"empty":          {"", "c.json:1: not valid JSON"},
		"Latin-1":        {"[\n\"\xe9\"]", "c.json:2: not valid JSON: a byte that is not UTF-8"},
		"surrogate":      {`"\ud800"`, "half of a surrogate pair"},
		"deep":           {strings.Repeat("[", maxDepth+1) + strings.Repeat("]", maxDepth+1), "nested more than 512 deep"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := DecodeJSON("c.json", []byte(tt.text))
			assert.ErrorContains(t, err, tt.want)
		})
	}
}

func TestDecodeJSONStopsAtTheLimitOnValues(t *testing.T) {
	withRoomForTwo := func(text string) error {
		d := jsonDecoder{text: []byte(text), tokens: json.NewDecoder(strings.NewReader(text)), values: maxValues - 2}
		_, err := d.value(1)
		return err
	}
	require.NoError(t, withRoomForTwo("[true, true]"))
	assert.ErrorContains(t, withRoomForTwo("[true, [true]]"), "limit of 1000000 values")
}

func FuzzDecodeJSON(f *testing.F) {
	f.Add(`{"a":[1,2.5,null,"\ud83d\ude00\\"],"5":{"":true}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if value, err := DecodeJSON("f", []byte(text)); err == nil {
			_, err := DecodeJSON("f", []byte(asJSON(value)))
			require.NoError(t, err, "what we write can be read")
		}
	})
}

func FuzzUnserialize(f *testing.F) {
	f.Add(`a:2:{i:0;s:2:"id";i:1;a:2:{s:1:"k";b:1;i:3;d:1.5;}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if value, ok := Unserialize(text); ok {
			assert.LessOrEqual(t, value.Array().Len(), len(text))
		}
	})
}
