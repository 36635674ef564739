package quickio_test

import (
	"io"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/quickio"
)

func TestWriteAndWait(t *testing.T) {
	t.Run("every answer ends the wait, and is left to be read", func(t *testing.T) {
		near, far := pair(t)
		go func() { _, _ = io.Copy(far, far) }()
		require.NoError(t, near.SetReadDeadline(time.Now().Add(time.Minute)))
		stream, answer := quickio.Of(near), make([]byte, 1)
		for sent := range byte(255) {
			require.NoError(t, quickio.WriteAndWait(stream, []byte{sent}))
			_, err := stream.Read(answer)
			require.NoError(t, err)
			require.Equal(t, []byte{sent}, answer)
		}
	})
	for name, wait := range map[string]time.Duration{"silence lasts until the deadline": 20 * time.Millisecond, "a past deadline still writes": -time.Second} {
		t.Run(name, func(t *testing.T) {
			near, far := pair(t)
			deadline := time.Now().Add(wait)
			require.NoError(t, near.SetReadDeadline(deadline))
			require.NoError(t, quickio.WriteAndWait(quickio.Of(near), []byte("once")))
			assert.False(t, time.Now().Before(deadline))
			near.Close()
			arrived, err := io.ReadAll(far)
			require.NoError(t, err)
			assert.Equal(t, "once", string(arrived))
		})
	}
	t.Run("a failed write is an error", func(t *testing.T) {
		near, _ := pair(t)
		require.NoError(t, near.(*net.TCPConn).CloseWrite())
		assert.Error(t, quickio.WriteAndWait(quickio.Of(near), []byte("a")))
	})
}
