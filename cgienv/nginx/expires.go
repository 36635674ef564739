package nginx

import (
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// expiresRule is an expires directive that is not plainly "off".
type expiresRule struct {
	value *template
	// sinceModified counts from the file's time.
	sinceModified bool
}

// expiry is the meaning of an expires value.
type expiry struct {
	// word is "off", "epoch", "max", "@" for a time of day, or "" for a span.
	word string
	span time.Duration
}

const httpDate = "Mon, 02 Jan 2006 15:04:05 GMT"

func (c *compiler) expires(s *scope, d *syntax.Directive) error {
	rule, text := &expiresRule{sinceModified: len(d.Args) == 2}, d.Args[len(d.Args)-1]
	if rule.sinceModified && d.Args[0] != "modified" {
		return invalidValue(d, d.Args[0])
	}
	var err error
	if rule.value, err = c.template(d, text); err != nil {
		return err
	}
	if _, ok := rule.parse(text); !ok && rule.value.isLiteral() {
		return invalidValue(d, text)
	}
	if s.response.expires = rule; text == "off" {
		s.response.expires = nil
	}
	return nil
}

func (r *expiresRule) parse(text string) (expiry, bool) {
	switch {
	case text == "":
		return expiry{}, false
	case text == "off" || text == "epoch" || text == "max":
		return expiry{word: text}, !r.sinceModified
	case text[0] == '@':
		span, ok := parseDuration(text[1:])
		return expiry{"@", span}, ok && span <= day && !r.sinceModified
	case text[0] == '-':
		span, ok := parseDuration(text[1:])
		return expiry{span: -span}, ok
	}
	span, ok := parseDuration(strings.TrimPrefix(text, "+"))
	return expiry{span: span}, ok
}

func (r *expiresRule) apply(x *exchange, response *serving.Response, now time.Time) {
	parsed, ok := r.parse(x.expand(r.value))
	if !ok || parsed.word == "off" {
		return
	}
	now = now.Truncate(time.Second)
	until := r.until(parsed, response, now)
	age := until.Sub(now)
	if parsed.word == "max" {
		age = 10 * 365 * day
	}
	control := "max-age=" + strconv.FormatInt(int64(age/time.Second), 10)
	if age < 0 || parsed.span < 0 {
		control = "no-cache"
	}
	response.Header["Expires"] = []string{until.UTC().Format(httpDate)}
	response.Header["Cache-Control"] = []string{control}
}

func (r *expiresRule) until(parsed expiry, response *serving.Response, now time.Time) time.Time {
	switch {
	case parsed.word == "epoch":
		return time.Unix(1, 0)
	case parsed.word == "max":
		return time.Date(2037, time.December, 31, 23, 55, 55, 0, time.UTC)
	case parsed.word == "@":
		next := time.Date(now.Year(), now.Month(), now.Day(), 0, 0, int(parsed.span/time.Second), 0, now.Location())
		if !next.After(now) {
			next = next.AddDate(0, 0, 1)
		}
		return next
	case r.sinceModified && parsed.span != 0 && !response.ModTime.IsZero():
		return response.ModTime.Truncate(time.Second).Add(parsed.span)
	}
	return now.Add(parsed.span)
}
