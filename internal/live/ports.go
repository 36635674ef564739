//go:build unix

package live

import (
	"errors"
	"math/rand/v2"
	"net"
	"strconv"
)

// FreePort returns a loopback port on which nothing listens. It lies below the
// kernel's own range, so no outgoing connection takes it before the server does.
func FreePort() (int, error) {
	for range 100 {
		port := 20000 + rand.IntN(12000)
		if listener, err := net.Listen("tcp", loopback(port)); err == nil {
			return port, listener.Close()
		}
	}
	return 0, errors.New("no free port on loopback")
}

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }
