package lean

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fcgifront/fcgi-front/internal/rawhead"
)

var (
	usualLines = []string{"GET / HTTP/1.1", "HEAD /a%20b?c=%zz HTTP/1.1", "GET //a/../\xe9?#x HTTP/1.1"}
	oddLines   = []string{
		"GET  / HTTP/1.1", "GET / HTTP/1.1 ", "GET /a b HTTP/1.1", "GET /\t HTTP/1.1", "get / HTTP/1.1", "GET / HTTP/1.0",
		"GET / HTTP/1.2", "GET * HTTP/1.1", "GET http://other/ HTTP/1.1", "POST / HTTP/1.1", "", "GET /", "GET /\x00 HTTP/1.1",
	}
	usualFields = []string{"Accept: */*", "accept:text/html  ", "X_Odd.1:", "cookie: a=\xe9; b", "Connection: Keep-Alive", "Connection: CLOSE"}
	oddFields   = []string{
		"Host: second", "Content-Length: 0", "content-length: 27", "Content-Length : 27", "Transfer-Encoding: chunked", "Transfer-encoding: x",
		"Expect: x", "Upgrade: h2c", "Trailer: A", "Connection: a, close", "Connection:", " folded", "\tfolded", "No colon", ": nameless", "A b: c",
		"A: b\rContent-Length: 27", "A: b\nContent-Length: 27", "A: b\n", "A:\tb", "A: \x00", "A: \x7f", "\xe9: a", "Long: " + strings.Repeat("x", maxHead),
	}
	oddHosts = []string{"", "Host:", "Host: a b", "Host: a/b", "Host: a%20", "Host : a", "Host: \xe9"}
)

func mostly(t *rapid.T, usual, odd []string) string {
	if rapid.IntRange(0, 9).Draw(t, "dice") == 7 {
		return rapid.SampledFrom(odd).Draw(t, "odd")
	}
	return rapid.SampledFrom(usual).Draw(t, "usual")
}

func drawRequest(t *rapid.T) string {
	lines := []string{mostly(t, usualLines, oddLines), mostly(t, []string{"Host: a.test:80", "hOST:[::1]"}, oddHosts)}
	for range rapid.IntRange(0, 3).Draw(t, "fields") {
		lines = append(lines, mostly(t, usualFields, oddFields))
	}
	return strings.Join(lines, mostly(t, []string{"\r\n"}, []string{"\n"})) + "\r\n\r\n"
}

// view is all that a handler can learn of a request's head.
func view(r *http.Request) string {
	return fmt.Sprintf("%q %q %#v %q %q %q %v %v", r.Method, r.RequestURI, *r.URL, r.Proto, r.Host, r.Header, r.Close, r.ContentLength)
}

func TestConnectionsGetTheBytesThatNetHTTPAloneWouldSend(t *testing.T) {
	var lean, other atomic.Int64
	echo := func(w http.ResponseWriter, r *http.Request) {
		if _, ours := w.(*response); ours {
			lean.Add(1)
		} else {
			other.Add(1)
		}
		fields, known := rawhead.Fields(nil, r)
		body, err := io.ReadAll(r.Body)
		text := fmt.Sprintf("%s %q %v %q %v", view(r), fields, known, body, err != nil)
		w.Header()["Date"], w.Header()["Content-Type"], w.Header()["Content-Length"] = nil, nil, []string{strconv.Itoa(len(text))}
		_, _ = io.WriteString(w, text)
	}
	ours, theirs := start(t, echo, patient()), start(t, echo, nil)
	rapid.Check(t, func(t *rapid.T) {
		wire := strings.Join(rapid.SliceOfN(rapid.Custom(drawRequest), 1, 4).Draw(t, "requests"), "")
		talk := func(addr string) string {
			conn := dial(t, addr, wire)
			defer conn.Close()
			_ = conn.CloseWrite()
			text, _ := io.ReadAll(conn) // input left unread ends in a reset
			return string(text)
		}
		require.Equal(t, talk(theirs), talk(ours))
	})
	assert.Positive(t, lean.Load())
	assert.Greater(t, other.Load(), lean.Load(), "some connections were handed over")
}

func FuzzWhatIsTakenIsWhatNetHTTPReads(f *testing.F) {
	for _, line := range append(usualLines, oddLines...) {
		f.Add(line + "\r\nHost: h\r\n\r\n")
	}
	for _, field := range append(append(usualFields, oddFields...), oddHosts...) {
		f.Add("GET / HTTP/1.1\r\nHost: h\r\n" + field + "\r\n\r\n" + plainGet)
	}
	f.Add("GET /%zz HTTP/1.1\r\nHost: h\r\n\r\n")
	f.Fuzz(func(t *testing.T, wire string) {
		h := head{request: &http.Request{Proto: "HTTP/1.1", Header: http.Header{}}}
		size := h.parse([]byte(wire))
		if size == 0 {
			return
		}
		reader := bufio.NewReader(strings.NewReader(wire))
		want, err := http.ReadRequest(reader)
		require.NoError(t, err)
		if h.request.Header["Cache-Control"] == nil {
			want.Header.Del("Cache-Control") // net/http makes one up from a Pragma
		}
		assert.Equal(t, view(want), view(h.request))
		rest, _ := io.ReadAll(reader)
		assert.Equal(t, wire[size:], string(rest), "where the next request begins")
	})
}

