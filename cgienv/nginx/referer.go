package nginx

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/hostnames"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// referers are the valid_referers in force.
type referers struct {
	none, blocked bool
	// hosts gives the path with which a referer must go on after each host.
	hosts    hostnames.Table[string]
	patterns []*pattern
	// serverNames is the server whose names count too, if any.
	serverNames *server
}

func (c *compiler) validReferers(s *scope, d *syntax.Directive) error {
	valid := s.referers
	for _, word := range d.Args {
		switch {
		case word == "none":
			valid.none = true
		case word == "blocked":
			valid.blocked = true
		case word == "server_names":
			valid.serverNames = s.server
		case strings.HasPrefix(word, "~"):
			p, err := c.barePattern(d, word[1:], true)
			if err != nil {
				return err
			}
			valid.patterns = append(valid.patterns, p)
		default:
			host, _, _ := strings.Cut(word, "/")
			if err := valid.hosts.Add(wire.Lower(host), word[len(host):]); err != nil {
				return d.Errorf("%v %q in %q directive", err, word, d.Name)
			}
		}
	}
	return nil
}

func (x *exchange) invalidReferer() string {
	return when(x.conf.referers != nil && !x.conf.referers.admit(x), "1")
}

func (r *referers) admit(x *exchange) bool {
	if _, sent := x.req.Header("Referer"); !sent {
		return r.none
	}
	const shortest = len("http://i.ru")
	referer := x.firstHeader("Referer")
	scheme, rest, _ := strings.Cut(referer, "://")
	if scheme = wire.Lower(scheme); len(referer) < shortest || (scheme != "http" && scheme != "https") {
		return r.blocked
	}
	host := rest[:strings.IndexAny(rest+"/", "/:")]
	if start, known := r.hosts.Find(wire.Lower(host)); known {
		return strings.HasPrefix(rest[strings.IndexByte(rest+"/", '/'):], start)
	}
	if r.serverNames != nil && r.serverNames.hasName(x, wire.Lower(host)) {
		return true
	}
	return slices.ContainsFunc(r.patterns, func(p *pattern) bool {
		_, matched := x.find(p, rest)
		return matched
	})
}

func (s *server) hasName(x *exchange, host string) bool {
	if _, found := s.nameTable.Find(host); found {
		return true
	}
	return slices.ContainsFunc(s.names, func(name serverName) bool {
		if name.pattern == nil {
			return false
		}
		_, matched := x.find(name.pattern, host)
		return matched
	})
}
