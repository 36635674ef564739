package cgienv

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

type urlParts struct {
	host, target string
	port         uint16
	tls          bool
}

// splitURL cuts a URL up as a client would. net/url cannot serve here: it
// refuses "%zz" and re-encodes paths, and servers must see both as typed.
func splitURL(url string) (urlParts, error) {
	if strings.ContainsAny(url, "\r\n") {
		return urlParts{}, errors.New("a line break cannot be sent; write %0A or %0D")
	}
	if strings.HasPrefix(url, "/") {
		return urlParts{host: "localhost", target: url, port: 80}, nil
	}
	var parts urlParts
	scheme, rest, found := strings.Cut(url, "://")
	switch {
	case found && strings.EqualFold(scheme, "http"):
		parts.port = 80
	case found && strings.EqualFold(scheme, "https"):
		parts.port, parts.tls = 443, true
	default:
		return parts, errors.New("want http://host/path, https://host/path or /path")
	}
	end := strings.IndexAny(rest, "/?#")
	if end < 0 {
		end = len(rest)
	}
	parts.host, parts.target = rest[:end], rest[end:]
	if !strings.HasPrefix(parts.target, "/") {
		parts.target = "/" + parts.target
	}
	if parts.host == "" {
		return parts, errors.New("the host is missing")
	}
	if strings.Contains(parts.host, "@") {
		return parts, errors.New("credentials are not sent in a URL; give an Authorization header")
	}
	if colon := strings.LastIndexByte(parts.host, ':'); colon > strings.LastIndexByte(parts.host, ']') && colon+1 < len(parts.host) {
		port, err := strconv.ParseUint(parts.host[colon+1:], 10, 16)
		if err != nil || port == 0 {
			return parts, fmt.Errorf("port %q is not a number from 1 to 65535", parts.host[colon+1:])
		}
		parts.port = uint16(port)
	}
	return parts, nil
}
