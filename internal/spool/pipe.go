package spool

import (
	"io"
	"sync"
)

// Pipe carries a response from one goroutine to another. The writer waits for
// the reader only when the memory and the allowance on disk are both used up.
type Pipe struct {
	dir string

	mu      sync.Mutex
	changed sync.Cond

	block  *Block
	memory ring
	// What is on disk always came later than what is in memory.
	file tempFile
	disk ring

	diskErr   error
	end       error // what the reader gets after the last byte
	abandoned bool
}

// ring keeps count of a circular buffer.
type ring struct{ size, start, held int64 }

// free returns the next run of unused places, of at most n.
func (r *ring) free(n int) (offset, length int64) {
	if r.held == r.size {
		return 0, 0
	}
	offset = (r.start + r.held) % r.size
	return offset, min(int64(n), r.size-r.held, r.size-offset)
}

// take returns the oldest run of used places, of at most n, and frees it.
func (r *ring) take(n int) (offset, length int64) {
	offset, length = r.start, min(int64(n), r.held, r.size-r.start)
	r.start, r.held = (r.start+length)%r.size, r.held-length
	if r.held == 0 {
		r.start = 0
	}
	return offset, length
}

// NewPipe returns a pipe that may put up to diskLimit bytes in a file in dir.
func NewPipe(dir string, diskLimit int64) *Pipe {
	p := &Pipe{dir: dir, block: GetBlock(), memory: ring{size: MemorySize}, disk: ring{size: diskLimit}}
	p.changed.L = &p.mu
	return p
}

// Write fails only when the reader has closed the pipe. If the disk fails, the
// pipe goes on without it, at the reader's pace.
func (p *Pipe) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	written := 0
	for written < len(data) {
		if p.abandoned {
			return written, io.ErrClosedPipe
		}
		if n := p.store(data[written:]); n > 0 {
			written += n
			p.changed.Broadcast()
		} else {
			p.changed.Wait()
		}
	}
	return written, nil
}

func (p *Pipe) store(data []byte) int {
	if offset, n := p.memory.free(len(data)); n > 0 && p.disk.held == 0 {
		p.memory.held += n
		return copy(p.block[offset:], data[:n])
	}
	offset, n := p.disk.free(len(data))
	if n == 0 || p.diskErr != nil {
		return 0
	}
	if p.diskErr = p.file.writeAt(p.dir, data[:n], offset); p.diskErr != nil {
		return 0
	}
	p.disk.held += n
	return int(n)
}

// End makes Read return err, which is io.EOF for a whole response, after the last byte.
func (p *Pipe) End(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.end = err
	p.changed.Broadcast()
}

// Read waits for some bytes, or for the end.
func (p *Pipe) Read(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.idle() {
		p.changed.Wait()
	}
	defer p.changed.Broadcast()
	switch {
	case p.memory.held > 0:
		offset, n := p.memory.take(len(data))
		return copy(data, p.block[offset:offset+n]), nil
	case p.disk.held > 0:
		offset, n := p.disk.take(len(data))
		if _, err := p.file.ReadAt(data[:n], offset); err != nil {
			return 0, &DiskError{err}
		}
		return int(n), nil
	}
	return 0, p.end
}

// Idle reports whether Read would wait.
func (p *Pipe) Idle() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.idle()
}

func (p *Pipe) idle() bool { return p.memory.held == 0 && p.disk.held == 0 && p.end == nil }

// Close is the reader's last call. It frees the memory and the file, and
// returns the reason if the disk could not be used.
func (p *Pipe) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.abandoned {
		p.abandoned = true
		p.block.Free()
		p.file.discard()
		p.changed.Broadcast()
	}
	return p.diskErr
}
