package getblock

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

// A setID is a set-id, or the link-id that a client chose.
type setID struct {
	linked bool
	text   string
}

// sets are the unfinished replies of one session.
type sets struct {
	mu     sync.Mutex
	byID   map[setID]*set
	lastID uint64
}

func (all *sets) newID() setID {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.lastID++
	return setID{text: strconv.FormatUint(all.lastID, 10)}
}

func (all *sets) find(id setID) *set {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.byID[id]
}

// keep lists a set, if it is not listed yet.
func (all *sets) keep(s *set) error {
	all.mu.Lock()
	defer all.mu.Unlock()
	switch other := all.byID[s.id]; {
	case other == s:
	case other != nil:
		return netconf.InUse.Errorf("the link-id %.40q belongs to a reply that has not ended", s.id.text)
	case len(all.byID) >= s.options.MaxSets:
		return netconf.ResourceDenied.Errorf("this session has %d unfinished replies: finish or discard one", len(all.byID))
	default:
		release, ok := hook.Hold(s.session)
		if !ok {
			return netconf.ResourceDenied.Errorf("the session is closing, and begins no more replies in fragments")
		}
		s.releaseSession = release
		all.byID[s.id] = s
	}
	return nil
}

func (all *sets) forget(s *set) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byID[s.id] == s {
		delete(all.byID, s.id)
	}
}

func (all *sets) closeAll() {
	all.mu.Lock()
	open := slices.Collect(maps.Values(all.byID))
	all.mu.Unlock()
	for _, s := range open {
		s.close()
	}
}

// A set is a reply that is being sent in fragments.
type set struct {
	id      setID
	options *Options
	session *netconf.Session
	owner   *sets
	expiry  *time.Timer // runs while a <get-block> is awaited

	// wanted outlasts the producer's context, so that a failure can still be sent.
	wanted context.Context
	cancel context.CancelFunc
	// releaseAccount ends the charges of the request that began the set.
	releaseAccount func()

	// token is held while the fragmenter is in use. It is no mutex because its
	// holder runs the producer, for however long that takes.
	token chan struct{}
	*fragmenter
	tag       ncwire.Event // the <rpc-reply>, without what marks a fragment
	messageID string       // of the next linked reply
	ended     bool         // the last fragment has been sent
	// releaseSession lets a Shutdown go ahead. It is nil until the set is listed.
	releaseSession func()
}

func (s *set) lock()   { s.token <- struct{}{} }
func (s *set) unlock() { <-s.token }

// close cancels the producer and waits for it to return.
func (s *set) close() {
	s.cancel()
	s.lock()
	defer s.unlock()
	s.stop()
	if s.expiry != nil {
		s.expiry.Stop()
	}
	s.owner.forget(s)
	s.releaseAccount()
	if s.releaseSession != nil {
		s.releaseSession()
	}
}

// reply answers a request with the next fragment.
func (s *set) reply(w netconf.ReplyWriter, r *netconf.Request) (err error) {
	defer func() {
		if err != nil || s.ended {
			s.close()
		}
	}()
	s.lock()
	defer s.unlock()
	s.prepare()
	if s.refusal != nil {
		return s.refusal
	}
	if c, ok := w.(hook.ReplyComposer); ok {
		err = c.ComposeReply(func(root ncwire.Event, enc ncwire.Encoder, out io.Writer) error {
			s.tag = root
			return s.Compose(enc, out)
		})
	} else {
		err = s.replay(w, r)
	}
	switch {
	case err != nil || s.ended:
	case s.id.linked:
		context.AfterFunc(r.Context(), s.push)
	default:
		s.expiry = time.AfterFunc(s.options.Expiry, s.close)
	}
	return err
}

// prepare runs the producer before the session's turn to write is taken, which
// a slow one would hold up. A failure shows again when the fragment is made.
func (s *set) prepare() { _, _, _ = s.findCut() }

// Compose implements [hook.Composer], with the next fragment.
func (s *set) Compose(enc ncwire.Encoder, out io.Writer) error {
	return s.deliver(enc, func(part *fragment) error {
		if part.streamed {
			enc.Reset(out)
			return s.encode(enc, part)
		}
		_, err := out.Write(part.encoded)
		return err
	})
}

