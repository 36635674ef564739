//go:build unix

package privatephp

import (
	"os"
	"syscall"
)

// ownGroup keeps a terminal's Ctrl-C from ending PHP before the front has drained.
func ownGroup() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Setpgid: true}
	endWithParent(attr)
	return attr
}

// Both fail only when there is nothing left to signal.

func terminate(process *os.Process) { _ = process.Signal(syscall.SIGTERM) }

func killGroup(process *os.Process) { _ = syscall.Kill(-process.Pid, syscall.SIGKILL) }
