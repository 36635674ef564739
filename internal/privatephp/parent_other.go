//go:build unix && !linux

package privatephp

import "syscall"

// endWithParent is possible only on Linux.
func endWithParent(*syscall.SysProcAttr) {}
