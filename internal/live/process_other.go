//go:build unix && !linux

package live

import "syscall"

// endWithParent has no means outside Linux.
func endWithParent(*syscall.SysProcAttr) {}
