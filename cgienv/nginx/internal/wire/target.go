// Package wire holds nginx's readings of what a client sends: targets, hosts,
// addresses, queries and cookies. It knows nothing of configs.
package wire

import (
	"bytes"
	"errors"
	"strings"
)

// Target is the second word of a request line, taken apart but not decoded.
type Target struct {
	// Authority is the host and port of an absolute target.
	Authority string
	Absolute  bool
	// URI is all that follows the authority: $request_uri.
	URI         string
	Path, Query string
}

// SplitTarget takes a target apart. Blanks and control characters are an error unless lenient.
func SplitTarget(text string, lenient bool) (Target, error) {
	text = strings.Trim(text, " ")
	for i := range len(text) {
		if c := text[i]; c == 0 || (!lenient && (c <= ' ' || c == 0x7f)) {
			return Target{}, errors.New("the target holds a space or a control character")
		}
	}
	target := Target{URI: text}
	if !strings.HasPrefix(text, "/") {
		scheme, rest, found := strings.Cut(text, "://")
		if !found || scheme == "" || !isLetter(scheme[0]) || !onlyAlphanumericOr(scheme, "+-.") {
			return Target{}, errors.New("the target is neither a path nor an absolute URL")
		}
		end := strings.IndexAny(rest, "/?")
		if end < 0 {
			rest, end = rest+"/", len(rest)
		}
		target = Target{Authority: rest[:end], Absolute: true, URI: rest[end:]}
	}
	beforeFragment, _, _ := strings.Cut(target.URI, "#")
	target.Path, target.Query, _ = strings.Cut(beforeFragment, "?")
	if target.Path == "" {
		target.Path = "/"
	}
	return target, nil
}

// PathRules are the choices in normalising a path.
type PathRules struct {
	MergeSlashes bool
	// LooseEnd leaves a final "/." or "/.." alone, and drops a final unfinished escape.
	LooseEnd bool
}

// IsNormal reports whether [AppendNormal] would surely leave path as it is.
func IsNormal(path string) bool {
	return !strings.Contains(path, "%") && !strings.Contains(path, "/.") && !strings.Contains(path, "//")
}

// AppendNormal decodes path and then resolves its dots, so that "%2e%2e%2f" climbs as "../" does.
func AppendNormal(dst []byte, path string, rules PathRules) ([]byte, error) {
	start := len(dst)
	dst, err := appendDecoded(dst, path, rules.LooseEnd)
	if err != nil {
		return nil, err
	}
	// The result never outgrows what has been read, so it is written over it.
	rest, normal := dst[start+1:], dst[start:start+1]
	for more := true; more; {
		var name []byte
		name, rest, more = bytes.Cut(rest, []byte("/"))
		dotsCount := more || !rules.LooseEnd
		switch {
		case dotsCount && string(name) == ".", len(name) == 0 && rules.MergeSlashes:
		case dotsCount && string(name) == "..":
			if len(normal) == 1 {
				return nil, errors.New(`the path climbs above "/"`)
			}
			normal = normal[:bytes.LastIndexByte(normal[:len(normal)-1], '/')+1]
		default:
			normal = append(normal, name...)
			if more {
				normal = append(normal, '/')
			}
		}
	}
	return dst[:start+len(normal)], nil
}

func appendDecoded(dst []byte, path string, looseEnd bool) ([]byte, error) {
	for i := 0; i < len(path); i++ {
		if path[i] != '%' {
			dst = append(dst, path[i])
			continue
		}
		c, digits := unhex(path[i+1:])
		switch {
		case digits < 2 && looseEnd && i+1+digits == len(path):
			return dst, nil
		case digits < 2:
			return nil, errors.New(`a "%" in the path is not followed by two hex digits`)
		case c == 0:
			return nil, errors.New("the path holds %00")
		}
		dst = append(dst, c)
		i += 2
	}
	return dst, nil
}

// SplitInternal reads the target of an X-Accel-Redirect. It reports false for one that could leave a root.
func SplitInternal(target string) (path, query string, safe bool) {
	path, query, _ = strings.Cut(target, "?")
	path = unescape(path)
	safe = path != "" && !strings.Contains(path, "\x00") && !strings.Contains("/"+path+"/", "/../")
	return path, query, safe
}
