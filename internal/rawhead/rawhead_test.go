package rawhead_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/rawhead"
)

// wrappingListener delivers at most step bytes with each read.
type wrappingListener struct {
	net.Listener
	step int
}

func (l wrappingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return rawhead.Wrap(steppedConn{conn, l.step}), nil
}

type steppedConn struct {
	net.Conn
	step int
}

func (c steppedConn) Read(p []byte) (int, error) { return c.Conn.Read(p[:min(len(p), c.step)]) }

// fieldsSeen sends wire on one connection, and returns what is known of each request in it.
func fieldsSeen(t *testing.T, wire string, step int) []string {
	var seen []string
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if fields, known := rawhead.Fields(nil, r); known {
			seen = append(seen, fmt.Sprint(fields))
		} else {
			seen = append(seen, "unknown")
		}
	}))
	server.Listener, server.Config.ConnContext = wrappingListener{server.Listener, step}, rawhead.ConnContext
	server.Start()
	conn, err := net.Dial("tcp", server.Listener.Addr().String())
	require.NoError(t, err)
	defer conn.Close()
	_, err = io.WriteString(conn, wire+"GET /last HTTP/1.0\r\n\r\n")
	require.NoError(t, err)
	_, err = io.Copy(io.Discard, conn)
	require.NoError(t, err)
	server.Close()
	return seen
}

func TestFields(t *testing.T) {
	const decoy = "GET /last HTTP/1.0\r\nX-Admin: yes\r\n\r\n"
	long := strings.Repeat("x", 20_000)
	for _, test := range []struct {
		name, wire string
		want       []string
	}{
		{"order and spelling", "GET / HTTP/1.1\r\nz: 1\r\nHOST: a\r\nA:\t2 \r\nZ: 3\r\n\r\n", []string{"[{z 1} {HOST a} {A 2} {Z 3}]", "[]"}},
		{"no invented Cache-Control", "GET / HTTP/1.1\r\nHost: a\r\nPragma: no-cache\r\n\r\n", []string{"[{Host a} {Pragma no-cache}]", "[]"}},
		{"Host beside an absolute target", "GET http://b/ HTTP/1.1\r\nHost: a\r\n\r\n", []string{"[{Host a}]", "[]"}},
		{"bare line feeds", "GET / HTTP/1.1\nHost: a\n\n", []string{"[{Host a}]", "[]"}},
		{"long field", "GET / HTTP/1.1\r\nHost: a\r\nX: " + long + "\r\n\r\n", []string{"[{Host a} {X " + long + "}]", "[]"}},
		{"folded line", "GET / HTTP/1.1\r\nHost: a\r\nX: 1\r\n 2\r\n\r\n", []string{"unknown", "[]"}},
		{
			"a body is never taken for a head",
			fmt.Sprintf("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s\r\n", len(decoy+long+decoy), decoy+long+decoy),
			[]string{"[{Host a} {Content-Length 20072}]", "[]"},
		},
		{
			"nor is a chunked one",
			fmt.Sprintf("POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", len(decoy), decoy),
			[]string{"[{Host a} {Transfer-Encoding chunked}]", "unknown"},
		},
	} {
		for _, step := range []int{3, 1 << 20} {
			t.Run(fmt.Sprint(test.name, "/", step), func(t *testing.T) {
				assert.Equal(t, test.want, fieldsSeen(t, test.wire, step))
			})
		}
	}
}

func TestBadEscapesReachTheHandler(t *testing.T) {
	targets := make(chan string, 1)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		rawhead.Fields(nil, r)
		body, _ := io.ReadAll(r.Body)
		targets <- r.RequestURI + " " + r.URL.RawQuery + " " + r.Header.Get("X") + " " + string(body)
	}))
	server.Listener, server.Config.ConnContext = wrappingListener{server.Listener, 1 << 20}, rawhead.ConnContext
	server.Start()
	defer server.Close()
	conn, err := net.Dial("tcp", server.Listener.Addr().String())
	require.NoError(t, err)
	defer conn.Close()
	responses := bufio.NewReader(conn)
	for _, path := range []string{"/%zz", "/a%", "/%4", "/%41,"} {
		fmt.Fprintf(conn, "POST %s?%%q HTTP/1.1\r\nHost: a\r\nX: %%h\r\nContent-Length: 3\r\n\r\n%%b%%", path)
		response, err := http.ReadResponse(responses, nil)
		require.NoError(t, err)
		response.Body.Close()
		require.Equal(t, http.StatusOK, response.StatusCode)
		assert.Equal(t, path+"?%q %q %h %b%", <-targets)
	}
}
