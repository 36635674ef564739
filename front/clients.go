package front

import (
	"errors"
	"fmt"
	"sync"

	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// maxClients bounds what is remembered when addresses are made from variables.
const maxClients = 1024

// fallbackName is no name that a config could give.
const fallbackName = "\x00fallback"

var errNoBackend = errors.New("the config names no FastCGI address for this script, and none was given")

// clients holds one FastCGI client for each of the config's backends.
type clients struct {
	options fcgi.Options
	given   *fcgi.Client // replaces all the others

	findFallback func() (string, error)

	mu     sync.RWMutex
	byName map[string]*fcgi.Client
	closed bool
}

func newClients(options Options) (*clients, error) {
	if options.KeepConns < 0 {
		return nil, errors.New("the number of kept connections cannot be negative")
	}
	c := &clients{options: fcgi.Options{KeepConns: options.KeepConns}, findFallback: options.Fallback, byName: map[string]*fcgi.Client{}}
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

// get returns the client for a script, and whether its address is the config's own.
func (c *clients) get(exchange serving.Exchange) (client *fcgi.Client, configured bool, err error) {
	if c.given != nil {
		return c.given, false, nil
	}
	if backend := exchange.Backend(); backend != nil {
		if client = c.find(backend.Name); client == nil {
			client, err = c.add(backend)
		}
		return client, true, err
	}
	if client = c.find(fallbackName); client != nil {
		return client, false, nil
	}
	if c.findFallback == nil {
		return nil, false, errNoBackend
	}
	addr, err := c.findFallback()
	if err == nil {
		client, err = c.add(&serving.Backend{Name: fallbackName, Servers: []serving.Server{{Addr: addr}}})
	}
	return client, false, err
}

func (c *clients) find(name string) *fcgi.Client {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.byName[name]
}

func (c *clients) add(backend *serving.Backend) (*fcgi.Client, error) {
	if len(backend.Servers) == 0 {
		return nil, fmt.Errorf("the config has no server that is up for %s", backend.Name)
	}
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
