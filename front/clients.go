package front

import (
	"errors"
	"sync"

	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// maxClients bounds what is remembered when addresses are made from variables.
const maxClients = 1024

var errNoBackend = errors.New("the config names no FastCGI address for this script, and none was given")

// clients holds one FastCGI client for each of the config's backends.
type clients struct {
	options fcgi.Options
	given   *fcgi.Client // replaces all the others

	mu     sync.RWMutex
	byName map[string]*fcgi.Client
	closed bool
}

func newClients(options Options) (*clients, error) {
	if options.KeepConns < 0 {
		return nil, errors.New("the number of kept connections cannot be negative")
	}
	c := &clients{options: fcgi.Options{KeepConns: options.KeepConns}, byName: map[string]*fcgi.Client{}}
	if len(options.FastCGI) == 0 {
		return c, nil
	}
	servers := make([]fcgi.Server, len(options.FastCGI))
	for i, addr := range options.FastCGI {
		servers[i].Addr = addr
	}
	var err error
	c.given, err = fcgi.NewClient(c.options, servers...)
	return c, err
}

func (c *clients) get(exchange serving.Exchange) (*fcgi.Client, error) {
	if c.given != nil {
		return c.given, nil
	}
	backend := exchange.Backend()
	if backend == nil {
		return nil, errNoBackend
	}
	c.mu.RLock()
	client := c.byName[backend.Name]
	c.mu.RUnlock()
	if client != nil {
		return client, nil
	}
	return c.add(backend)
}

func (c *clients) add(backend *serving.Backend) (*fcgi.Client, error) {
	servers := make([]fcgi.Server, len(backend.Servers))
	for i, server := range backend.Servers {
		servers[i] = fcgi.Server(server)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if client := c.byName[backend.Name]; client != nil {
		return client, nil
	}
	if c.closed || len(c.byName) >= maxClients {
		return fcgi.NewClient(fcgi.Options{}, servers...)
	}
	client, err := fcgi.NewClient(c.options, servers...)
	if err == nil {
		c.byName[backend.Name] = client
	}
	return client, err
}

func (c *clients) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	if c.given != nil {
		c.given.Close()
	}
	for _, client := range c.byName {
		client.Close()
	}
}
