package phpform

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Names and values are held against real PHP by the recordings in fixtures/yii.

const form = "application/x-www-form-urlencoded"

func TestEachSourceCountsVariablesItsOwnWay(t *testing.T) {
	assert.Equal(t, 3, Query("a&&b&c&d&e", 3).Len())
	assert.Equal(t, 1, Query("=1&=2&a&b", 3).Len())
	assert.Equal(t, 4, Post(form, "a&b&c&d&e&f", 3).Len())
	assert.Equal(t, 2, Post(form, "a&&&b&c&d", 3).Len())
	assert.Equal(t, 3, Cookies("=1;;a;b;c;d", 3).Len())
	_, ok := Multibyte("a&b&c&d", 3)
	assert.False(t, ok)
}

func TestBodyPastPostMaxSizeIsNotParsed(t *testing.T) {
	body := "a=" + strings.Repeat("x", maxPostSize-2)
	assert.Equal(t, 1, Post(form, body, DefaultMaxVars).Len())
	assert.Zero(t, Post(form, body+"x", DefaultMaxVars).Len())
}

func TestNestingPastTheLimitDropsTheWholeVariable(t *testing.T) {
	assert.Equal(t, 2, Query("a[k]=1&a"+strings.Repeat("[x]", maxNesting), DefaultMaxVars).Get("a").Array().Len())
	assert.Zero(t, Query("a[k]=1&a"+strings.Repeat("[x]", maxNesting+1), DefaultMaxVars).Len())
}

func FuzzParsers(f *testing.F) {
	f.Add("a.b[c][]=1&d[=%zz+&e[ ]")
	f.Add("--X\r\nContent-Disposition: form-data;\r\n name=\"a\\\"[]\"\r\n\r\n1\r\n--X--")
	f.Fuzz(func(t *testing.T, text string) {
		const limit = 5
		scrubbed, _ := Multibyte(text, limit)
		for _, vars := range []*phpvalue.Array{
			Query(text, limit), Cookies(text, limit), scrubbed, Post(form, text, limit), Post("multipart/form-data; boundary=X", text, limit),
		} {
			assert.LessOrEqual(t, vars.Len(), limit+1)
			for name := range vars.All() {
				assert.False(t, name == "" || strings.ContainsAny(name, " .[\x00"), "the name %q", name)
			}
			assert.NotContains(t, Build(vars), " ")
		}
	})
}
