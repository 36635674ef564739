//go:build !linux

package fcgi

import "net"

func dialUnix(path string) (socket, error) { return net.Dial("unix", path) }
