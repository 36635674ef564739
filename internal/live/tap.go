//go:build unix

package live

import (
	"encoding/binary"
	"io"
	"net"
	"os"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// tap stands between the web server and php-fpm, and notes the parameters that
// pass. It reads the records itself, so that it is no witness to our own client.
type tap struct {
	listener net.Listener
	backend  string
	running  sync.WaitGroup

	mu   sync.Mutex
	last cgienv.Vars
}

func startTap(socket, backend string) (*tap, error) {
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	if err != nil {
		return nil, err
	}
	t := &tap{listener: listener, backend: backend}
	t.running.Go(func() {
		for {
			conn, err := listener.AcceptUnix()
			if err != nil {
				return
			}
			t.running.Go(func() { t.relay(conn) })
		}
	})
	return t, os.Chmod(socket, 0o666)
}

// stop waits for the relays, which end when the web server does.
func (t *tap) stop() {
	t.listener.Close()
	t.running.Wait()
}

// take returns the parameters of the last request, and forgets them.
func (t *tap) take() cgienv.Vars {
	t.mu.Lock()
	defer t.mu.Unlock()
	params := t.last
	t.last = nil
	return params
}

func (t *tap) relay(server *net.UnixConn) {
	defer server.Close()
	php, err := net.Dial("unix", t.backend)
	if err != nil {
		return
	}
	defer php.Close()
	t.running.Go(func() {
		_, _ = io.Copy(server, php) // either side may hang up
		// Only half: Apache may still be writing, and would answer 503 if it could not.
		_ = server.CloseWrite()
	})
	const paramsRecord = 4
	var params []byte
	for {
		record := make([]byte, 8)
		if _, err := io.ReadFull(server, record); err != nil {
			return
		}
		length := int(binary.BigEndian.Uint16(record[4:]))
		record = append(record, make([]byte, length+int(record[6]))...)
		if _, err := io.ReadFull(server, record[8:]); err != nil {
			return
		}
		if record[1] == paramsRecord {
			params = append(params, record[8:8+length]...)
		}
		if record[1] == paramsRecord && length == 0 {
			t.mu.Lock()
			t.last, params = decodePairs(params), nil
			t.mu.Unlock()
		}
		// php-fpm may have answered and gone; its answer must still get through.
		_, _ = php.Write(record)
	}
}

func decodePairs(data []byte) cgienv.Vars {
	size := func() int {
		switch {
		case len(data) >= 1 && data[0] < 0x80:
			n := int(data[0])
			data = data[1:]
			return n
		case len(data) >= 4:
			n := int(binary.BigEndian.Uint32(data) &^ (1 << 31))
			data = data[4:]
			return n
		}
		return len(data) + 1
	}
	params := cgienv.Vars{}
	for {
		name, value := size(), size()
		if name+value > len(data) {
			return params
		}
		params.Add(string(data[:name]), string(data[name:name+value]))
		data = data[name+value:]
	}
}
