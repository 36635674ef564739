package live

import "syscall"

// endWithParent keeps a server from outliving a test binary that is killed.
func endWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGTERM }
