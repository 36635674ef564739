package front

import (
	"net"
	"net/http"
	"time"

	"github.com/fcgifront/fcgi-front/internal/spool"
)

// nginx's lingering_time and lingering_timeout.
const (
	lingerLimit = 30 * time.Second
	lingerPause = 5 * time.Second
)

func (v *visit) leavesBodyUnread() bool {
	return v.r.ProtoMajor == 1 && v.hasBody() && !v.input.ended && !v.input.peekedAll
}

// linger throws away what the client still sends, and then closes. Closing at
// once would reset the connection, and most clients would never see their 413.
func linger(w http.ResponseWriter) {
	control := http.NewResponseController(w)
	if control.Flush() != nil {
		return
	}
	conn, _, err := control.Hijack()
	if err != nil {
		return
	}
	defer conn.Close()
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		err = half.CloseWrite()
	}
	block := spool.GetBlock()
	defer block.Free()
	for limit := time.Now().Add(lingerLimit); err == nil && time.Now().Before(limit); {
		if err = conn.SetReadDeadline(time.Now().Add(lingerPause)); err == nil {
			_, err = conn.Read(block[:])
		}
	}
}

// breakOff ends the response so that it cannot pass for a whole one.
func (v *visit) breakOff() {
	control := http.NewResponseController(v.w)
	if v.output.begun {
		_ = v.flush()
	}
	// To an HTTP/1.0 client a closed connection is the end of the body, so it gets a reset.
	if v.output.begun && !v.r.ProtoAtLeast(1, 1) {
		if conn, _, err := control.Hijack(); err == nil {
			reset(conn)
		}
	}
	panic(http.ErrAbortHandler)
}

func reset(conn net.Conn) {
	for {
		wrapper, ok := conn.(interface{ NetConn() net.Conn })
		if !ok {
			break
		}
		conn = wrapper.NetConn()
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	conn.Close()
}
