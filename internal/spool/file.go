// Package spool holds bytes between a slow party and a PHP worker: in memory
// at first, and then in a temporary file.
package spool

import (
	"os"
	"sync"
)

// MemorySize is how much of one body is held in memory.
const MemorySize = 128 << 10

// Block is a buffer that is worth reusing.
type Block [MemorySize]byte

var spareBlocks = sync.Pool{New: func() any { return new(Block) }}

// GetBlock returns a block, which should be freed after use.
func GetBlock() *Block { return spareBlocks.Get().(*Block) }

// Free gives the block back.
func (b *Block) Free() { spareBlocks.Put(b) }

// DiskError is a failure of the temporary file, and not of either party.
type DiskError struct{ Err error }

func (e *DiskError) Error() string { return "spooling to disk: " + e.Err.Error() }

func (e *DiskError) Unwrap() error { return e.Err }

// tempFile loses its name at once where the system allows, so that not even a
// killed process leaves it behind.
type tempFile struct {
	*os.File
	named bool
}

// writeAt creates the file in dir on first use.
func (f *tempFile) writeAt(dir string, p []byte, offset int64) error {
	if f.File == nil {
		file, err := os.CreateTemp(dir, "fcgi-front-spool-")
		if err != nil {
			return &DiskError{err}
		}
		f.File, f.named = file, os.Remove(file.Name()) != nil
	}
	if _, err := f.WriteAt(p, offset); err != nil {
		return &DiskError{err}
	}
	return nil
}

func (f *tempFile) discard() {
	if f.File == nil {
		return
	}
	f.Close()
	if f.named {
		os.Remove(f.Name())
	}
	*f = tempFile{}
}

// CheckDir reports whether dir can hold spooled bodies. "" is the system's temporary folder.
func CheckDir(dir string) error {
	var probe tempFile
	defer probe.discard()
	return probe.writeAt(dir, nil, 0)
}
