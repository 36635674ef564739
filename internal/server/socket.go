package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"syscall"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/lean"
	"github.com/fcgifront/fcgi-front/internal/rawhead"
)

// nginx's defaults.
const (
	defaultHeaderTimeout = 60 * time.Second
	defaultIdleTimeout   = 75 * time.Second
)

const (
	// lastCall lets a connection that was just accepted send its request, which
	// net/http would drop once it is shutting down.
	lastCall    = 100 * time.Millisecond
	acceptPause = 50 * time.Millisecond
)

type timeouts struct{ header, idle time.Duration }

// socket is one listening socket. It does the TLS handshake itself, so that a
// reload can change certificates, and so that package rawhead sees plain text.
type socket struct {
	server   *Server
	at       bind
	listener net.Listener
	http     *http.Server
	lean     *lean.Server // sees plain connections first

	ready     chan net.Conn
	accepting sync.WaitGroup
	closed    chan struct{}
	closeOnce sync.Once
}

// openSockets binds the addresses that are new. On an error it returns those that it had bound.
func (s *Server) openSockets(places plan) (map[bind]*socket, error) {
	opened := map[bind]*socket{}
	for _, at := range places {
		if s.sockets[at.bind] != nil || opened[at.bind] != nil {
			continue
		}
		// The idle and header limits end dead connections, so TCP's probes would only cost system calls.
		listener, err := (&net.ListenConfig{KeepAlive: -1}).Listen(context.Background(), at.network, at.address)
		if at.network == "tcp6" && errors.Is(err, syscall.EAFNOSUPPORT) && len(places) > 1 {
			s.config.Logger.Warn("this machine has no IPv6, so an address is left out", "at", at.pos.String(), "address", at.address)
			continue
		}
		if err != nil {
			return opened, listenError(at, err)
		}
		opened[at.bind] = &socket{server: s, at: at.bind, listener: listener, ready: make(chan net.Conn), closed: make(chan struct{})}
	}
	return opened, nil
}

func listenError(at place, err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	hint := "choose another address with --listen"
	if errors.Is(err, fs.ErrPermission) {
		hint = "ports below 1024 need privileges; " + hint
	}
	return &cgienv.ConfigError{Pos: at.pos, Cause: fmt.Sprintf("cannot listen on %s: %v; %s", at.address, err, hint)}
}

// moveSockets serves the new sockets, and retires those that the config has dropped.
func (s *Server) moveSockets(next *generation, opened map[bind]*socket) {
	for at, each := range s.sockets {
		if !next.plan.uses(at) {
			delete(s.sockets, at)
			s.retire(each)
		}
	}
	for _, at := range next.plan {
		if each := opened[at.bind]; each != nil && each.http == nil {
			s.sockets[at.bind] = each
			each.serve(next.timeouts)
			s.config.Logger.Info("listening", "url", each.url(at))
		}
	}
}

func (k *socket) url(at place) string {
	if at.tls {
		return "https://" + k.listener.Addr().String()
	}
	return "http://" + k.listener.Addr().String()
}

func (k *socket) serve(limits timeouts) {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	protocols.SetHTTP2(true)
	protocols.SetUnencryptedHTTP2(true)
	k.http = &http.Server{
		Handler: k.server, Protocols: &protocols, ConnContext: rawhead.ConnContext,
		ReadHeaderTimeout: limits.header, IdleTimeout: limits.idle, MaxHeaderBytes: rawhead.MaxHeaderBytes,
		HTTP2:                        &http.HTTP2Config{WriteByteTimeout: defaultHeaderTimeout},
		DisableGeneralOptionsHandler: true,
		ErrorLog:                     slog.NewLogLogger(k.server.config.Logger.Handler(), slog.LevelWarn),
	}
	k.lean = &lean.Server{
		Handler: k.server, FirstTimeout: limits.header, IdleTimeout: limits.idle, Logger: k.server.config.Logger,
		HandOver: func(conn net.Conn, unanswered []byte) { k.deliver(rawhead.Resume(conn, unanswered)) },
	}
	k.accepting.Go(k.acceptAll)
	go func() { _ = k.http.Serve(k) }() // it returns when Accept does
}

func (k *socket) acceptAll() {
	for failing := false; ; {
		conn, err := k.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			if !failing {
				k.server.config.Logger.Error("connections cannot be accepted for now", "error", err)
			}
			failing = true
			time.Sleep(acceptPause)
			continue
		}
		failing = false
		current := k.server.current.Load()
		switch at, known := current.plan.find(k.at, conn.LocalAddr()); {
		case !known:
			conn.Close()
		case at.tls:
			go k.shakeHands(tls.Server(conn, current.certificates.byPlace[at]), current.timeouts.header)
		default:
			k.lean.Serve(conn)
		}
	}
}

func (k *socket) shakeHands(conn *tls.Conn, limit time.Duration) {
	ctx, cancel := context.WithTimeout(k.server.patience, limit)
	defer cancel()
	err := conn.HandshakeContext(ctx)
	if notTLS, ok := errors.AsType[tls.RecordHeaderError](err); ok && notTLS.Conn != nil {
		_, _ = io.WriteString(notTLS.Conn, "HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\nThis port is for HTTPS.\n")
	}
	switch {
	case err != nil:
		k.server.config.Logger.Debug("the TLS handshake failed", "client", conn.RemoteAddr(), "error", err)
		conn.Close()
	case conn.ConnectionState().NegotiatedProtocol == "h2":
		k.deliver(conn)
	default:
		k.deliver(rawhead.Wrap(conn))
	}
}

func (k *socket) deliver(conn net.Conn) {
	select {
	case k.ready <- conn:
	case <-k.closed:
		conn.Close()
	}
}

// Accept, Close and Addr make the socket net/http's listener.

func (k *socket) Accept() (net.Conn, error) {
	select {
	case conn := <-k.ready:
		return conn, nil
	case <-k.closed:
		return nil, net.ErrClosed
	}
}

func (k *socket) Close() error {
	k.closeOnce.Do(func() { close(k.closed) })
	return nil
}

func (k *socket) Addr() net.Addr { return k.listener.Addr() }

// retire stops listening at once, and lets the requests end in the background.
func (s *Server) retire(k *socket) {
	k.listener.Close()
	s.retiring.Go(func() {
		k.http.SetKeepAlivesEnabled(false)
		k.accepting.Wait()
		leanErr := k.lean.Shutdown(s.patience)
		time.Sleep(lastCall)
		if errors.Join(leanErr, k.http.Shutdown(s.patience)) != nil {
			s.config.Logger.Warn("requests were cut off", "address", k.listener.Addr())
			k.http.Close()
		}
		k.Close()
	})
}
