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
	hosts hostnames.Table[string]
	// patterns are tried on all after the scheme, and hostPatterns on the host alone.
	patterns, hostPatterns []*pattern
	serverNames            bool
	// directive is the block's first, and listed tells that any of them names a host; a regex does not count.
	directive *syntax.Directive
	listed    bool
}

func (c *compiler) validReferers(s *scope, d *syntax.Directive) error {
	valid := s.referers
	if valid.directive == nil {
		valid.directive = d
		s.server.refererLists = append(s.server.refererLists, valid)
	}
	for _, word := range d.Args {
		switch {
		case word == "none":
			valid.none = true
		case word == "blocked":
			valid.blocked = true
		case word == "server_names":
			valid.serverNames = true
		case strings.HasPrefix(word, "~"):
			p, err := c.barePattern(d, word[1:], true)
			if err != nil {
				return err
			}
			valid.patterns = append(valid.patterns, p)
		default:
			if err := valid.addHost(d, word); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *referers) addHost(d *syntax.Directive, word string) error {
	host, _, _ := strings.Cut(word, "/")
	r.listed = true
	if err := r.hosts.Add(wire.Lower(host), word[len(host):]); err != nil {
		return d.Errorf("%v %q in %q directive", err, word, d.Name)
	}
	return nil
}

// complete is called once the server's names are known.
func (r *referers) complete(names []serverName) error {
	if !r.serverNames {
		names = nil
	}
	for _, name := range names {
		if name.pattern != nil {
			r.hostPatterns = append(r.hostPatterns, name.pattern)
		} else if err := r.addHost(r.directive, name.text); err != nil {
			return err
		}
	}
	if (r.none || r.blocked) && !r.listed {
		return r.directive.Errorf(`"none" or "blocked" is given in %q directive without any valid referer`, r.directive.Name)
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
	return x.findsAny(r.hostPatterns, wire.Lower(host)) || x.findsAny(r.patterns, rest)
}

func (x *exchange) findsAny(patterns []*pattern, subject string) bool {
	return slices.ContainsFunc(patterns, func(p *pattern) bool {
		_, matched := x.find(p, subject)
		return matched
	})
}
