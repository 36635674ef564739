package server

import (
	"fmt"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

func planOf(t *testing.T, name, text string, config Config) (plan, error) {
	site, err := explain.Load(explain.Options{Config: t.TempDir() + "/" + name, ConfigText: []byte(text)})
	require.NoError(t, err)
	return newPlan(&config, layout.Of(site.WebServer()))
}

func TestPlan(t *testing.T) {
	for _, test := range []struct {
		name, text string
		config     Config
		want       string
	}{
		{name: "a.conf", text: "server { listen 80; listen [::]:80; } server { listen 80; server_name b; }", want: "tcp4 0.0.0.0:80 false;tcp6 [::]:80 false;"},
		{name: "a.conf", text: "server { listen [::]:443 ssl ipv6only=off; }", want: "tcp :443 true;"},
		{name: "a.conf", text: "server { listen 127.0.0.1:81; listen 81; }", want: "tcp4 0.0.0.0:81 false;tcp4 0.0.0.0:81 false;"},
		{name: "a.conf", text: "<VirtualHost *:8080>\n</VirtualHost>", want: "tcp :8080 false;"},
		{name: ".htaccess", text: "Options -Indexes", want: "tcp 127.0.0.1:8080 false;"},
		{name: "a.conf", text: "server { listen 443 ssl; }", config: Config{Listen: []string{"8443"}}, want: "tcp 127.0.0.1:8443 true;"},
		{name: "a.conf", text: "server { listen 443 ssl; listen 80; }", config: Config{Listen: []string{":81", "https://0.0.0.0:82"}}, want: "tcp :81 false;tcp4 0.0.0.0:82 true;"},
		{name: "a.conf", text: "server { listen 80; }", config: Config{CertFile: "a", Listen: []string{":81", "http://:82"}}, want: "tcp :81 true;tcp :82 false;"},
		{name: "a.conf", text: "server { listen 80; }", config: Config{CertFile: "a"}, want: "a certificate was given, but the config has no TLS address; add one with --listen"},
		{name: "a.conf", text: "server { listen 443 ssl; }", config: Config{Listen: []string{"http://:81"}}, want: "tcp :81 false;"},
	} {
		t.Run(fmt.Sprint(test.text, test.config.Listen), func(t *testing.T) {
			places, err := planOf(t, test.name, test.text, test.config)
			got := ""
			for _, each := range places {
				got += fmt.Sprintf("%s %s %t;", each.network, each.address, each.tls)
			}
			if err != nil {
				got = err.Error()
			}
			assert.Equal(t, test.want, got)
		})
	}
}

func TestOneSocketWithAndWithoutTLS(t *testing.T) {
	places, err := planOf(t, "a.conf", "server { listen 81; } server { listen 192.0.2.1:81 ssl; }", Config{})
	require.NoError(t, err)
	for ip, want := range map[string]bool{"192.0.2.1": true, "192.0.2.2": false} {
		at, found := places.find(bind{"tcp4", "0.0.0.0:81"}, &net.TCPAddr{IP: net.ParseIP(ip), Port: 81})
		assert.True(t, found)
		assert.Equal(t, want, at.tls, ip)
	}
}
