//go:build !linux

package quickio

import "io"

// Of returns socket as it is.
func Of(socket io.ReadWriter) io.ReadWriter { return socket }

// WriteAndWait only writes here.
func WriteAndWait(to io.Writer, p []byte) error {
	_, err := to.Write(p)
	return err
}
