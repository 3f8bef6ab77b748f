package netconftest

import (
	"context"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// backlog is how many notifications may wait for one session before it is
// closed, which tells it that it has missed some.
const backlog = 1 << 16

// queuedCost is the bytes of a netconf-config-change that waits for a session.
const queuedCost = 1 << 10

type notification struct {
	at    time.Time
	event []*tree.Node
}

// A subscriber's queue is guarded by the device's mutex.
type subscriber struct {
	// account is that of the <create-subscription>. It holds the filter and the queue.
	account *budget.Account
	filter  *tree.Node
	queue   []notification
	wake    chan struct{}
}

// Notify queues a notification for every session whose subscription selects it.
// The device itself sends netconf-config-change (RFC 6470) when running changes.
func (d *Device) Notify(event netconf.Reader) error {
	content, err := tree.Read(event.Next, ncwire.Limits{})
	if err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.publish(content)
	return nil
}

func (d *Device) publish(content *tree.Node) {
	for s, sub := range d.subscribers {
		wanted, err := sub.wants(content)
		switch {
		case err == nil && !wanted:
		case err != nil || !sub.makeRoom():
			delete(d.subscribers, s)
			go s.Close()
		default:
			sub.queue = append(sub.queue, notification{time.Now().UTC(), content.Children})
			select {
			case sub.wake <- struct{}{}:
			default:
			}
		}
	}
}

// wants reports whether the subscription's filter selects anything in a notification.
func (sub *subscriber) wants(content *tree.Node) (bool, error) {
	if sub.filter == nil {
		return true, nil
	}
	scratch := sub.account.Sibling()
	defer scratch.Close()
	selected, err := tree.Model{}.Filter(content, sub.filter, scratch)
	return len(selected) > 0, err
}

// makeRoom reports whether one more notification may wait, and charges for it.
func (sub *subscriber) makeRoom() bool {
	return len(sub.queue) < backlog && sub.account.Charge(queuedCost) == nil
}

// announceChange publishes that a session has changed the running datastore.
func (d *Device) announceChange(s *netconf.Session) {
	name := func(local string) ncwire.Name {
		return ncwire.NewName("urn:ietf:params:xml:ns:yang:ietf-netconf-notifications", local)
	}
	by := tree.New(name("changed-by"), tree.Leaf(name("username"), s.User), tree.Leaf(name("session-id"), sessionID(s)))
	d.publish(tree.New(ncwire.Name{}, tree.New(name("netconf-config-change"), by, tree.Leaf(name("datastore"), running))))
}

func (d *Device) subscribe(s *netconf.Session, op *tree.Node, account *budget.Account) error {
	filter, err := subtreeFilter(op)
	d.mu.Lock()
	defer d.mu.Unlock()
	switch stream := op.Child("stream"); {
	case err != nil:
		return err
	case stream != nil && stream.Text() != "NETCONF":
		return netconf.InvalidValue.Errorf("the only stream is NETCONF").WithInfo("bad-element", "stream")
	case op.Child("startTime") != nil:
		return &netconf.Error{Type: netconf.TypeProtocol, Tag: netconf.OperationFailed, Message: "the device does not replay"}
	case op.Child("stopTime") != nil:
		return missing("startTime")
	case d.subscribers[s] != nil:
		return &netconf.Error{Type: netconf.TypeProtocol, Tag: netconf.OperationFailed, Message: "the session has a subscription"}
	}
	d.subscribers[s] = &subscriber{account: account, filter: filter, wake: make(chan struct{}, 1)}
	context.AfterFunc(s.Context(), account.Keep())
	go d.deliver(s, d.subscribers[s])
	return nil
}

func (d *Device) deliver(s *netconf.Session, sub *subscriber) {
	for {
		select {
		case <-s.Context().Done():
			return
		case <-sub.wake:
		}
		d.mu.Lock()
		batch := sub.queue
		sub.queue = nil
		d.mu.Unlock()
		for _, n := range batch {
			if err := s.Notify(s.Context(), n.at, tree.NewReader(n.event...)); err != nil {
				if s.Context().Err() == nil {
					s.Close()
				}
				return
			}
		}
		sub.account.Refund(len(batch) * queuedCost)
	}
}
