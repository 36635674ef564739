package php

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

func (r *request) addCredentials(server *cgienv.Vars, authorization string) {
	switch scheme, rest, spaced := strings.Cut(authorization, " "); {
	case !spaced:
	case strings.EqualFold(scheme, "Basic"):
		decoded, _ := beforeNUL(looseBase64(rest))
		user, password, found := strings.Cut(decoded, ":")
		if !found {
			return
		}
		server.Set("PHP_AUTH_USER", user)
		r.step("sets PHP_AUTH_USER from the Authorization header")
		if password != "" {
			server.Set("PHP_AUTH_PW", password)
			r.step("sets PHP_AUTH_PW from the Authorization header")
		}
	case strings.EqualFold(scheme, "Digest"):
		server.Set("PHP_AUTH_DIGEST", rest)
		r.step("sets PHP_AUTH_DIGEST from the Authorization header")
	}
}

// looseBase64 passes over padding and every other stray byte, wherever they are.
func looseBase64(s string) string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	var decoded []byte
	bits, count := 0, 0
	for i := range len(s) {
		digit := strings.IndexByte(alphabet, s[i])
		if digit < 0 {
			continue
		}
		if bits, count = bits<<6|digit, count+6; count >= 8 {
			count -= 8
			decoded = append(decoded, byte(bits>>count))
			bits &= 1<<count - 1
		}
	}
	return string(decoded)
}
