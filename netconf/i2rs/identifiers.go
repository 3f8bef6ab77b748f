package i2rs

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A client is an identifier that is in use or held.
type client struct {
	name, user string
	priority   uint8
	session    *netconf.Session // nil while it is held
	timer      *time.Timer
	// holds counts the timers that were stopped, so that one that has already fired does nothing.
	holds int
	// removed is closed when the removal of its data ends. It is nil unless one is under way.
	removed chan struct{}
	// needsCandidate is set if its server can be changed only through the candidate.
	needsCandidate bool
}

// prevails reports whether a client, which is nil if it has no identifier, may
// change the data of an owner.
func (c *client) prevails(owner *client) bool {
	if owner == nil || c == owner {
		return true
	}
	return c != nil && c.priority < owner.priority // 0 is the highest
}

func (c *client) stopHolding() {
	c.holds++
	if c.timer != nil {
		c.timer.Stop()
	}
}

// A claim is what a client says of itself.
type claim struct {
	name     string
	priority *uint8
}

var identifierPattern = regexp.MustCompile(`^[a-zA-Z_][0-9a-zA-Z_]{0,30}$`)

// parseClaim reads the leaves of a claim, of which priority may be nil.
func parseClaim(identifier, priority *tree.Node) (c claim, err error) {
	if identifier == nil {
		return c, operation.Missing("identifier")
	}
	c.name = identifier.Text()
	if !identifierPattern.MatchString(c.name) {
		return c, operation.Invalid(identifier, "%.40q is not an identifier: want 1 to 31 letters, digits and underscores, the first not a digit", c.name)
	}
	if priority == nil {
		return c, nil
	}
	n, err := parsePriority(priority)
	c.priority = &n
	return c, err
}

func parsePriority(leaf *tree.Node) (uint8, error) {
	if leaf == nil {
		return 0, operation.Missing("priority")
	}
	n, ok := schema.ParseUint([]byte(leaf.Text()))
	if !ok || n > uint64(LowestPriority) {
		return 0, operation.Invalid(leaf, "%.40q is not a priority from 0 to 255", leaf.Text())
	}
	return uint8(n), nil
}

// helloClaim returns the claim in a hello, if there is one. A client may also
// list the module as any other.
func helloClaim(caps netconf.Capabilities) (c claim, ok bool, err error) {
	for _, capability := range caps {
		params, _ := netconf.Capabilities{capability}.Params(Namespace)
		leaf := func(key string) *tree.Node {
			if text, ok := params[key]; ok {
				return tree.Leaf(name(key), text)
			}
			return nil
		}
		identifier, priority := cmp.Or(leaf("client-identifier"), leaf("client identifier")), leaf("priority")
		if identifier != nil || priority != nil {
			c, err = parseClaim(identifier, priority)
			return c, true, err
		}
	}
	return c, false, nil
}

// invoke runs one of the module's operations. s is nil for RESTCONF.
func (a *Agent) invoke(op string, input *tree.Node, user string, s *netconf.Session) error {
	if op == opSetPriority {
		if err := operation.Only(input, "priority"); err != nil {
			return err
		}
		priority, err := parsePriority(input.Child("priority"))
		if err != nil {
			return err
		}
		return a.setPriority(priority, user, s)
	}
	if err := operation.Only(input, "identifier", "priority"); err != nil {
		return err
	}
	c, err := parseClaim(input.Child("identifier"), input.Child("priority"))
	if err != nil {
		return err
	}
	return a.claim(c, user, s)
}

// claim gives a user an identifier, for a session or, if s is nil, for the hold time.
func (a *Agent) claim(want claim, user string, s *netconf.Session) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	c := a.afterRemoval(func() *client { return a.clients[want.name] })
	own := a.bySession[s]
	switch {
	case c != nil && c.session != nil && c.session != s:
		return netconf.InUse.Errorf("session %d is using the identifier %s", c.session.ID, c.name)
	case own != nil && own != c:
		return netconf.OperationFailed.Errorf("this session already has the identifier %s", own.name)
	case c != nil && c.user != user:
		return netconf.AccessDenied.Errorf("the identifier %s is held for another user", c.name)
	case c == nil && len(a.clients) >= a.options.MaxIdentifiers:
		return netconf.ResourceDenied.Errorf("the agent has %d identifiers, which is its limit", len(a.clients))
	case c == nil:
		c = &client{name: want.name, user: user, priority: LowestPriority}
		a.clients[c.name] = c
	}
	if want.priority != nil {
		c.priority = *want.priority
	}
	if s == nil {
		a.byUser[user] = c
		a.hold(c, a.options.HoldTime)
	} else {
		c.stopHolding()
		c.session = s
		c.needsCandidate = needsCandidate(s)
		a.bySession[s] = c
	}
	return nil
}

// afterRemoval returns the client that find gives, or nil, once its data is not
// on its way out. The caller holds a.mu, which is released while it waits.
func (a *Agent) afterRemoval(find func() *client) *client {
	for {
		c := find()
		if c == nil || c.removed == nil {
			return c
		}
		removed := c.removed
		a.mu.Unlock()
		<-removed
		a.mu.Lock()
	}
}

func (a *Agent) setPriority(priority uint8, user string, s *netconf.Session) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	c := a.bySession[s]
	if s == nil {
		c = a.afterRemoval(func() *client { return a.byUser[user] })
	}
	if c == nil {
		return netconf.OperationFailed.Errorf("a client can set only its own priority, and this one has advertised no identifier")
	}
	c.priority = priority
	if c.session == nil {
		a.hold(c, a.options.HoldTime)
	}
	return nil
}

func (a *Agent) release(s *netconf.Session) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if c := a.bySession[s]; c != nil {
		delete(a.bySession, s)
		c.session = nil
		a.hold(c, a.options.HoldTime)
	}
}

// hold starts a client's timer anew. The caller holds a.mu.
func (a *Agent) hold(c *client, d time.Duration) {
	c.stopHolding()
	if a.ctx.Err() == nil {
		holds := c.holds
		c.timer = time.AfterFunc(d, func() { a.expire(c, holds) })
	}
}

// state returns /identifiers, or nil if there are none.
func (a *Agent) state() *tree.Node {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.clients) == 0 {
		return nil
	}
	state := tree.New(name("identifiers"))
	for _, key := range slices.Sorted(maps.Keys(a.clients)) {
		c, id := a.clients[key], uint32(0)
		if c.session != nil {
			id = c.session.ID
		}
		state.Children = append(state.Children, tree.New(name("identifier"),
			tree.Leaf(name("name"), c.name), number("priority", uint64(c.priority)), number("session-id", uint64(id))))
	}
	return state
}
