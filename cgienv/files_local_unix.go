//go:build unix

package cgienv

import "syscall"

// openFlags saves the four system calls with which package os would set
// O_NONBLOCK and clear it again. The flag means nothing to a regular file.
const openFlags = syscall.O_RDONLY | syscall.O_NONBLOCK
