package cgienv_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

func TestNewRequestKeepsTheURLAsTyped(t *testing.T) {
	for _, c := range []struct {
		url, host, target, local string
		tls                      bool
	}{
		{"/a/../%zz?q= 1", "localhost", "/a/../%zz?q= 1", "127.0.0.1:80", false},
		{"//twice", "localhost", "//twice", "127.0.0.1:80", false},
		{"HTTP://Example.test", "Example.test", "/", "127.0.0.1:80", false},
		{"https://example.test?x", "example.test", "/?x", "127.0.0.1:443", true},
		{"http://example.test:8080/\xe9", "example.test:8080", "/\xe9", "127.0.0.1:8080", false},
		{"http://[::1]/", "[::1]", "/", "127.0.0.1:80", false},
	} {
		t.Run(c.url, func(t *testing.T) {
			req, err := cgienv.NewRequest("", c.url)
			require.NoError(t, err)
			assert.Equal(t, "GET", req.Method)
			assert.Equal(t, []cgienv.Header{{Name: "Host", Value: c.host}}, req.Headers)
			assert.Equal(t, c.target, req.Target)
			assert.Equal(t, c.local, req.Local.String())
			assert.Equal(t, c.tls, req.TLS)
		})
	}
}

func TestNewRequestNamesWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ method, url, header, want string }{
		{"GET", "example.test/a", "A: b", "want http://host/path"},
		{"GET", "http:///a", "A: b", "the host is missing"},
		{"GET", "http://u:p@h/", "A: b", "Authorization header"},
		{"GET", "http://h:70000/", "A: b", `port "70000"`},
		{"GET", "/a\nb", "A: b", "write %0A"},
		{"GET /", "/", "A: b", "not one word"},
		{"GET", "/", "A b", `want "Name: value"`},
		{"GET", "/", "A: b\r\nC: d", "line break"},
	} {
		t.Run(c.want, func(t *testing.T) {
			_, err := cgienv.NewRequest(c.method, c.url, c.header)
			assert.ErrorContains(t, err, c.want)
		})
	}
}

func TestHeadersKeepTheirOrderAfterHost(t *testing.T) {
	req, err := cgienv.NewRequest("POST", "/", "B:  2 ", "host: other.test", "A:")
	require.NoError(t, err)
	req.SetBody("abc")
	assert.Equal(t, []cgienv.Header{
		{Name: "host", Value: "other.test"}, {Name: "B", Value: "2"}, {Name: "A"}, {Name: "Content-Length", Value: "3"},
	}, req.Headers)
}
