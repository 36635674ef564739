// Package privatephp starts a php-fpm or php-cgi for one front, starts it again
// when it dies, and leaves nothing of it behind.
package privatephp

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/php"
)

const (
	startLimit = 30 * time.Second
	stopLimit  = 5 * time.Second
	// A PHP that dies again within steadyAfter is restarted ever more slowly.
	steadyAfter              = 10 * time.Second
	firstPause, longestPause = 10 * time.Millisecond, 5 * time.Second
)

// Options say what to run.
type Options struct {
	// Program is php-fpm if "fpm" is in its name, and else php-cgi.
	Program string
	Workers int
	// Env names the environment variables that scripts see, besides PATH.
	Env      []string
	Settings php.Settings
	Logger   *slog.Logger
}

// PHP is a supervised PHP. It runs as the user who started it.
type PHP struct {
	options          Options
	dir              string
	network, address string
	cancel           context.CancelFunc
	stopped          chan struct{}
}

// Start returns once PHP accepts connections.
func Start(options Options) (*PHP, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	p := &PHP{options: options, cancel: cancel, stopped: make(chan struct{})}
	started := make(chan error)
	go p.supervise(ctx, started)
	if err := <-started; err != nil {
		p.Stop()
		return nil, fmt.Errorf("starting %s: %w", options.Program, err)
	}
	return p, nil
}

// Addr returns the FastCGI address, which stays the same across restarts.
func (p *PHP) Addr() string {
	if p.network == "unix" {
		return "unix:" + p.address
	}
	return p.address
}

// Stop ends PHP and its workers, and removes their files.
func (p *PHP) Stop() {
	p.cancel()
	<-p.stopped
}

func (p *PHP) supervise(ctx context.Context, started chan<- error) {
	// Linux signals the child when the thread that started it ends.
	runtime.LockOSThread()
	defer close(p.stopped)
	defer func() { os.RemoveAll(p.dir) }()
	err := p.prepare()
	var running *process
	if err == nil {
		running, err = p.launch(ctx)
	}
	if started <- err; err != nil {
		return
	}
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		if running != nil {
			began := time.Now()
			if err = running.await(ctx); time.Since(began) > steadyAfter {
				pause = firstPause
			}
		}
		if ctx.Err() != nil {
			return
		}
		p.options.Logger.Error("PHP has stopped, and will be started again", "error", err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		running, err = p.launch(ctx)
	}
}

// process is one run of PHP.
type process struct {
	os     *os.Process
	exited chan struct{}
	err    error // set once exited is closed

	output   *os.File
	logged   chan struct{}
	lastLine string // set once logged is closed
}

func (p *PHP) launch(ctx context.Context) (*process, error) {
	if p.network == "unix" {
		os.Remove(p.address) // a killed PHP leaves it
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd := p.command()
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = writer, writer, ownGroup()
	err = cmd.Start()
	if writer.Close(); err != nil {
		reader.Close()
		return nil, err
	}
	running := &process{os: cmd.Process, exited: make(chan struct{}), output: reader, logged: make(chan struct{})}
	go running.log(p.options.Logger)
	go func() {
		running.err = cmd.Wait()
		close(running.exited)
	}()
	ctx, cancel := context.WithTimeoutCause(ctx, startLimit, fmt.Errorf("it does not listen after %v", startLimit))
	defer cancel()
	for {
		if conn, err := net.Dial(p.network, p.address); err == nil {
			conn.Close()
			return running, nil
		}
		select {
		case <-time.After(firstPause):
			continue
		case <-running.exited:
		case <-ctx.Done():
		}
		return nil, running.await(ctx)
	}
}

// await waits for PHP to end, or ends it when ctx is done, and says why it ended.
func (r *process) await(ctx context.Context) error {
	select {
	case <-r.exited:
	case <-ctx.Done():
		terminate(r.os)
		select {
		case <-r.exited:
		case <-time.After(stopLimit):
		}
	}
	// Workers outlive a master that was killed.
	killGroup(r.os)
	<-r.exited
	// A program that a script started may hold the pipe for ever.
	select {
	case <-r.logged:
	case <-time.After(time.Second):
	}
	r.output.Close()
	<-r.logged
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case r.err == nil:
		r.err = errors.New("it exited")
	}
	if r.lastLine == "" {
		return r.err
	}
	return fmt.Errorf("%w; its last words were: %s", r.err, r.lastLine)
}

func (r *process) log(logger *slog.Logger) {
	defer close(r.logged)
	lines := bufio.NewReader(r.output)
	for {
		// A long line comes in pieces.
		piece, _, err := lines.ReadLine()
		if err != nil {
			return
		}
		if line := strings.TrimSpace(string(piece)); line != "" {
			r.lastLine = line
			logger.Warn("PHP says", "text", line)
		}
	}
}
