//go:build !unix

package privatephp

import (
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return nil }

// On Windows php-cgi puts its workers in a job, which ends with it.

func terminate(process *os.Process) { _ = process.Kill() }

func killGroup(process *os.Process) { _ = process.Kill() }