// replay is for a writer that other middleware has wrapped, which needs events.
func (s *set) replay(w netconf.ReplyWriter, r *netconf.Request) error {
	s.tag = ncwire.Event{Kind: ncwire.Start, Name: nameReply, Attrs: r.Attrs, Namespaces: []ncwire.Namespace{{URI: netconf.Namespace}}}
	return s.deliver(s.session.Codec().NewEncoder(nil), func(part *fragment) error {
		for _, a := range part.root.Attrs {
			w.SetAttr(a)
		}
		return s.write(w, part)
	})
}

func (s *set) deliver(enc ncwire.Encoder, send func(*fragment) error) error {
	budget.Attach(enc, s.account)
	defer budget.Attach(enc, nil)
	part, err := s.next(enc, s.envelope)
	if err != nil {
		return err
	}
	if part.last {
		s.owner.forget(s) // the client may use its place again as soon as it has the fragment
	} else if err := s.owner.keep(s); err != nil {
		return err
	}
	if err := send(part); err != nil {
		return err
	}
	s.sent(part)
	s.ended = part.last
	s.messageID = following(s.messageID)
	return nil
}

// following returns the message-id of the linked reply after the one with an id.
func following(id string) string {
	n, err := strconv.ParseUint(id, 10, 63)
	if err != nil {
		return "1"
	}
	return strconv.FormatUint(n+1, 10)
}

func (s *set) envelope(open string, last bool) ncwire.Event {
	tag := s.tag
	tag.Attrs = nil
	set := func(a ncwire.Attr) {
		if i := slices.IndexFunc(tag.Attrs, func(b ncwire.Attr) bool { return b.Name == a.Name }); i >= 0 {
			tag.Attrs[i] = a
		} else {
			tag.Attrs = append(tag.Attrs, a)
		}
	}
	for _, a := range slices.Concat(s.tag.Attrs, s.attrs) {
		if a.Name != attrSetID && a.Name != attrNextMessageID && a.Name != attrOpen {
			set(a)
		}
	}
	if s.id.linked {
		set(textAttr(attrMessageID, "", s.messageID))
	}
	switch {
	case last:
		return tag
	case s.id.linked:
		set(textAttr(attrNextMessageID, "", following(s.messageID)))
	default:
		set(textAttr(attrSetID, "hw", s.id.text))
	}
	set(textAttr(attrOpen, "gb", open))
	return tag
}

// push sends the linked replies that follow the first.
func (s *set) push() {
	defer s.close()
	for s.pushNext() {
	}
}

func (s *set) pushNext() (more bool) {
	s.lock()
	defer s.unlock()
	if s.wanted.Err() != nil {
		return false
	}
	s.prepare()
	err := s.session.Send(s.wanted, s)
	if err != nil && s.wanted.Err() == nil {
		s.pushFailure(err)
	}
	return err == nil && !s.ended
}

// pushFailure ends a linked reply with an error, in place of a fragment of which nothing has left.
func (s *set) pushFailure(cause error) {
	s.cancelProducer()
	s.stop()
	content, _ := netconf.ReadAll(netconf.ErrorContent(cause), ncwire.Limits{})
	message := slices.Concat([]ncwire.Event{s.envelope("", true)}, content, []ncwire.Event{{Kind: ncwire.End}})
	if err := s.session.Send(s.wanted, farewell{s, netconf.Events(message...)}); err != nil && s.wanted.Err() == nil {
		s.session.Shutdown(err)
	}
}

// A farewell is a message that gives up its set's place once it has the turn to
// write: before the client can ask again, yet ahead of the reply to an <rpc-cancel>.
type farewell struct {
	set     *set
	message netconf.Reader
}

func (f farewell) Next(ev *ncwire.Event) error {
	f.set.owner.forget(f.set)
	return f.message.Next(ev)
}

// Next makes a set a message for [netconf.Session.Send], which calls Compose in its place.
func (s *set) Next(*ncwire.Event) error { return errors.ErrUnsupported }
