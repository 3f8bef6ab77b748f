package netconf

import (
	"context"
	"errors"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/screen"
)

// A replyWriter puts the <rpc-reply> around a handler's events.
type replyWriter struct {
	link    *link
	root    ncwire.Event
	out     *outgoing      // nil until the reply has the turn
	started bool           // root has been written
	screen  *screen.Screen // nil unless started
	depth   int            // of the handler's open elements
	refused bool           // the last of its outermost elements is an <rpc-error>
	err     error
	// composed is set once ComposeReply has sent the reply.
	composed bool
	// switched, if set, is called after an <ok/> or other success has been
	// sent, before any other message can be.
	switched func()
}

func newReplyWriter(l *link) *replyWriter {
	return &replyWriter{link: l, root: ncwire.Event{Kind: ncwire.Start, Name: nameReply, Namespaces: baseDeclaration}}
}

// echo gives the reply the attributes and declarations of the request, as RFC 6241 demands.
func (w *replyWriter) echo(rpc *ncwire.Event) {
	w.root.Attrs = rpc.Attrs
	if rpc.Name == nameRPC && len(rpc.Namespaces) > 0 {
		w.root.Prefix = rpc.Prefix
		w.root.Namespaces = rpc.Namespaces
	}
}

func (w *replyWriter) SetAttr(a ncwire.Attr) {
	if !w.started {
		w.root.Attrs = setAttr(w.root.Attrs, a)
	}
}

func (w *replyWriter) takeTurn() (err error) {
	if w.out == nil {
		w.out, err = w.link.begin(context.Background())
	}
	return err
}

func (w *replyWriter) Write(ev *ncwire.Event) error {
	if w.err == nil && !w.started {
		w.err = w.start()
	}
	if w.err != nil {
		return w.err
	}
	if w.depth == 0 {
		switch {
		case isTag(ev):
			w.refused = ev.Name == nameError
		case ev.Kind == ncwire.End:
			w.err = fault.Event("the handler ended an element that it did not start")
			return w.err
		case isEmptyText(ev):
			return nil
		}
	}
	// An event that the screen refuses leaves the encoder able to end the reply.
	ev, w.err = w.screen.Pass(ev)
	if ev == nil {
		return w.err
	}
	w.depth += nesting(ev)
	w.err = w.out.enc.Write(ev)
	return w.err
}

func isEmptyText(ev *ncwire.Event) bool { return ev.Kind == ncwire.Text && ev.Value.IsEmpty() }

// start writes the tag of the <rpc-reply>.
func (w *replyWriter) start() error {
	if err := w.takeTurn(); err != nil {
		return err
	}
	w.started = true
	w.screen = screen.Open(screen.Options{Codec: w.out.coders.encoding(), Limits: w.link.limits, Chunked: w.link.chunked}, &w.root)
	return w.out.Write(&w.root)
}

// finish completes the reply, given the handler's result. An error ends the session.
func (w *replyWriter) finish(result error) error {
	if err := w.takeTurn(); err != nil || w.composed {
		return err
	}
	var errs []*Error
	if w.err != nil && !errors.Is(result, w.err) {
		result = w.err // the handler took no notice
	}
	if result != nil {
		errs = rpcErrors(result)
	}
	// If the encoder itself has failed, it says so again.
	w.err = nil
	if w.depth > 0 && joinErrors(errs) == nil {
		errs = append(errs, OperationFailed.Errorf("the handler left an element open"))
	}
	failed := joinErrors(errs) != nil
	if failed {
		w.restart()
	}
	err := w.end(errs)
	if err == nil {
		if !failed && w.switched != nil {
			w.switched()
		}
		return nil
	}
	// The encoding may be unable to carry the content, the error's details or
	// an echoed attribute.
	if w.restart() {
		id, ok := w.root.Attr(attrMessageID)
		w.root = newReplyWriter(w.link).root
		if ok {
			w.root.Attrs = []ncwire.Attr{{Name: attrMessageID, Value: id}}
		}
		tag := OperationFailed
		if failed {
			tag = errs[0].Tag
		}
		err = w.end([]*Error{tag.Errorf("the reply could not be encoded: %v", err)})
	}
	if err != nil {
		return fmt.Errorf("netconf: sending a reply: %w", err)
	}
	return nil
}

// restart drops what has been written and reports true, unless part has been sent.
func (w *replyWriter) restart() bool {
	if !w.out.retract() {
		return false
	}
	w.closeScreen()
	w.started = false
	w.depth = 0
	w.err = nil
	return true
}

// end closes the open elements, adds the errors, and sends the message.
func (w *replyWriter) end(errs []*Error) error {
	var rest []ncwire.Event
	for range w.depth {
		rest = append(rest, ncwire.Event{Kind: ncwire.End})
	}
	for _, e := range errs {
		rest = append(rest, e.events()...)
	}
	if !w.started && len(rest) == 0 {
		rest = append(rest, ncwire.Event{Kind: ncwire.Leaf, Name: nameOK, Prefix: w.root.Prefix})
	}
	if err := Copy(w, Events(rest...)); err != nil {
		return err
	}
	return w.out.send(Events(ncwire.Event{Kind: ncwire.End}))
}

func (w *replyWriter) release() {
	w.err = errRequestOver
	w.closeScreen()
	if w.out != nil {
		w.out.release()
	}
}

func (w *replyWriter) closeScreen() {
	if w.screen != nil {
		w.screen.Close()
		w.screen = nil
	}
}
