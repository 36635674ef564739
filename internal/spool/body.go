package spool

import (
	"bytes"
	"io"
)

// Body is a whole request body. The zero value is empty.
type Body struct {
	block  *Block
	file   tempFile
	size   int64
	memory bytes.Reader
}

// Fill reads source to its end, using a file in dir if need be.
func (b *Body) Fill(source io.Reader, dir string) error {
	b.block = GetBlock()
	for {
		n, err := fill(b.block[:], source)
		ended := err == io.EOF //nolint:errorlint // only the bare value means the end
		if err != nil && !ended {
			return err
		}
		if !ended || b.size > 0 {
			if err := b.file.writeAt(dir, b.block[:n], b.size); err != nil {
				return err
			}
		}
		b.size += int64(n)
		if ended {
			return nil
		}
	}
}

// fill is io.ReadFull that keeps the end of a body apart from a body cut short.
func fill(p []byte, source io.Reader) (n int, err error) {
	for read := 0; n < len(p) && err == nil; n += read {
		read, err = source.Read(p[n:])
	}
	return n, err
}

// Size returns the body's length.
func (b *Body) Size() int64 { return b.size }

// Reader returns the body from its start, in place of any earlier reader.
func (b *Body) Reader() io.ReadSeeker {
	if b.file.File != nil {
		return io.NewSectionReader(b.file.File, 0, b.size)
	}
	b.memory.Reset(nil)
	if b.block != nil {
		b.memory.Reset(b.block[:b.size])
	}
	return &b.memory
}

// Discard frees the memory and the file, and leaves the body empty.
func (b *Body) Discard() {
	if b.block != nil {
		b.block.Free()
	}
	b.file.discard()
	*b = Body{}
}
