package netconf

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/link"
	"github.com/ncwire/ncwire/netconf/internal/screen"
)

// A replyState is how far a reply has come.
//
//	unstarted → started    by the first Write, which puts the <rpc-reply> tag before its event
//	started   → unstarted  by restart, for an error to replace the content, while none has left
//	unstarted → composed   by ComposeReply
//
// finish completes the reply from any of them. The turn to write is taken on
// leaving unstarted, or earlier by takeTurn, and is kept until release.
type replyState uint8

const (
	unstarted replyState = iota
	started
	composed
)

// A replyWriter puts the <rpc-reply> around a handler's events.
type replyWriter struct {
	link  *link.Link
	root  ncwire.Event
	out   *link.Outgoing // nil until the reply has the turn
	state replyState
	err   error // of the first Write that failed

	screen  *screen.Screen // nil unless started
	depth   int            // of the handler's open elements
	refused bool           // the last of its outermost elements is an <rpc-error>

	// onSuccess, if set, is called after an <ok/> or other success has been
	// sent, before any other message can be.
	onSuccess func()
}

// bareReply is the tag of a reply that echoes nothing.
var bareReply = ncwire.Event{Kind: ncwire.Start, Name: nameReply, Namespaces: baseDeclaration}

func newReplyWriter(l *link.Link) *replyWriter { return &replyWriter{link: l, root: bareReply} }

// echo gives the reply the attributes and declarations of the request, as RFC 6241 demands.
func (w *replyWriter) echo(rpc *ncwire.Event) {
	w.root.Attrs = rpc.Attrs
	if rpc.Name == nameRPC && len(rpc.Namespaces) > 0 {
		w.root.Prefix = rpc.Prefix
		w.root.Namespaces = rpc.Namespaces
	}
}

func (w *replyWriter) SetAttr(a ncwire.Attr) {
	if w.state == unstarted {
		w.root.Attrs = setAttr(w.root.Attrs, a)
	}
}

func (w *replyWriter) takeTurn() (err error) {
	if w.out == nil {
		w.out, err = w.link.Begin(context.Background())
	}
	return err
}

func (w *replyWriter) Write(ev *ncwire.Event) error {
	if w.err == nil && w.state == unstarted {
		w.err = w.start()
	}
	if w.err != nil {
		return w.err
	}
	if w.depth == 0 {
		switch {
		case events.IsTag(ev):
			w.refused = ev.Name == nameError
		case ev.Kind == ncwire.End:
			w.err = fault.Event("the handler ended an element that it did not start")
			return w.err
		case isEmptyText(ev):
			return nil // it has started the reply, which therefore gets no <ok/>
		}
	}
	// An event that the screen refuses leaves the encoder able to end the reply.
	ev, w.err = w.screen.Pass(ev)
	if ev == nil {
		return w.err
	}
	w.depth += events.Nesting(ev)
	w.err = w.out.Encoder().Write(ev)
	return w.err
}

func isEmptyText(ev *ncwire.Event) bool { return ev.Kind == ncwire.Text && ev.Value.IsEmpty() }

// start writes the tag of the <rpc-reply>.
func (w *replyWriter) start() error {
	if err := w.takeTurn(); err != nil {
		return err
	}
	w.state = started
	options := screen.Options{Codec: w.out.Codec(), Limits: w.link.Limits(), Chunked: w.link.Chunked()}
	w.screen = screen.Open(options, &w.root)
	return w.out.Write(&w.root)
}

// ComposeReply implements [hook.ReplyComposer].
func (w *replyWriter) ComposeReply(compose func(root ncwire.Event, enc ncwire.Encoder, out io.Writer) error) error {
	if err := w.takeTurn(); err != nil {
		return err
	}
	err := w.out.Compose(func(enc ncwire.Encoder, out io.Writer) error { return compose(w.root, enc, out) })
	if err == nil {
		w.state = composed
		return nil
	}
	if !w.out.Retract() {
		// Nothing can complete bytes that were made elsewhere.
		return w.link.Fail(err)
	}
	return err
}

// finish completes the reply, given the handler's result. An error ends the session.
func (w *replyWriter) finish(result error) error {
	if err := w.takeTurn(); err != nil {
		return err
	}
	if w.state == composed {
		return nil
	}
	errs := w.errorsToReport(result)
	w.err = nil // if the encoder itself has failed, it says so again
	failed := joinErrors(errs) != nil
	if failed {
		w.restart() // if it is too late for that, the errors follow the content
	}
	err := w.end(errs)
	if err == nil {
		if !failed && w.onSuccess != nil {
			w.onSuccess()
		}
		return nil
	}

	// The encoding may be unable to carry the content, the error's details or
	// an echoed attribute. A reply without any of them can still give the verdict.
	if w.restart() {
		tag := OperationFailed
		if failed {
			tag = errs[0].Tag
		}
		w.echoOnlyMessageID()
		err = w.end([]*Error{tag.Errorf("the reply could not be encoded: %v", err)})
	}
	if err != nil {
		return fmt.Errorf("netconf: sending a reply: %w", err)
	}
	return nil
}

// errorsToReport returns the errors and warnings with which the reply ends.
func (w *replyWriter) errorsToReport(result error) []*Error {
	if w.err != nil && !errors.Is(result, w.err) {
		result = w.err // the handler took no notice
	}
	var errs []*Error
	if result != nil {
		errs = rpcErrors(result)
	}
	if w.depth > 0 && joinErrors(errs) == nil {
		errs = append(errs, OperationFailed.Errorf("the handler left an element open"))
	}
	return errs
}

func (w *replyWriter) echoOnlyMessageID() {
	id, ok := w.root.Attr(attrMessageID)
	w.root = bareReply
	if ok {
		w.root.Attrs = []ncwire.Attr{{Name: attrMessageID, Value: id}}
	}
}

// restart drops what has been written and reports true, unless part has been sent.
func (w *replyWriter) restart() bool {
	if !w.out.Retract() {
		return false
	}
	w.closeScreen()
	w.state = unstarted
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
	if w.state == unstarted && len(rest) == 0 {
		rest = append(rest, ncwire.Event{Kind: ncwire.Leaf, Name: nameOK, Prefix: w.root.Prefix})
	}
	if err := Copy(w, Events(rest...)); err != nil {
		return err
	}
	return w.out.Send(Events(ncwire.Event{Kind: ncwire.End}))
}

// release gives up the turn, and makes any further Write fail.
func (w *replyWriter) release() {
	w.err = errRequestOver
	w.closeScreen()
	if w.out != nil {
		w.out.Release()
	}
}

func (w *replyWriter) closeScreen() {
	if w.screen != nil {
		w.screen.Close()
		w.screen = nil
	}
}
