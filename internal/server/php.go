package server

import (
	"errors"
	"log/slog"
	"os"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/privatephp"
)

// PHP describes the private PHP, which runs only when no FastCGI address is given.
type PHP struct {
	// Options.Program is looked for on PATH if it is empty.
	privatephp.Options
	// Always sends every script to it. Otherwise it starts with the first
	// script for which the config names no address.
	Always bool
	// Maps say where it finds the config's folders.
	Maps []cgienv.Mapping
}

type privatePHP struct {
	config PHP
	logger *slog.Logger

	mu      sync.Mutex
	running *privatephp.PHP
	stopped bool
}

// addr starts PHP if need be.
func (p *privatePHP) addr() (string, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return "", errors.New("the front is stopping")
	}
	if p.running != nil {
		return p.running.Addr(), nil
	}
	options := p.config.Options
	options.Logger = p.logger
	var err error
	if options.Program == "" {
		if options.Program, err = privatephp.Find(os.Getenv("PATH")); err != nil {
			return "", err
		}
	}
	if p.running, err = privatephp.Start(options); err != nil {
		return "", err
	}
	p.logger.Info("started a private PHP", "program", options.Program, "workers", options.Workers, "address", p.running.Addr())
	if os.Geteuid() == 0 {
		p.logger.Warn("scripts run as root; in production, start serve as another user or give it --fastcgi")
	}
	return p.running.Addr(), nil
}

func (p *privatePHP) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped = true; p.running != nil {
		p.running.Stop()
	}
}
