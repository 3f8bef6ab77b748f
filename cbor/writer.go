package cbor

// The writer appends RFC 9254 as the binder calls it. A map or an array opens
// with a head of one byte, and gets its count when it closes, or an indefinite
// length if it leaves the window before that.
//
// Open and Leaf have a fast path, which stores a short key and a head straight
// into the spare capacity of Buf. It gives exactly the bytes of the slow path, and
// until it extends Buf it has changed nothing that counts.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// shortKey is the capacity of every key that fits it, so that one move copies it.
const shortKey = 32

// A writer implements [bind.Writer].
type writer struct {
	*bind.Output
	*Codec
	parser  schema.Parser
	scratch []byte
}

func (c *Codec) newWriter(e *bind.Encoder) bind.Writer {
	return &writer{Output: &e.Output, Codec: c, parser: schema.Parser{Schema: c.model.Schema}}
}

// Reset implements [bind.Writer].
func (w *writer) Reset(idle bool) {
	w.parser.Trim()
	w.scratch = buffer.Trim(w.scratch, idle)
}

// start appends all that comes before a node's value.
func (w *writer) start(in *bind.Span, n *bind.Node, meta []bind.Annotation) {
	if !in.List {
		w.Buf = append(w.Buf, n.Key...)
	}
	if len(meta) > 0 {
		w.annotate(n, meta)
	}
}

// A spare is capacity of Buf with room for a short key and a head.
type spare = [2 * shortKey]byte

// stageKey copies a member's key to the spare capacity of Buf, and returns that
// with the bytes used. It returns nil if the key is long or the capacity short.
func (w *writer) stageKey(in *bind.Span, n *bind.Node) (room *spare, used int) {
	buf := w.Buf
	if cap(buf)-len(buf) < len(room) || cap(n.Key) != shortKey {
		return nil, 0
	}
	room = (*spare)(buf[len(buf):cap(buf)])
	if in.List {
		return room, 0 // an entry has no key
	}
	// A copy of fixed size needs no call. What it brings beyond the key is overwritten.
	*(*[shortKey]byte)(room[:]) = [shortKey]byte(n.Key[:shortKey])
	return room, len(n.Key)
}

// Open implements [bind.Writer].
func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	initial := majorMap
	if s.List {
		initial = majorArray
	}
	if in == nil { // the message has no key
		w.Reserve(s, initial)
		return
	}
	room, used := w.stageKey(in, s.Node)
	if room == nil || len(meta) > 0 { // the slow path can grow Buf, and annotate
		w.start(in, s.Node, meta)
		w.Reserve(s, initial)
		return
	}
	room[used] = initial
	s.Head = len(w.Buf) + used
	s.Body = s.Head + 1
	w.Buf = w.Buf[:s.Body]
}

// Close implements [bind.Writer].
func (w *writer) Close(s *bind.Span) {
	if s.Sealed {
		w.Buf = append(w.Buf, breakCode)
		return
	}
	m := w.Buf[s.Head] & majorMask // a list that closes again has a count there already
	if s.Count < oneByte {
		w.Buf[s.Head] = m | byte(s.Count)
		return
	}
	var longer [longestHead]byte
	w.SetHead(s, appendHead(longer[:0], m, uint64(s.Count)))
}

// Seal implements [bind.Writer].
func (w *writer) Seal(s *bind.Span) { w.Buf[s.Head] |= indefinite }

// Leaf implements [bind.Writer].
func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	room, used := w.stageKey(in, n)
	if room == nil || len(meta) > 0 {
		w.slowLeaf(in, n, v, meta) // it can grow Buf, and annotate
		return
	}

	// The commonest values are one head, with text after it for a string.
	m := majorUint
	var arg uint64
	var text []byte
	switch {
	case n.Base.IsUnsigned():
		arg = v.Value.Uint()
	case n.Base == schema.String:
		text = v.Value.Bytes()
		m = majorText
		arg = uint64(len(text))
	case n.Base == schema.Enumeration && v.Enum.Value >= 0:
		arg = uint64(v.Enum.Value)
	case n.Base == schema.Boolean:
		m = majorSimple
		arg = uint64(simpleFalse &^ majorMask)
		if v.Value.Bool() {
			arg = uint64(simpleTrue &^ majorMask)
		}
	default:
		w.slowLeaf(in, n, v, nil) // the value may need a sign, a tag or a look-up
		return
	}

	if arg < oneByte {
		room[used] = m | byte(arg)
		used++
	} else {
		used = len(appendHead(room[:used], m, arg))
	}
	w.Buf = w.Buf[:len(w.Buf)+used]
	if len(text) > 0 {
		w.Buf = append(w.Buf, text...)
	}
}

func (w *writer) slowLeaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	w.start(in, n, meta)
	w.value(n, v)
}

func (w *writer) value(n *bind.Node, v *schema.Typed) {
	if v.Type.Base == schema.InstanceIdentifier && !w.names {
		if written := w.instanceBySID(n.Type, v.Value.Bytes()); written {
			return
		}
	}
	w.scalar(n.Type, n.Module, v)
}

// scalar appends a value of a leaf in module home, with any path as text. It
// follows RFC 9254 section 6.
func (w *writer) scalar(declared *schema.Type, home *schema.Module, v *schema.Typed) {
	base := v.Type.Base
	inUnion := declared.Base == schema.Union
	if inUnion && unionTags[base] != 0 {
		w.Buf = append(w.Buf, majorTag|oneByte, unionTags[base])
	}
	switch {
	case base.IsUnsigned():
		w.Buf = appendHead(w.Buf, majorUint, v.Value.Uint())
	case base.IsSigned():
		w.Buf = appendInt(w.Buf, v.Value.Int())
	case base == schema.Boolean:
		w.Buf = appendBool(w.Buf, v.Value.Bool())
	case base == schema.Enumeration && !inUnion:
		w.Buf = appendInt(w.Buf, v.Enum.Value)
	case base == schema.Bits && !inUnion:
		bits, _ := w.parser.Bits(v.Type, v.Value.Bytes()) // the binder has checked them
		w.Buf = appendBits(w.Buf, bits)
	case base == schema.Decimal64:
		mantissa, scale := v.Value.Decimal()
		w.Buf = append(w.Buf, majorTag|tagDecimal, majorArray|2)
		w.Buf = appendInt(w.Buf, -int64(scale))
		w.Buf = appendInt(w.Buf, mantissa)
	case base == schema.Binary:
		w.Buf = appendString(w.Buf, majorBytes, v.Value.Bytes())
	case base == schema.Empty:
		w.Buf = append(w.Buf, simpleNull)
	case base == schema.IdentityRef:
		w.identity(home, v.Identity)
	default: // a string, a path, or the names of bits or an enumeration in a union
		w.Buf = appendString(w.Buf, majorText, v.Value.Bytes())
	}
}

// identity appends a SID, or else a name, which needs no module within home
// (RFC 9254 section 6.10).
func (w *writer) identity(home *schema.Module, id *schema.Identity) {
	switch sid := w.model.SIDs.Identity(id); {
	case sid != 0 && !w.names:
		w.Buf = appendHead(w.Buf, majorUint, sid)
	case id.Module == home:
		w.Buf = appendString(w.Buf, majorText, ncwire.StringValue(id.Name.Local()).Bytes())
	default:
		w.scratch = id.AppendQualified(w.scratch[:0])
		w.Buf = appendString(w.Buf, majorText, w.scratch)
	}
}
