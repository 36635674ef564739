package dispatch

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/dispatch/internal/encode"
	"github.com/fcgifront/fcgi-front/yii"
)

// Cookie is a cookie to send. Its zero fields are Yii's defaults, which are stricter than net/http's.
type Cookie struct {
	Name, Value string
	Domain      string
	// Path is "/" when empty.
	Path string
	// Expires is zero for a cookie that lasts until the browser closes.
	Expires time.Time
	Secure  bool
	// Scriptable leaves HttpOnly out.
	Scriptable bool
	// SameSite is Lax when zero. [http.SameSiteDefaultMode] leaves it out.
	SameSite http.SameSite

	removed bool
}

// SetCookie sends a cookie, in place of an earlier one of its name. It is
// signed if the config validates cookies, so that PHP can read it.
func (r *Response) SetCookie(cookie Cookie) {
	if i := slices.IndexFunc(r.cookies, func(old Cookie) bool { return old.Name == cookie.Name }); i >= 0 {
		r.cookies[i] = cookie
		return
	}
	r.cookies = append(r.cookies, cookie)
}

// RemoveCookie tells the browser to forget the cookie of this name, path and domain.
func (r *Response) RemoveCookie(cookie Cookie) {
	cookie.removed = true
	r.SetCookie(cookie)
}

func cookieLines(cookies []Cookie, config *yii.App) ([]string, error) {
	lines := make([]string, len(cookies))
	for i, cookie := range cookies {
		pair, err := cookie.pair(config)
		if err != nil {
			return nil, fmt.Errorf("cookie %q: %w", cookie.Name, err)
		}
		lines[i] = pair + cookie.attributes()
	}
	return lines, nil
}

// pair returns the name and the value, with its lifetime.
func (c Cookie) pair(config *yii.App) (string, error) {
	const separators = ",; \t\r\n\v\f\x00"
	if c.Name == "" || strings.Contains(c.Name, "=") || strings.ContainsAny(c.Name+c.Path+c.Domain, separators) {
		return "", fmt.Errorf("its name is empty, or its name, path or domain holds one of %q", separators)
	}
	value := ""
	if !c.removed {
		var err error
		if value, err = config.SignCookie(c.Name, c.Value); err != nil {
			return "", err
		}
	}
	if value == "" {
		return c.Name + "=deleted" + lifetime(time.Unix(1, 0)), nil
	}
	return c.Name + "=" + encode.Percent(value) + lifetime(c.Expires), nil
}

func lifetime(expires time.Time) string {
	if expires.Unix() <= 0 {
		return ""
	}
	return fmt.Sprintf("; expires=%s; Max-Age=%d", expires.UTC().Format(http.TimeFormat), max(0, expires.Unix()-time.Now().Unix()))
}

var sameSiteNames = map[http.SameSite]string{
	0: "Lax", http.SameSiteLaxMode: "Lax", http.SameSiteStrictMode: "Strict", http.SameSiteNoneMode: "None",
}

func (c Cookie) attributes() string {
	text := "; path=" + cmp.Or(c.Path, "/")
	if c.Domain != "" {
		text += "; domain=" + c.Domain
	}
	if c.Secure {
		text += "; secure"
	}
	if !c.Scriptable {
		text += "; HttpOnly"
	}
	if name := sameSiteNames[c.SameSite]; name != "" {
		text += "; SameSite=" + name
	}
	return text
}
