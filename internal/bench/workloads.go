//go:build linux

package bench

import (
	"slices"
	"strconv"
	"strings"
)

// front is a web server to measure. It logs no requests.
type front struct {
	name    string
	program string
	args    []string
}

// workload is one request, and the fronts to put it to. Ratios are to the first.
type workload struct {
	name, target, body string
	fronts             []front
}

func (s *stage) workloads(settings Settings) []workload {
	nginx := func(name, config string) front {
		return front{name, "nginx", []string{"-e", "stderr", "-p", s.Dir, "-c", s.path(config)}}
	}
	// serve reads the very file that its peer does.
	serve := func(config string, flags ...string) front {
		return front{
			strings.Join(append([]string{"serve"}, flags...), " "), settings.Binary,
			append([]string{"serve", "--config", s.path(config), "--access-log", "off"}, flags...),
		}
	}
	keep := []string{"--keep-conns", strconv.Itoa(workers)}

	peers := []front{nginx("nginx", "nginx.conf")}
	if settings.Caddy != "" {
		peers = append(peers, front{"Caddy", settings.Caddy, []string{"run", "--config", s.path("Caddyfile")}})
	}
	forScripts := append(slices.Clone(peers), nginx("nginx, keepalive", "nginx-kept.conf"), serve("nginx.conf"), serve("nginx.conf", keep...))
	apache := front{"Apache", "apache2", []string{"-f", s.path("apache.conf"), "-DFOREGROUND"}}
	return []workload{
		{"hello", "/post/view?id=1", "hello", forScripts},
		{"64KiB", "/post/view?large", strings.Repeat("x", 64<<10), forScripts},
		{"static", "/site.css", styleSheet, append(peers, serve("nginx.conf"))},
		{"htaccess", "/post/view?id=1", "hello", []front{apache, serve("apache.conf"), serve("apache.conf", keep...)}},
	}
}
