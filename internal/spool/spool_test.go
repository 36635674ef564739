package spool_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/spool"
)

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func assertEmpty(t *testing.T, dir string) {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, entries)
}

func TestBodyKeepsEveryByte(t *testing.T) {
	for _, size := range []int{0, 1, spool.MemorySize - 1, spool.MemorySize, spool.MemorySize + 1, 3 * spool.MemorySize} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			dir, data := t.TempDir(), noise(size)
			for _, source := range []io.Reader{iotest.HalfReader(bytes.NewReader(data)), iotest.DataErrReader(bytes.NewReader(data))} {
				var body spool.Body
				require.NoError(t, body.Fill(source, dir))
				assert.EqualValues(t, size, body.Size())
				for range 2 {
					got, err := io.ReadAll(body.Reader())
					require.NoError(t, err)
					assert.True(t, bytes.Equal(data, got))
				}
				body.Discard()
			}
			assertEmpty(t, dir)
		})
	}
}

func TestBodyFailures(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	fill := func(source io.Reader) error {
		var body spool.Body
		defer body.Discard()
		return body.Fill(source, missing)
	}
	var disk *spool.DiskError
	assert.NoError(t, fill(bytes.NewReader(noise(100))), "a small body needs no disk")
	assert.ErrorAs(t, fill(bytes.NewReader(noise(2*spool.MemorySize))), &disk)
	assert.Equal(t, io.ErrUnexpectedEOF, fill(iotest.ErrReader(io.ErrUnexpectedEOF)))
	assert.ErrorAs(t, spool.CheckDir(missing), &disk)
}

func TestPipeWriterDoesNotWaitWithinItsAllowance(t *testing.T) {
	dir, data, broken := t.TempDir(), noise(spool.MemorySize+1000), errors.New("broken")
	pipe := spool.NewPipe(dir, 1000)
	assert.True(t, pipe.Idle())
	_, err := pipe.Write(data)
	require.NoError(t, err)
	assert.False(t, pipe.Idle())
	pipe.End(broken)
	got, err := io.ReadAll(pipe)
	assert.Equal(t, broken, err)
	assert.True(t, bytes.Equal(data, got))
	assert.NoError(t, pipe.Close())
	assertEmpty(t, dir)
}

func TestPipeKeepsOrder(t *testing.T) {
	for _, test := range []struct {
		name, dir string
		limit     int64
		diskFails bool
	}{
		{name: "no disk", dir: t.TempDir()},
		{name: "disk wraps around", dir: t.TempDir(), limit: 100_003},
		{name: "ample disk", dir: t.TempDir(), limit: 1 << 30},
		{name: "disk fails", dir: filepath.Join(t.TempDir(), "missing"), limit: 1 << 30, diskFails: true},
	} {
		t.Run(test.name, func(t *testing.T) {
			data, pipe := noise(4<<20), spool.NewPipe(test.dir, test.limit)
			go func() {
				for rest := data; len(rest) > 0; {
					n, _ := pipe.Write(rest[:min(len(rest), spool.MemorySize+rand.IntN(70_000))])
					rest = rest[n:]
				}
				pipe.End(io.EOF)
			}()
			got, err := io.ReadAll(iotest.HalfReader(pipe))
			require.NoError(t, err)
			assert.True(t, bytes.Equal(data, got))
			assert.Equal(t, test.diskFails, pipe.Close() != nil)
		})
	}
}

func TestClosingThePipeFreesItsWriter(t *testing.T) {
	pipe, failed := spool.NewPipe(t.TempDir(), 0), make(chan error)
	go func() {
		_, err := pipe.Write(noise(3 * spool.MemorySize))
		failed <- err
	}()
	_, err := pipe.Read(make([]byte, 1))
	require.NoError(t, errors.Join(err, pipe.Close()))
	assert.Equal(t, io.ErrClosedPipe, <-failed)
}
