package quickio_test

import (
	"bytes"
	"crypto/rand"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/quickio"
)

func pair(t *testing.T) (near, far net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	near, err = net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	far, err = listener.Accept()
	require.NoError(t, err)
	t.Cleanup(func() {
		near.Close()
		far.Close()
	})
	return near, far
}

func TestMoreThanTheKernelHoldsGoesBothWaysAtOnce(t *testing.T) {
	near, far := pair(t)
	sent := make([]byte, 16<<20)
	_, _ = rand.Read(sent)
	go func() {
		_, _ = io.CopyN(far, far, int64(len(sent)))
		far.Close()
	}()
	stream := quickio.Of(near)
	go func() { _, _ = stream.Write(sent) }()
	echoed, err := io.ReadAll(stream)
	require.NoError(t, err)
	assert.True(t, bytes.Equal(sent, echoed))
}

func TestErrors(t *testing.T) {
	t.Run("a deadline ends a read", func(t *testing.T) {
		near, _ := pair(t)
		require.NoError(t, near.SetReadDeadline(time.Now().Add(time.Millisecond)))
		_, err := quickio.Of(near).Read(make([]byte, 1))
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
	})
	t.Run("a deadline ends a write, which tells how far it came", func(t *testing.T) {
		near, far := pair(t)
		require.NoError(t, near.SetWriteDeadline(time.Now().Add(50*time.Millisecond)))
		written, err := quickio.Of(near).Write(make([]byte, 64<<20))
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		near.Close()
		arrived, err := io.Copy(io.Discard, far)
		require.NoError(t, err)
		assert.EqualValues(t, written, arrived)
	})
	t.Run("a reset is not the end", func(t *testing.T) {
		near, far := pair(t)
		require.NoError(t, far.(*net.TCPConn).SetLinger(0))
		far.Close()
		_, err := io.ReadAll(quickio.Of(near))
		assert.Error(t, err)
	})
	t.Run("a closed socket is not used", func(t *testing.T) {
		near, _ := pair(t)
		stream := quickio.Of(near)
		near.Close()
		_, err := stream.Write([]byte("a"))
		assert.ErrorIs(t, err, net.ErrClosed)
	})
}
