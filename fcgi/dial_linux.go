package fcgi

import (
	"os"
	"syscall"
)

// dialUnix does without package net, which would also ask the kernel for the
// names of both ends. A Unix socket connects at once or not at all.
func dialUnix(path string) (socket, error) {
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_NONBLOCK|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	if err := syscall.Connect(fd, &syscall.SockaddrUnix{Name: path}); err != nil {
		_ = syscall.Close(fd)
		return nil, os.NewSyscallError("connect", err)
	}
	return quick(os.NewFile(uintptr(fd), "socket")), nil
}
