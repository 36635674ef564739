//go:build live

package server_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/live"
)

const shapingSite = `
-- site.conf --
server {
    listen 80;
    root /srv/app/web;
    types { text/css css; text/html html; }
    default_type text/plain;
    charset utf-8;
    gzip on; gzip_types text/css; gzip_vary on;
    add_header X-Rule yes;
    add_header X-Always yes always;
    error_page 404 /missing.html;
    location /store/ { internal; root /srv/app; }
    location /far/ { alias /srv/app/web/; expires max; etag off; }
    location = /text { return 200 "some text"; }
    location ~ \.php$ {
        include fastcgi_params;
        fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name;
        fastcgi_pass unix:/run/php/app.sock;
    }
}
-- /srv/app/web/a.css --
body { color: black; background: white }
-- /srv/app/web/missing.html --
<p>There is no such page here.</p>
-- /srv/app/store/a.css --
stored for those who are allowed
-- /srv/app/web/say.php --
<?php foreach ($_GET['h'] ?? [] as $line) header($line, false); echo 'what the script prints';
`

// TestLiveResponsesBesideNginx compares status, header and body with real nginx's.
func TestLiveResponsesBesideNginx(t *testing.T) {
	stage, err := live.Start(fixture.Parse("nginx-shaping", shapingSite))
	require.NoError(t, err)
	t.Cleanup(stage.Close)
	r := newRig(t)
	r.loadFrom(explain.Options{Config: stage.Config})
	r.start()
	nginx := "http://" + stage.Addr(80)
	validators := r.get(nginx + "/a.css").header

	const offload = "/say.php?h[]=X-Accel-Redirect:/store/a.css&h[]=Set-Cookie:a=1&h[]=X-App:1&h[]=Cache-Control:private&h[]=Content-Disposition:inline"
	for _, test := range [][]string{
		{"GET", "/a.css"},
		{"HEAD", "/a.css"},
		{"GET", "/a.css", "Accept-Encoding: gzip"},
		{"GET", "/a.css", "Range: bytes=1-3"},
		{"GET", "/a.css", "If-None-Match: " + validators.Get("ETag")},
		{"GET", "/a.css", "If-Modified-Since: " + validators.Get("Last-Modified")},
		{"GET", "/far/a.css"},
		{"GET", "/nothing"},
		{"GET", "/text"},
		{"GET", "/say.php"},
		{"HEAD", "/say.php"},
		{"GET", "/say.php", "Accept-Encoding: gzip"},
		{"GET", "/say.php?h[]=Location:/there&h[]=Set-Cookie:a=1&h[]=Set-Cookie:b=2"},
		{"GET", "/say.php?h[]=Status:404&h[]=X-Accel-Expires:0"},
		{"GET", offload},
		{"POST", offload, "Range: bytes=1-3"},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			want, got := r.do(test[0], nginx+test[1], nil, test[2:]...), r.do(test[0], test[1], nil, test[2:]...)
			for _, each := range []*reply{&want, &got} {
				require.NoError(t, each.err)
				// nginx sends no length where serve may, and compresses to other bytes.
				for _, name := range []string{"Date", "Server", "Connection", "Content-Length"} {
					each.header.Del(name)
				}
				if each.header.Get("Content-Encoding") != "" {
					each.body = ""
				}
			}
			assert.Equal(t, want, got)
		})
	}
}
