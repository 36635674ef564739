package yii_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/yii"
)

func TestSignCookie(t *testing.T) {
	withRequest := func(t *testing.T, settings string) *yii.App {
		app, err := yii.Load(yii.Source{Name: "web.php", Text: []byte(`<?php return ['components' => ['request' => [` + settings + `]]];`)})
		require.NoError(t, err)
		return app
	}
	t.Run("a key from the environment must be supplied", func(t *testing.T) {
		app := withRequest(t, `'cookieValidationKey' => getenv('KEY')`)
		keyed := app.WithCookieKey("k")
		_, err := app.SignCookie("a", "b")
		assert.ErrorContains(t, err, "web.php:1")

		signed, err := keyed.SignCookie("a", `é";`)
		require.NoError(t, err)
		cookies, err := keyed.NewRequest(cgienv.Vars{{Name: "HTTP_COOKIE", Value: "a=" + url.QueryEscape(signed)}}, "").Cookies()
		require.NoError(t, err)
		assert.Equal(t, `é";`, cookies.Get("a").String())
	})
	t.Run("no key", func(t *testing.T) {
		_, err := withRequest(t, "").SignCookie("a", "b")
		assert.ErrorContains(t, err, "cookieValidationKey is not set")
	})
	t.Run("validation off", func(t *testing.T) {
		plain, err := withRequest(t, `'enableCookieValidation' => false`).SignCookie("a", "b")
		require.NoError(t, err)
		assert.Equal(t, "b", plain)
	})
}
