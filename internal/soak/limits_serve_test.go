//go:build live && linux

package soak

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/live"
)

// served is the real command, serving a site with the nginx preset.
type served struct {
	*live.Process
	addr string
}

// startServe runs the command under its caps, by way of the words in wrapper.
func startServe(t *testing.T, s *site, wrapper []string, flags ...string) served {
	port, err := live.FreePort()
	require.NoError(t, err)
	addr := fmt.Sprint("127.0.0.1:", port)
	args := append(append(wrapper, "prlimit"), capped("serve", "--root", s.path("web"), "--listen", addr,
		"--fastcgi", "unix:"+s.fpm.Socket, "--spool-dir", s.path("spool"), "--access-log", "off")...)
	process, err := live.StartProcess(s.path("serve.log"), "tcp", addr, args[0], append(args[1:], flags...)...)
	require.NoError(t, err)
	t.Cleanup(process.Stop)
	return served{process, addr}
}

// send reads the response while it writes, since a refusal may come early. It
// waits before it reads.
func (s served) send(t *testing.T, wire io.Reader, wait time.Duration) *http.Response {
	conn, err := net.Dial("tcp", s.addr)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(hangLimit)))
	go func() { _, _ = io.Copy(conn, wire) }()
	time.Sleep(wait)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err, s.Log())
	return response
}

func (s served) status(t *testing.T, wire io.Reader) int {
	response := s.send(t, wire, 0)
	response.Body.Close()
	return response.StatusCode
}

func (s served) answersRightly(t *testing.T, r request, wait time.Duration) {
	v, fault := r.judge(s.send(t, strings.NewReader(r.String()), wait)) //nolint:bodyclose // judge closes it
	assert.Equal(t, right, v, "%s\n%s", fault, s.Log())
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func withoutEnd(head, repeated string) io.Reader {
	return io.MultiReader(strings.NewReader(head), &endless{text: filled(64<<10, repeated)})
}

func TestLimitsOfServe(t *testing.T) {
	const (
		get       = "GET /?id=a HTTP/1.1\r\nHost: h\r\n"
		post      = "POST /?id=refused HTTP/1.1\r\nHost: h\r\n"
		bodyLimit = 128 * mib // the preset's
	)
	s := newSite(t)
	front := startServe(t, s, nil, "--spool-limit", "8")
	text := strings.NewReader
	for _, c := range []struct {
		name string
		wire io.Reader
		want int
	}{
		{"a request line just below nginx's 8 KiB", text("GET /?id=a&" + strings.Repeat("a", 8100) + " HTTP/1.1\r\nHost: h\r\n\r\n"), 200},
		{"a request line of 100 KiB", text("GET /?id=a&" + strings.Repeat("a", 100<<10) + " HTTP/1.1\r\nHost: h\r\n\r\n"), 414},
		{"a head just below nginx's 32 KiB", text(get + numbered(4, "X-#: "+strings.Repeat("a", 8000)+"\r") + "\r\n"), 200},
		{"a head just below our own 128 KiB", text(get + numbered(16, "X-#: "+strings.Repeat("a", 8000)+"\r") + "\r\n"), 400},
		{"a head without end", withoutEnd(get, "A: b\r\n"), 431},
		{"a body declared as a terabyte", withoutEnd(post+"Content-Length: 1000000000000\r\n\r\n", "a"), 413},
		{"a chunked body without end", withoutEnd(post+"Transfer-Encoding: chunked\r\n\r\n", "1000\r\n"+strings.Repeat("a", 0x1000)+"\r\n"), 413},
		{"an application's head just below 64 KiB", text("GET /?id=a&head=65000 HTTP/1.1\r\nHost: h\r\n\r\n"), 200},
		{"an application's head of 50 MB", text("GET /?id=a&head=50000000 HTTP/1.1\r\nHost: h\r\n\r\n"), 502},
	} {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, front.status(t, c.wire), front.Log()) })
	}
	t.Run("a body of just the limit", func(t *testing.T) {
		front.answersRightly(t, request{id: "large", lines: 1, body: strings.Repeat("a", bodyLimit)}, 0)
	})
	for name, size := range map[string]int{"just below": 8*mib - 1000, "far above": 80 * mib} {
		t.Run("a response for a slow client, "+name+" the spool's limit", func(t *testing.T) {
			front.answersRightly(t, request{id: "abc", lines: size / 8}, time.Second)
		})
	}
	assert.Equal(t, map[string]int{"large": 1}, s.postsRun(t))
	assert.Less(t, live.ProcBytes(front.PID(), "status", "VmHWM"), int64(64*mib), "the most memory that it ever held")
}

func TestFullSpoolDisk(t *testing.T) {
	s := newSite(t)
	// A disk of 1 MiB that only the front sees.
	wrapper := []string{"unshare", "--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs -o size=1m spool "$0" && exec "$@"`, s.path("spool")}
	if output, err := exec.Command(wrapper[0], append(wrapper[1:], "true")...).CombinedOutput(); err != nil {
		t.Skipf("this system allows no private mount: %s", output)
	}
	front := startServe(t, s, wrapper)

	t.Run("an upload gets 507, and the log says why", func(t *testing.T) {
		upload := request{id: "refused", body: strings.Repeat("a", 3*mib)}
		assert.Equal(t, http.StatusInsufficientStorage, front.status(t, strings.NewReader(upload.String())))
		assert.Contains(t, front.Log(), "no space left on device")
	})
	t.Run("a response still arrives whole", func(t *testing.T) {
		front.answersRightly(t, request{id: "abc", lines: 4 * mib}, time.Second)
	})
	t.Run("the space comes back", func(t *testing.T) {
		front.answersRightly(t, request{id: "accepted", lines: 1, body: strings.Repeat("a", mib-1000)}, 0)
		left, err := os.ReadDir(fmt.Sprintf("/proc/%d/root%s", front.PID(), s.path("spool")))
		require.NoError(t, err)
		assert.Empty(t, left)
	})
	assert.Equal(t, map[string]int{"accepted": 1}, s.postsRun(t))
}

func TestLimitOfTheQueue(t *testing.T) {
	if !isLongRun() {
		t.Skip("make soak tries this one")
	}
	const limit = 4096
	for _, waiting := range []int{limit, 2 * limit} {
		t.Run(fmt.Sprint(waiting, " requests"), func(t *testing.T) {
			s := newSite(t)
			front := startServe(t, s, nil, "--keep-conns", "1")
			// This holds the one connection from its head on, for longer than the rest take to arrive.
			holder := front.send(t, strings.NewReader(request{id: "holder", lines: 1, pauseMS: 10_000}.String()), 0)
			defer holder.Body.Close()
			seen := &tally{verdicts: map[verdict]int{refused: 0}}
			var clients sync.WaitGroup
			for i := range waiting {
				c := &client{addr: front.addr, tally: seen}
				require.NoError(t, c.connect())
				clients.Go(func() {
					c.ask(0, request{id: fmt.Sprint(i), lines: 1})
					c.hangUp()
				})
			}
			clients.Wait()
			assert.Equal(t, map[verdict]int{right: limit, refused: waiting - limit}, seen.verdicts, seen.faults)
			t.Logf("%d MiB at most", live.ProcBytes(front.PID(), "status", "VmHWM")/mib)
		})
	}
}