// received is a response as a client understands it, whatever its framing.
type received struct {
	Status, Body   string
	Header         http.Header
	Dated, Whole   bool
	Closed, Reused bool
}

func receive(t *rapid.T, addr, method, connection string) received {
	conn := dial(t, addr, method+" / HTTP/1.1\r\nHost: h\r\nConnection: "+connection+"\r\n\r\n")
	defer conn.Close()
	reader := bufio.NewReader(conn)
	response, err := http.ReadResponse(reader, &http.Request{Method: method})
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	got := received{Status: response.Status, Body: string(body), Header: response.Header, Whole: err == nil, Closed: response.Close}
	_, got.Dated = got.Header["Date"]
	got.Header.Del("Date")
	_, _ = io.WriteString(conn, lastGet)
	rest, _ := io.ReadAll(reader)
	got.Reused = strings.HasPrefix(string(rest), "HTTP/1.1 200 OK\r\n")
	return got
}

// plan is what a handler does.
type plan struct {
	Status  int
	Fields  [][2]string
	Sizes   []int
	Excess  int // of the declared length over the true one
	Declare bool
	Copy    bool
	Abort   bool
}

func (p *plan) carryOut(w http.ResponseWriter) {
	length := p.Excess
	for _, size := range p.Sizes {
		length += size
	}
	w.Header()["Content-Type"] = nil
	for _, field := range p.Fields {
		w.Header().Add(field[0], field[1])
	}
	if p.Declare {
		w.Header().Set("Content-Length", strconv.Itoa(max(length, 0)))
	}
	w.WriteHeader(p.Status)
	control := http.NewResponseController(w)
	if !p.Declare {
		_ = control.Flush() // else net/http alone would work out the length of a small body
	}
	for i, size := range p.Sizes {
		if text := strings.Repeat(strconv.Itoa(i), size); p.Copy && p.Excess >= 0 {
			_, _ = io.CopyN(w, strings.NewReader(text), int64(size))
		} else if _, err := w.Write([]byte(text)); err != nil {
			break
		}
	}
	if p.Abort {
		_ = control.Flush()
		panic(http.ErrAbortHandler)
	}
}

func TestResponsesMeanWhatNetHTTPsDo(t *testing.T) {
	var current atomic.Pointer[plan]
	handler := func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/last" {
			current.Load().carryOut(w)
		}
	}
	ours, theirs := start(t, handler, patient()), start(t, handler, nil)
	fields := [][2]string{
		{"Content-Type", "text/plain"}, {"Set-Cookie", "a=1"}, {"Set-Cookie", " b=\xe9 "}, {"Location", "/a\r\nInjected: 1\n"}, {"Bad Name", "x"},
		{"Bad\r\nName", "x"}, {"Empty", ""}, {"Date", "then"}, {"Connection", "close"}, {"Long", strings.Repeat("x", gatherSize)},
	}
	rapid.Check(t, func(t *rapid.T) {
		current.Store(&plan{
			Status:  rapid.SampledFrom([]int{200, 200, 204, 206, 304, 404, 599}).Draw(t, "status"),
			Fields:  rapid.SliceOfN(rapid.SampledFrom(fields), 0, 4).Draw(t, "fields"),
			Sizes:   rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 700, gatherSize - 100, 70_000}), 0, 4).Draw(t, "sizes"),
			Excess:  rapid.SampledFrom([]int{0, 0, 0, 1, -1}).Draw(t, "excess"),
			Declare: rapid.Bool().Draw(t, "declare"), Copy: rapid.Bool().Draw(t, "copy"), Abort: rapid.IntRange(0, 5).Draw(t, "abort") == 3,
		})
		method := rapid.SampledFrom([]string{"GET", "GET", "HEAD"}).Draw(t, "method")
		connection := rapid.SampledFrom([]string{"keep-alive", "keep-alive", "close"}).Draw(t, "connection")
		want, got := receive(t, theirs, method, connection), receive(t, ours, method, connection)
		// Where net/http has refused a write whole, it still closes a connection that is in step.
		want.Reused = want.Reused || (got.Reused && current.Load().Excess < 0 && want.Whole)
		require.Equal(t, want, got)
	})
}
