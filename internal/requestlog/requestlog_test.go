package requestlog_test

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/requestlog"
)

func record(target string, header http.Header) *front.Record {
	return &front.Record{
		Request: &http.Request{Method: http.MethodGet, RequestURI: target, Proto: "HTTP/1.1", Header: header},
		Client:  "192.0.2.1", Status: 200, Bytes: 5,
		Start: time.Date(2025, time.March, 4, 5, 6, 7, 0, time.UTC), Duration: 1023 * time.Millisecond,
	}
}

func TestLines(t *testing.T) {
	var text strings.Builder
	log := requestlog.New(&text, nil)
	log.Add(record("/a?b=c", nil))
	hostile := record(`/"é`, http.Header{"Referer": {`x" 200`}, "User-Agent": {"\x1b[2J\\"}})
	hostile.Route, hostile.Duration = "post/\nview", time.Minute
	log.Add(hostile)
	quiet := record("/favicon.ico", nil)
	quiet.Unlogged = true
	log.Add(quiet)
	log.Flush()
	assert.Equal(t, `192.0.2.1 - - [04/Mar/2025:05:06:08 +0000] "GET /a?b=c HTTP/1.1" 200 5 "-" "-" 1.023
192.0.2.1 - - [04/Mar/2025:05:07:07 +0000] "GET /\x22\xC3\xA9 HTTP/1.1" 200 5 "x\x22 200" "\x1B[2J\x5C" 60.000 route="post/\x0Aview"
`, text.String())
}

func TestLinesComeOutUnasked(t *testing.T) {
	reader, writer := io.Pipe()
	log := requestlog.New(writer, nil)
	for _, target := range []string{"/first", "/second"} {
		log.Add(record(target, nil))
		line, err := bufio.NewReader(reader).ReadString('\n')
		require.NoError(t, err)
		assert.Contains(t, line, target)
	}
}

func TestAFailingLogIsReportedOnce(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	var reported []error
	log := requestlog.New(writer, func(err error) { reported = append(reported, err) })
	for range 3 {
		log.Add(record("/", nil))
		log.Flush()
	}
	assert.Equal(t, []error{io.ErrClosedPipe}, reported)
}

func TestAddDoesNotAllocate(t *testing.T) {
	log, each := requestlog.New(io.Discard, nil), record("/", http.Header{"User-Agent": {"curl"}})
	assert.Zero(t, testing.AllocsPerRun(5000, func() { log.Add(each) }))
}
