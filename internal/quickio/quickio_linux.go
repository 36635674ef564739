package quickio

import (
	"io"
	"os"
	"syscall"
	"unsafe"
)

// maxCall keeps one call short, since the collector cannot stop a goroutine within it.
const maxCall = 256 << 10

// Of returns a way to read and write a non-blocking socket that keeps to its
// deadlines. One goroutine may read while another writes.
func Of(socket io.ReadWriter) io.ReadWriter {
	exposed, ok := socket.(syscall.Conn)
	if !ok {
		return socket
	}
	raw, err := exposed.SyscallConn()
	if err != nil {
		return socket
	}
	s := &stream{raw: raw}
	s.in.trap, s.in.attempt = syscall.SYS_READ, s.in.try
	s.out.trap, s.out.attempt = syscall.SYS_WRITE, s.out.try
	return s
}

type stream struct {
	raw     syscall.RawConn
	in, out call
}

// call is a system call with its argument and its result.
type call struct {
	trap    uintptr
	attempt func(fd uintptr) bool // try, bound once
	buffer  []byte
	n       uintptr
	errno   syscall.Errno
}

func (c *call) try(fd uintptr) (done bool) {
	for c.errno = syscall.EINTR; c.errno == syscall.EINTR; {
		c.n, _, c.errno = syscall.RawSyscall(c.trap, fd, uintptr(unsafe.Pointer(&c.buffer[0])), uintptr(min(len(c.buffer), maxCall)))
	}
	return c.errno != syscall.EAGAIN
}

func (c *call) result(name string, waitErr error) (int, error) {
	c.buffer = nil
	switch {
	case waitErr != nil:
		return 0, waitErr
	case c.errno != 0:
		return 0, os.NewSyscallError(name, c.errno)
	case c.n == 0:
		return 0, io.EOF
	}
	return int(c.n), nil
}

func (s *stream) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	s.in.buffer = p
	return s.in.result("read", s.raw.Read(s.in.attempt))
}

func (s *stream) Write(p []byte) (written int, err error) {
	for n := 0; written < len(p) && err == nil; written += n {
		s.out.buffer = p[written:]
		n, err = s.out.result("write", s.raw.Write(s.out.attempt))
	}
	return written, err
}

// WriteAndWait writes p to what Of returned, and then sleeps until there is
// more to read or the read deadline passes, even if an answer comes at once.
// It counts as both a read and a write under way.
func WriteAndWait(to io.Writer, p []byte) error {
	if s, ok := to.(*stream); ok && len(p) > 0 {
		// Writing from within the read is what keeps the answer's event from being missed.
		tried := false
		_ = s.raw.Read(func(fd uintptr) (done bool) {
			if tried {
				return true
			}
			tried, s.out.buffer = true, p
			s.out.try(fd)
			n, _ := s.out.result("write", nil) // the write below meets the error again
			p = p[n:]
			return len(p) > 0
		})
	}
	_, err := to.Write(p)
	return err
}
