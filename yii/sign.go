package yii

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// WithCookieKey returns a copy of the application with this cookieValidationKey,
// for a config that takes it from the environment.
func (a *App) WithCookieKey(key string) *App {
	changed := *a
	changed.request.cookieKey = Text(key)
	return &changed
}

// SignCookie returns what the application sends for a cookie, before URL
// encoding: the value itself if cookie validation is off. It fails where
// [Request.Cookies] does.
func (a *App) SignCookie(name, value string) (string, error) {
	key := a.request.cookieKey
	switch {
	case !a.request.validateCookies:
		return value, nil
	case phpvalue.KindOf(key) == phpvalue.KindUnknown:
		return "", &cgienv.ConfigError{Pos: phpvalue.PosOf(key), Cause: unevaluated("request.cookieValidationKey", key)}
	case key.String() == "":
		return "", invalidConfig(phpvalue.PosOf(key), "request.cookieValidationKey is not set")
	}
	pair := fmt.Sprintf(`a:2:{i:0;s:%d:"%s";i:1;s:%d:"%s";}`, len(name), name, len(value), value)
	mac := hmac.New(sha256.New, []byte(key.String()))
	mac.Write([]byte(pair))
	return hex.EncodeToString(mac.Sum(nil)) + pair, nil
}
