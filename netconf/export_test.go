package netconf

// Holdings returns the bytes of messages that the client holds, and the calls that await a reply.
func (c *Client) Holdings() (bytes int64, calls int) {
	bytes = c.inbox.Held()
	c.mu.Lock()
	defer c.mu.Unlock()
	return bytes, len(c.pending)
}
