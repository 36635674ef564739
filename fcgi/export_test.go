package fcgi

// Waiting returns how many requests wait for a kept connection to the first server.
func (c *Client) Waiting() int {
	pool := &c.backends[0].pool
	pool.mu.Lock()
	defer pool.mu.Unlock()
	return len(pool.waiters)
}
