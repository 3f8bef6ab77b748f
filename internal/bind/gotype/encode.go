package gotype

// How a Go value becomes events:
//
//  1. Its type has a plan, built once (encode_plan.go), whose names are interned
//     for each default namespace that they turn up in (encode_name.go).
//  2. An emitter walks the value by that plan: elements in encode_element.go,
//     attributes in encode_attr.go, and text and comments in encode_content.go.
//     Memory is read in encode_value.go. Plain leaves and containers, which are
//     most of any message, have a fast path in encode_fast.go.
//  3. Tags are put together, and held until it is known whether they are a Start
//     or a Leaf, in encode_tag.go. Prefixes are settled in encode_prefix.go.
//  4. What exists only as XML text is parsed, and what a type writes as events is
//     checked, in encode_relay.go.
//  5. The events go straight to an encoder, or onto a tape (encode_record.go).
//
// One rule decides every detail: the events are those that package xml reads from
// what encoding/xml prints, or at least give the same bytes in every format. It has
// three exceptions. The contracts of package structs are honoured. Where
// encoding/xml would panic or never end, a nil is left out and a cycle is an error.
// And neither a name nor inner XML can break out of its element, though
// encode_record.go still lets the latter.

import (
	"encoding/xml"
	"sync"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/names"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Encode writes v as one message, and closes enc. After an error enc is left
// unclosed, and what it has written must be thrown away.
func Encode(enc ncwire.Encoder, v any) error {
	e := borrowEmitter(v)
	e.typed = takesTypedNumbers(enc)
	err := e.emitTo(enc)
	e.release()
	if err != nil {
		return err
	}
	return enc.Close()
}

// takesTypedNumbers reports whether an encoder is one of this module's, which
// give a number the bytes of its text. Any other gets the text itself.
func takesTypedNumbers(enc ncwire.Encoder) bool {
	_, ours := enc.(expansion.Sink)
	return ours
}

// An emitter writes one value at a time. Once warm it allocates nothing of its own.
type emitter struct {
	emitting

	// Each kind of event has its own, so that few fields are set for each.
	start, leaf, end ncwire.Event

	open  []outFrame  // the open elements, outermost first
	scope xmlns.Scope // and their declarations
	made  []outPrefix // those that were made for attributes

	tag       ncwire.Event // of the innermost element, until it is written
	attrs     []outAttr    // what tag.Attrs are waiting for
	attrBytes []byte       // what they borrow
	attrNames map[ncwire.Name]bool
	textBytes []byte // what the held text borrows
	scratch   []byte // the text of the value in hand

	names   names.Cache
	dynamic map[outNameKey]*outName // names that come from values
	printed *outPrinted             // made when first needed
}

// emitting is an emitter's state within one value.
type emitting struct {
	w     Writer
	typed bool        // integers are written as such, and not as text
	space ncwire.Name // the default namespace, as a name with no local part

	holds    bool         // a tag or text must be written before anything else
	holdsTag bool         // the former
	text     ncwire.Value // the latter
	other    ncwire.Event

	root      any
	followed  int               // how many pointers, slices and interfaces lead to the value in hand
	following map[outVisit]bool // the innermost of those, if they are many

	abandoned     error // see abandon
	metBrokenText bool  // XML text from the value did not parse on its own
	metContract   bool  // a type has had a say that encoding/xml would not give it

	printer  *xml.Encoder // see outPrefix
	relay    outRelay
	recorder outRecorder
}

var emitters = sync.Pool{New: func() any {
	return &emitter{
		start: ncwire.Event{Kind: ncwire.Start},
		leaf:  ncwire.Event{Kind: ncwire.Leaf},
		end:   ncwire.Event{Kind: ncwire.End},
	}
}}

func borrowEmitter(v any) *emitter {
	e := emitters.Get().(*emitter)
	e.root = v
	return e
}

func (e *emitter) emitTo(w Writer) error {
	e.w = w
	plan, at := outAnyPlan.dynamic(unsafe.Pointer(&e.root))
	if plan == nil {
		return nil
	}
	if err := e.element(plan, at, nil); err != nil {
		return err
	}
	return e.abandoned
}

// release lets go of the value and the writer, and gives the emitter back.
func (e *emitter) release() {
	e.emitting = emitting{}
	e.leaf.Value = ncwire.Value{}
	e.leaf.Namespaces = nil
	e.tag.Value = ncwire.Value{}
	e.open = e.open[:0]
	e.made = e.made[:0]
	e.scope.Reset()
	e.names.Trim()

	size := cap(e.attrBytes) + cap(e.textBytes) + cap(e.scratch) + e.printed.size() +
		buffer.SizeOf[outFrame](cap(e.open)) + buffer.SizeOf[ncwire.Attr](cap(e.tag.Attrs))
	if size <= buffer.Kept {
		emitters.Put(e)
	}
}

// fail gives a cause its place. The format is XML, whose rules the value breaks.
func (e *emitter) fail(cause error) error {
	return &ncwire.Error{Format: "xml", Path: outPath(e.open), Err: cause}
}

// malformed abandons a value whose XML would not be well-formed.
func (e *emitter) malformed(format string, args ...any) {
	if e.abandoned == nil {
		e.abandon(e.fail(fault.Malformed(format, args...)))
	}
}

// abandon keeps the first such error, and writes no more. The walk goes on, since
// text is parsed only once it is printed: an error of encoding/xml comes first.
func (e *emitter) abandon(err error) {
	if e.abandoned == nil {
		e.abandoned = err
		e.w = outDiscard
	}
}

var outDiscard = events.WriterFunc(func(*ncwire.Event) error { return nil })

func outPath(open []outFrame) string {
	locals := make([]string, len(open))
	for i, frame := range open {
		locals[i] = frame.written.local
	}
	return fault.Path(locals)
}
