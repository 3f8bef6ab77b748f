package netconf

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/fault"
)

// A replyWriter puts the <rpc-reply> around a handler's events.
type replyWriter struct {
	link    *link
	root    ncwire.Event
	out     *outgoing // nil until the reply has the turn
	started bool      // root has been written
	depth   int       // of the handler's open elements
	refused bool      // the last of its outermost elements is an <rpc-error>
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
		w.root.Prefix, w.root.Namespaces = rpc.Prefix, rpc.Namespaces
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
		if w.err = w.takeTurn(); w.err == nil {
			w.started, w.err = true, w.out.Write(&w.root)
		}
	}
	if w.err != nil {
		return w.err
	}
	if w.depth == 0 && (ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf) {
		w.refused = ev.Name == nameError
	}
	if w.depth += nesting(ev); w.depth < 0 {
		w.err = fault.Event("the handler ended an element that it did not start")
	} else {
		w.err = w.out.Write(ev)
	}
	return w.err
}

// finish completes the reply, given the handler's result. An error ends the session.
func (w *replyWriter) finish(result error) error {
	if err := w.takeTurn(); err != nil || w.composed {
		return err
	}
	var errs []*Error
	if w.err != nil {
		errs = rpcErrors(w.err)
	} else if result != nil {
		errs = rpcErrors(result)
	}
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
		if w.root = newReplyWriter(w.link).root; ok {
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
	w.started, w.depth, w.err = false, 0, nil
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
	if err := cmp.Or(w.err, Copy(w, Events(rest...))); err != nil {
		return err
	}
	return w.out.send(Events(ncwire.Event{Kind: ncwire.End}))
}

func (w *replyWriter) release() {
	if w.err = errRequestOver; w.out != nil {
		w.out.release()
	}
}
