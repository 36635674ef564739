//go:build unix

package live

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	startLimit = 30 * time.Second
	stopLimit  = 5 * time.Second
)

// Process is a server that we started, with its children.
type Process struct {
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
}

// Program returns the path of the first program found whose name matches one
// of the globs. It looks in the sbin folders too, which a user's PATH may lack.
func Program(globs ...string) (string, error) {
	dirs := append(filepath.SplitList(os.Getenv("PATH")), "/usr/sbin", "/usr/local/sbin")
	for _, glob := range globs {
		for _, dir := range dirs {
			if found, _ := filepath.Glob(filepath.Join(dir, glob)); len(found) > 0 {
				return found[len(found)-1], nil
			}
		}
	}
	return "", fmt.Errorf("%s is not installed; the live tests need it", globs[0])
}

// StartProcess runs a server, appends its output to logPath, and waits until
// it accepts connections at network and addr.
func StartProcess(logPath, network, addr, program string, args ...string) (*Process, error) {
	log, err := os.OpenFile(logPath, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	// Its own group, because Apache signals its whole group when it stops.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	endWithParent(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	process := &Process{cmd: cmd, logPath: logPath, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // the log tells why
		close(process.exited)
	}()
	if err := process.await(network, addr); err != nil {
		process.Stop()
		return nil, err
	}
	return process, nil
}

// ExitError is a server that ended at start-up, as it does on a config that it refuses.
type ExitError struct {
	Program, Log string
}

func (e *ExitError) Error() string {
	return fmt.Sprintf("%s did not start: %s", e.Program, strings.TrimSpace(e.Log))
}

func (p *Process) await(network, addr string) error {
	name := filepath.Base(p.cmd.Path)
	limit := time.After(startLimit)
	for {
		if conn, err := net.Dial(network, addr); err == nil {
			return conn.Close()
		}
		select {
		case <-p.exited:
			return &ExitError{Program: name, Log: p.Log()}
		case <-limit:
			return fmt.Errorf("%s does not listen on %s after %v: %s", name, addr, startLimit, p.Log())
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// PID returns the id of the master process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Log returns what the server has logged so far.
func (p *Process) Log() string {
	text, err := os.ReadFile(p.logPath)
	if err != nil {
		return err.Error()
	}
	return string(text)
}

// Stop ends the server and its children, and waits for it. It may be called twice.
func (p *Process) Stop() {
	select {
	case <-p.exited:
		return
	default:
	}
	_ = syscall.Kill(-p.PID(), syscall.SIGTERM) // fails only when it has just gone
	select {
	case <-p.exited:
	case <-time.After(stopLimit):
		_ = syscall.Kill(-p.PID(), syscall.SIGKILL)
		<-p.exited
	}
}
