package cbor

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// shortKey is the capacity of every key that fits it, so that one move copies it.
const shortKey = 32

type encoder struct {
	bind.Encoder
	writer writer
}

func newEncoder(c *Codec, w io.Writer) *encoder {
	e := new(encoder)
	e.writer = writer{Output: &e.Output, Codec: c, parser: schema.Parser{Schema: c.model.Schema}}
	e.Init(c.model, &e.writer)
	e.Reset(w)
	return e
}

// Reset implements [ncwire.Encoder].
func (e *encoder) Reset(w io.Writer) {
	e.writer.parser.Trim()
	if cap(e.writer.scratch) > keptBuffer {
		e.writer.scratch = nil
	}
	e.Encoder.Reset(w)
}

// A writer implements [bind.Writer].
type writer struct {
	*bind.Output
	*Codec
	parser  schema.Parser
	scratch []byte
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

func (w *writer) annotate(n *bind.Node, meta []bind.Annotation) {
	w.Buf = appendHead(append(w.Buf, majorTag|oneByte, tagAnnotated, majorArray|2), majorMap, uint64(len(meta)))
	for i := range meta {
		a := meta[i].Node
		if a.Numbered && !w.names {
			w.Buf = appendInt(w.Buf, int64(a.SID-n.SID))
		} else {
			w.Buf = append(w.Buf, a.Key...)
		}
		w.value(a, &meta[i].Value)
	}
}

// room returns the spare capacity that follows a member's key, once that has been
// copied there, or nil if the key is long or the capacity short. Writing there
// and then extending Buf is quicker than appending.
func (w *writer) room(in *bind.Span, n *bind.Node) (spare *[2 * shortKey]byte, used int) {
	buf := w.Buf
	if cap(buf)-len(buf) < len(spare) || cap(n.Key) != shortKey {
		return nil, 0
	}
	spare = (*[2 * shortKey]byte)(buf[len(buf):cap(buf)])
	if in.List {
		return spare, 0
	}
	*(*[shortKey]byte)(spare[:]) = [shortKey]byte(n.Key[:shortKey])
	return spare, len(n.Key)
}

func (w *writer) Open(in, s *bind.Span, meta []bind.Annotation) {
	first := majorMap
	if s.List {
		first = majorArray
	}
	if in != nil {
		if spare, used := w.room(in, s.Node); spare != nil && len(meta) == 0 {
			spare[used] = first
			s.Head = len(w.Buf) + used
			s.Body = s.Head + 1
			w.Buf = w.Buf[:s.Body]
			return
		}
		w.start(in, s.Node, meta)
	}
	w.Reserve(s, first)
}

func (w *writer) Close(s *bind.Span) {
	switch {
	case s.Sealed:
		w.Buf = append(w.Buf, breakCode)
	case s.Count < oneByte:
		w.Buf[s.Head] = w.Buf[s.Head]&majorMask | byte(s.Count)
	default:
		var room [longestHead]byte
		w.SetHead(s, appendHead(room[:0], w.Buf[s.Head]&majorMask, uint64(s.Count)))
	}
}

func (w *writer) Seal(s *bind.Span) { w.Buf[s.Head] |= indefinite }

func (w *writer) Leaf(in *bind.Span, n *bind.Node, v *schema.Typed, meta []bind.Annotation) {
	spare, used := w.room(in, n)
	m, arg, text := majorUint, v.Value.Uint(), []byte(nil)
	switch {
	case spare == nil || len(meta) > 0:
		spare = nil
	case n.Base.IsUnsigned():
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
			arg++
		}
	default:
		spare = nil
	}
	switch {
	case spare == nil:
		w.start(in, n, meta)
		w.value(n, v)
		return
	case arg < oneByte:
		spare[used] = m | byte(arg)
		used++
	default:
		used = len(appendHead(spare[:used], m, arg))
	}
	w.Buf = w.Buf[:len(w.Buf)+used]
	if len(text) > 0 {
		w.Buf = append(w.Buf, text...)
	}
}

func (w *writer) value(n *bind.Node, v *schema.Typed) {
	if v.Type.Base == schema.InstanceIdentifier && !w.names && w.instanceBySID(n.Type, v.Value.Bytes()) {
		return
	}
	w.scalar(n.Type, n.Module, v)
}

// unionTags holds the tags of the types that need one in a union.
var unionTags = [schema.Union]byte{
	schema.Bits: tagBits, schema.Enumeration: tagEnumeration,
	schema.IdentityRef: tagIdentity, schema.InstanceIdentifier: tagInstance,
}

// scalar appends a value of a leaf in module home, with any path as text.
func (w *writer) scalar(declared *schema.Type, home *schema.Module, v *schema.Typed) {
	base, inUnion := v.Type.Base, declared.Base == schema.Union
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
		bits, _ := w.parser.Bits(v.Type, v.Value.Bytes())
		w.Buf = appendBits(w.Buf, bits)
	case base == schema.Decimal64:
		mantissa, scale := v.Value.Decimal()
		w.Buf = appendInt(appendInt(append(w.Buf, majorTag|tagDecimal, majorArray|2), -int64(scale)), mantissa)
	case base == schema.Binary:
		w.Buf = appendString(w.Buf, majorBytes, v.Value.Bytes())
	case base == schema.Empty:
		w.Buf = append(w.Buf, simpleNull)
	case base == schema.IdentityRef:
		w.identity(home, v.Identity)
	default:
		w.Buf = appendString(w.Buf, majorText, v.Value.Bytes())
	}
}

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

// instanceBySID appends an instance-identifier as a SID and keys. It reports
// false for one that has no such form: one that lacks a key or a SID, or selects
// by position or a leaf-list's value.
func (w *writer) instanceBySID(declared *schema.Type, text []byte) bool {
	steps, ok := w.parser.Path(text)
	keys := 0
	for _, step := range steps {
		keys += len(step.Keys)
		ok = ok && step.Position == 0 && len(step.Keys) == len(step.Node.Keys)
	}
	if !ok || w.model.SIDs.Node(steps[len(steps)-1].Node) == 0 {
		return false
	}
	start := len(w.Buf)
	if declared.Base == schema.Union {
		w.Buf = append(w.Buf, majorTag|oneByte, tagInstance)
	}
	if keys > 0 {
		w.Buf = appendHead(w.Buf, majorArray, uint64(keys+1))
	}
	w.Buf = appendHead(w.Buf, majorUint, w.model.SIDs.Node(steps[len(steps)-1].Node))
	for _, step := range steps {
		if !w.keys(step) {
			w.Buf = w.Buf[:start]
			return false
		}
	}
	return true
}

// keys appends the keys of a step in the order of the key statement.
func (w *writer) keys(step schema.Step) bool {
	for _, leaf := range step.Node.Keys {
		for _, key := range step.Keys {
			if key.Leaf != leaf {
				continue
			}
			typed, ok := w.parser.Key(key)
			if !ok {
				return false
			}
			w.scalar(leaf.Type, leaf.Module, &typed)
		}
	}
	return true
}
