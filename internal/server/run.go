package server

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// Run serves until SIGTERM or an interrupt, and then drains for at most
// drainLimit, or until the next such signal. SIGHUP reloads.
func Run(config Config, drainLimit time.Duration) error {
	reload, stop := make(chan os.Signal, 1), make(chan os.Signal, 2)
	signal.Notify(reload, syscall.SIGHUP)
	signal.Notify(stop, syscall.SIGTERM, os.Interrupt)
	// A log's reader that goes away must not take the front, and leave its PHP.
	brokenPipe := make(chan os.Signal, 1)
	signal.Notify(brokenPipe, syscall.SIGPIPE)
	defer signal.Stop(reload)
	defer signal.Stop(stop)
	defer signal.Stop(brokenPipe)

	s, err := Start(config)
	if err != nil {
		return err
	}
	for running := true; running; {
		select {
		case <-reload:
			_ = s.Reload() // it has logged why
		case <-stop:
			running = false
		}
	}
	config.Logger.Info("draining", "limit", drainLimit)
	ctx, cancel := context.WithTimeout(context.Background(), drainLimit)
	defer cancel()
	go func() {
		select {
		case <-stop:
			cancel()
		case <-ctx.Done():
		}
	}()
	s.Shutdown(ctx)
	config.Logger.Info("stopped")
	return nil
}
