//go:build !linux

package quickio

import "io"

// Of returns socket as it is.
func Of(socket io.ReadWriter) io.ReadWriter { return socket }
