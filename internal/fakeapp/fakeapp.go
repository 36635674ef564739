// Package fakeapp is a FastCGI application for tests, which can misbehave in
// ways that a real one does only rarely. It shares no code with package fcgi.
package fakeapp

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// The record types of FastCGI 1.0.
const (
	BeginRequest = 1 + iota
	AbortRequest
	EndRequest
	Params
	Stdin
	Stdout
	Stderr
)

// App is a running application.
type App struct {
	// Addr is in the form that a client takes.
	Addr string
	// Accepted counts connections, and Open those that are still open.
	Accepted, Open atomic.Int64

	listener net.Listener
	running  sync.WaitGroup
	conns    sync.Map
}

// SocketPath returns an unused path that is short enough for a Unix socket.
func SocketPath(t testing.TB) string {
	dir, err := os.MkdirTemp("", "app")
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return filepath.Join(dir, "s")
}

// Start serves on a new Unix socket until the test ends. The request is ended
// when answer returns, unless it has hung up.
func Start(t testing.TB, answer func(*Call)) *App {
	return StartAt(t, "unix", SocketPath(t), answer)
}

// StartAt is Start at a given address.
func StartAt(t testing.TB, network, address string, answer func(*Call)) *App {
	listener, err := net.Listen(network, address)
	require.NoError(t, err)
	return Serve(t, listener, answer)
}

// Serve is Start on a given listener.
func Serve(t testing.TB, listener net.Listener, answer func(*Call)) *App {
	app := &App{Addr: listener.Addr().String(), listener: listener}
	if listener.Addr().Network() == "unix" {
		app.Addr = "unix:" + app.Addr
	}
	app.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			app.Accepted.Add(1)
			app.Open.Add(1)
			app.conns.Store(conn, nil)
			app.running.Go(func() { app.converse(conn, answer) })
		}
	})
	t.Cleanup(app.Stop)
	return app
}

// DropConnections closes every connection, as a restart does.
func (a *App) DropConnections() {
	for conn := range a.conns.Range {
		conn.(net.Conn).Close()
	}
}

// Stop closes the listener and the connections, and waits for the answers to return.
func (a *App) Stop() {
	a.listener.Close()
	a.DropConnections()
	a.running.Wait()
}

func (a *App) converse(conn net.Conn, answer func(*Call)) {
	defer a.Open.Add(-1)
	defer a.conns.Delete(conn)
	defer conn.Close()
	reader := bufio.NewReader(conn)
	for {
		call := &Call{conn: conn, reader: reader}
		if !call.readParams() {
			return
		}
		answer(call)
		call.End()
		if call.Body(); !call.Keep {
			return
		}
	}
}

// Call is one request, of which the body is still unread.
type Call struct {
	ID     uint16
	Keep   bool
	Params cgienv.Vars
	// ParamRecords holds the content of each record of parameters.
	ParamRecords [][]byte

	conn         net.Conn
	reader       *bufio.Reader
	bodyRead     bool
	requestEnded bool
}

// Next returns the next record from the client, or kind 0 once the client has closed.
func (c *Call) Next() (kind byte, content []byte) {
	var header [8]byte
	if _, err := io.ReadFull(c.reader, header[:]); err != nil {
		return 0, nil
	}
	length := int(binary.BigEndian.Uint16(header[4:]))
	content = make([]byte, length+int(header[6]))
	if _, err := io.ReadFull(c.reader, content); err != nil {
		return 0, nil
	}
	c.ID = binary.BigEndian.Uint16(header[2:])
	return header[1], content[:length]
}

func (c *Call) readParams() bool {
	kind, content := c.Next()
	if kind != BeginRequest {
		return false
	}
	c.Keep = content[2]&1 != 0
	var stream []byte
	for {
		if kind, content = c.Next(); kind != Params {
			return false
		}
		if len(content) == 0 {
			c.Params = DecodeParams(stream)
			return true
		}
		c.ParamRecords, stream = append(c.ParamRecords, content), append(stream, content...)
	}
}

// DecodeParams returns the pairs in data, or nil if it ends within one.
func DecodeParams(data []byte) cgienv.Vars {
	vars := cgienv.Vars{}
	for len(data) > 0 {
		var sizes [2]int
		for i := range sizes {
			switch {
			case len(data) > 0 && data[0] < 128:
				sizes[i], data = int(data[0]), data[1:]
			case len(data) >= 4:
				sizes[i], data = int(binary.BigEndian.Uint32(data)<<1>>1), data[4:]
			default:
				return nil
			}
		}
		if len(data) < sizes[0]+sizes[1] {
			return nil
		}
		vars.Add(string(data[:sizes[0]]), string(data[sizes[0]:][:sizes[1]]))
		data = data[sizes[0]+sizes[1]:]
	}
	return vars
}

// Body reads what is left of the standard input.
func (c *Call) Body() string {
	var body []byte
	for !c.bodyRead {
		kind, content := c.Next()
		body, c.bodyRead = append(body, content...), kind != Stdin || len(content) == 0
	}
	return string(body)
}

// AwaitClose returns when the client has closed the connection, and reports whether it aborted the request first.
func (c *Call) AwaitClose() (aborted bool) {
	for kind, _ := c.Next(); kind != 0; kind, _ = c.Next() {
		aborted = aborted || kind == AbortRequest
	}
	return aborted
}

// Record returns one record as it goes on the wire.
func Record(kind byte, id uint16, content string, padding byte) []byte {
	record := binary.BigEndian.AppendUint16([]byte{1, kind}, id)
	record = append(binary.BigEndian.AppendUint16(record, uint16(len(content))), padding, 0)
	return append(append(record, content...), make([]byte, padding)...)
}

// Raw writes bytes as they are, and reports whether the client is still there.
func (c *Call) Raw(data []byte) bool {
	_, err := c.conn.Write(data)
	return err == nil
}

func (c *Call) records(kind byte, text string) []byte {
	var wire []byte
	for len(text) > 0 {
		size := min(len(text), 0xffff)
		wire, text = append(wire, Record(kind, c.ID, text[:size], byte(-size&7))...), text[size:]
	}
	return wire
}

// Print writes to the standard output, and reports whether the client is still there.
func (c *Call) Print(text string) bool { return c.Raw(c.records(Stdout, text)) }

// Warn writes to the standard error.
func (c *Call) Warn(text string) { c.Raw(c.records(Stderr, text)) }

// Reply writes text and ends the request in one write, as php-fpm does for a small response.
func (c *Call) Reply(text string) {
	if !c.requestEnded {
		c.requestEnded = true
		c.Raw(append(c.records(Stdout, text), Record(EndRequest, c.ID, string(make([]byte, 8)), 0)...))
	}
}

// End ends the request.
func (c *Call) End() { c.Reply("") }

// Die closes the connection, as a worker that crashes does.
func (c *Call) Die() { c.conn.Close() }
