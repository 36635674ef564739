//go:build live && linux

package soak

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"
)

// hangLimit is far beyond any honest wait, even on a busy machine.
const hangLimit = 45 * time.Second

// tally is what all the clients saw.
type tally struct {
	mu       sync.Mutex
	verdicts map[verdict]int
	faults   []string
	// answered holds the POSTs that must have run, and abandoned those that must not.
	answered, abandoned []string
}

func (t *tally) add(r request, v verdict, fault string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.verdicts[v]++
	if v == wrong && len(t.faults) < 10 {
		t.faults = append(t.faults, fault)
	}
	if v == right && r.body != "" {
		t.answered = append(t.answered, r.id)
	}
}

func (t *tally) abandon(r request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.abandoned = append(t.abandoned, r.id)
}

// client holds one connection at a time.
type client struct {
	addr   string
	name   string
	random *rand.Rand
	tally  *tally

	sent   int
	conn   net.Conn
	reader *bufio.Reader
}

func (c *client) connect() error {
	if c.conn != nil {
		return c.conn.SetDeadline(time.Now().Add(hangLimit))
	}
	conn, err := net.DialTimeout("tcp", c.addr, hangLimit)
	if err != nil {
		return err
	}
	c.conn, c.reader = conn, bufio.NewReader(conn)
	return c.connect()
}

func (c *client) hangUp() {
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}

// next makes up a request: mostly small, and now and then one that must be spooled or streamed.
func (c *client) next() request {
	c.sent++
	r := request{id: fmt.Sprintf("%s-%d", c.name, c.sent), lines: 1 + c.random.IntN(20)}
	switch dice := c.random.IntN(100); {
	case dice < 3:
		r.lines = 20_000
	case dice < 6:
		r.pauseMS = 8
	case dice < 10:
		r.static = true
	case dice < 12:
		r.body = strings.Repeat(r.id, 25_000)
	case dice < 35:
		r.body, r.chunked = strings.Repeat(r.id, 1+c.random.IntN(50)), dice < 16
	}
	return r
}

// ask sends the requests in one write, waits, and then judges their responses.
func (c *client) ask(wait time.Duration, requests ...request) {
	var text strings.Builder
	for _, r := range requests {
		text.WriteString(r.String())
	}
	_, _ = io.WriteString(c.conn, text.String()) // the reading tells
	time.Sleep(wait)
	for _, r := range requests {
		response, err := http.ReadResponse(c.reader, nil)
		v, fault := cutOff, ""
		switch _, network := errors.AsType[*net.OpError](err); {
		case err == nil:
			v, fault = r.judge(response)
		case errors.Is(err, os.ErrDeadlineExceeded), !network && !errors.Is(err, io.ErrUnexpectedEOF):
			v, fault = wrong, r.id+": "+err.Error()
		}
		c.tally.add(r, v, fault)
		if v == cutOff || v == wrong || response.Close {
			c.hangUp()
			return
		}
	}
}

// misbehave acts until ctx is done: as a good client most of the time.
func (c *client) misbehave(ctx context.Context) {
	defer c.hangUp()
	for ctx.Err() == nil {
		r := c.next()
		if err := c.connect(); err != nil {
			c.tally.add(r, wrong, err.Error())
			return
		}
		switch c.random.IntN(50) {
		case 0: // leaves without its answer
			_, _ = io.WriteString(c.conn, r.String())
			time.Sleep(time.Duration(c.random.IntN(100)) * time.Millisecond)
			c.hangUp()
		case 1: // leaves in the middle of its request
			c.sendPart(r)
			c.hangUp()
		case 2: // stalls there until the front gives up
			c.sendPart(r)
			if _, err := io.Copy(io.Discard, c.reader); errors.Is(err, os.ErrDeadlineExceeded) {
				c.tally.add(r, wrong, r.id+": the front never dropped a stalled client")
			}
			c.hangUp()
		case 3: // is slow to read
			c.ask(time.Second, request{id: r.id, lines: 50_000})
		case 4, 5: // pipelines
			c.ask(0, request{id: r.id, lines: r.lines}, c.next())
		default:
			c.ask(0, r)
		}
	}
}

// sendPart keeps back at least the last bytes of the body, or of the head.
func (c *client) sendPart(r request) {
	text := r.String()
	c.tally.abandon(r)
	_, _ = io.WriteString(c.conn, text[:4+c.random.IntN(len(text)-12)])
}
