package yii

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpform"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// BasicAuth returns the credentials that PHP decoded, or else those in the
// Authorization header. Each is empty where Yii gives null.
func (r *Request) BasicAuth() (user, password string) {
	user, hasUser := r.server.Lookup("PHP_AUTH_USER")
	password, hasPassword := r.server.Lookup("PHP_AUTH_PW")
	if hasUser || hasPassword {
		return user, password
	}
	const scheme = "basic"
	header := r.header("Authorization")
	if len(header) <= len(scheme) || phpvalue.Lower(header[:len(scheme)]) != scheme {
		return "", ""
	}
	user, password, _ = strings.Cut(lenientBase64(header[len(scheme)+1:]), ":")
	return user, password
}

// lenientBase64 skips whatever is not a digit of base 64, as PHP does.
func lenientBase64(text string) string {
	digits := strings.Map(func(r rune) rune {
		if isAlphanumeric(r) || r == '+' || r == '/' {
			return r
		}
		return -1
	}, text)
	// The only error left is a lone last digit, which PHP drops as well.
	decoded, _ := base64.RawStdEncoding.DecodeString(digits)
	return string(decoded)
}

// Cookies returns the cookies by name. With cookie validation on, as it is by
// default, that means those signed with cookieValidationKey. If the config
// computes that key, the error is a *cgienv.ConfigError.
func (r *Request) Cookies() (*Params, error) {
	sent := phpform.Cookies(r.server.Get("HTTP_COOKIE"), r.settings.maxInputVars)
	key := r.settings.cookieKey
	switch {
	case !r.settings.validateCookies:
		return sent, nil
	case phpvalue.KindOf(key) == phpvalue.KindUnknown:
		return nil, &cgienv.ConfigError{Pos: phpvalue.PosOf(key), Cause: unevaluated("request.cookieValidationKey", key)}
	case key.String() == "":
		return nil, invalidConfig(phpvalue.PosOf(key), "request.cookieValidationKey is not set")
	}
	cookies := &Params{}
	for name, signed := range sent.All() {
		pair := signedPair(signed.String(), key.String())
		if !pair.Get("1").IsNull() && phpvalue.Identical(pair.Get("0"), phpvalue.Key(name)) {
			cookies.Set(name, pair.Get("1"))
		}
	}
	return cookies, nil
}

// signedPair returns the [name, value] in a cookie, or nil if its signature is wrong.
func signedPair(cookie, key string) *Params {
	const signatureLength = 2 * sha256.Size
	if len(cookie) < signatureLength {
		return nil
	}
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte(cookie[signatureLength:]))
	if !hmac.Equal(hex.AppendEncode(nil, mac.Sum(nil)), []byte(cookie[:signatureLength])) {
		return nil
	}
	if pair, ok := phpvalue.Unserialize(cookie[signatureLength:]); ok {
		return pair.Array()
	}
	return nil
}
