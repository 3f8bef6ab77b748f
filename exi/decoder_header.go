package exi

// This file reads the header (EXI 5): an optional cookie, the distinguishing bits,
// a presence bit, the version, and then the options if the bit says so. The options
// are an EXI body under a fixed schema, which the decoder reads as it does any other.

import (
	"errors"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A header is what a stream says about itself.
type header struct {
	format     // its schema is looked up for each message
	hasOptions bool
	hasID      bool
	id         string // the schemaId
	schemaless bool   // the schemaId is nil
}

// A headerReader remembers the last header, since a peer sends the same one
// with every message.
type headerReader struct {
	header
	raw  [bitio.Window]byte // the start of the stream that it came from
	bits uint               // of raw that it took, or 0 if it is not remembered

	inOptions bool       // the decoder's events are those of the options document
	models    modelStack // the options document's, or while inOptions the body's
}

// matches reports whether a stream starts with the remembered header.
func (h *headerReader) matches(start *[bitio.Window]byte) bool {
	if h.bits == 0 {
		return false
	}
	whole := h.bits / 8
	// The low bits of the header's last byte belong to the body.
	bodyBits := 8 - h.bits%8
	return string(start[:whole]) == string(h.raw[:whole]) && start[whole]>>bodyBits == h.raw[whole]>>bodyBits
}

// readHeader reads the header and starts on the body, or stops the decoder.
func (d *decoder) readHeader() error {
	h := &d.header
	if start := d.r.PeekWindow(); h.matches(start) {
		d.r.Skip(h.bits)
	} else {
		h.raw = *start
		h.bits = 0
		d.parseHeader()
		if d.r.OK() && d.r.Offset() < 8*bitio.Window {
			h.bits = uint(d.r.Offset())
		}
	}

	// The caller's hooks see a remembered header too, since their answers may change.
	f := &d.codec.format
	if h.hasOptions && d.r.OK() {
		if err := d.codec.admit(&h.header); err != nil {
			d.r.Fail(err)
		}
		f = &h.format
	}
	if !d.r.OK() {
		return d.stop(nil)
	}

	if f.alignment != BitPacked {
		d.r.Align()
		d.r.SetAligned(true)
	}
	d.openBody(f, &d.memory)
	if f.inBlocks() {
		d.startBlocks()
	} else {
		d.startBody()
	}
	return nil
}

func (d *decoder) parseHeader() {
	r := &d.r
	h := &d.header
	// No stream without a cookie starts with its first bits (EXI 5.1).
	if start := h.raw[:len(cookie)]; start[0] == cookie[0] {
		r.Skip(8 * uint(len(cookie)))
		if string(start) != cookie {
			r.Fail(fault.Malformed("this is not an EXI stream: it starts with %q, which is not the cookie %q", start, cookie))
			return
		}
	}
	firstByte := r.Next(8)
	if r.Bits(distinguishingWidth) != distinguishingBits {
		r.Fail(fault.Malformed("this is not an EXI stream, which cannot start with the byte %#02x", firstByte))
		return
	}
	hasOptions := r.Bits(1) == 1
	h.header = header{format: format{layout: defaultLayout}, hasOptions: hasOptions}
	if r.Bits(versionWidth) != finalVersion1 {
		r.Fail(fault.Malformed("the stream is in a preview or a later version of EXI, not in the final version 1"))
		return
	}
	if hasOptions {
		d.readOptions()
	}
}

// readOptions decodes the options document (EXI 5.4) in a model of its own, so that
// the body's stays warm.
func (d *decoder) readOptions() {
	h := &d.header
	h.inOptions = true
	d.modelStack, h.models = h.models, d.modelStack
	d.openBody(optionsFormat(), &d.memory)
	d.startBody()

	d.failHeader(d.applyOptions())

	d.closeBody(false)
	d.modelStack, h.models = h.models, d.modelStack
	h.inOptions = false
}

// optionDepth is how many elements lie around the deepest options, as in
// header/lesscommon/uncommon/alignment/byte. Anything deeper is the user's own meta-data.
const optionDepth = 4

// applyOptions reads the events of the options document into d.header.
func (d *decoder) applyOptions() error {
	h := &d.header
	var ev ncwire.Event
	var pair []ncwire.Name // the children so far of a datatypeRepresentationMap
	for {
		parent := d.top().qname
		depth := len(d.frames) - 1
		err := d.Next(&ev)
		if events.AtEnd(err) {
			d.frames = d.frames[:0]
			return h.check()
		}
		if err != nil {
			return err
		}
		if !events.IsTag(&ev) {
			continue
		}

		isDeepestIn := func(local string) bool { return depth == optionDepth && parent.name == optionName(local) }
		switch {
		case depth == 0 && ev.Name != optionName("header"):
			d.failHeader(errors.New("the options are not in a header element"))
		case isDeepestIn("datatypeRepresentationMap"):
			pair = append(pair, ev.Name)
			if len(pair) == 2 {
				d.failHeader(h.mapDatatype(DatatypeMapping{Type: pair[0], Representation: pair[1]}))
				pair = pair[:0]
			}
		case ev.Name.Space() == datatype.Namespace && (depth < optionDepth || isDeepestIn("alignment")):
			d.failHeader(h.set(&ev))
		}
	}
}

func (d *decoder) failHeader(err error) {
	if err != nil && d.r.OK() {
		d.r.Fail(fault.Malformed("the header's options: %w", err))
	}
}

// set applies an element of the options document.
func (h *header) set(ev *ncwire.Event) error {
	switch local := ev.Name.Local(); local {
	case "byte":
		h.alignment = ByteAligned
	case "pre-compress":
		h.alignment = PreCompression
	case "compression":
		if h.alignment != BitPacked {
			return errors.New("compression comes with an alignment")
		}
		h.alignment = Compressed
	case "selfContained":
		h.selfContained = true
	case "fragment":
		h.fragment = true
	case "strict":
		h.strict = true
	case "valueMaxLength":
		return setNumber(&h.valueMaxLength, ev, 0)
	case "valuePartitionCapacity":
		return setNumber(&h.valueCapacity, ev, 0)
	case "blockSize":
		return setNumber(&h.blockSize, ev, 1)
	case "schemaId":
		isNil, _ := ev.Attr(xsiNil)
		h.schemaless = isNil.Bool()
		h.hasID = !h.schemaless
		h.id = ev.Value.String()
	default:
		for _, p := range preserveOptions {
			if p.name == local {
				h.preserve |= p.flag
			}
		}
	}
	return nil
}

func setNumber(option *int, ev *ncwire.Event, least uint64) error {
	n := ev.Value.Uint()
	if ev.Value.Kind() != ncwire.KindUint || n < least || n > math.MaxUint32 {
		return errors.New(ev.Name.Local() + " is out of range")
	}
	*option = int(min(n, math.MaxInt))
	return nil
}

// admit shows a header with options to AcceptHeader, and gives it its schema.
func (c *Codec) admit(h *header) error {
	if c.options.AcceptHeader != nil {
		err := c.options.AcceptHeader(Options{
			Alignment: h.alignment,
			Preserve:  h.preserve,
			Strict:    h.strict,
			Fragment:  h.fragment,
			BlockSize: h.blockSize,
			SchemaID:  h.id,
		})
		if err != nil {
			return err
		}
	}
	schema, err := c.schemaFor(h)
	h.schema = (*informed.Schema)(schema)
	return err
}

// schemaFor returns the schema that a header with options calls for, which is nil for none.
func (c *Codec) schemaFor(h *header) (*grammar.Schema, error) {
	ownID, hasOwnID := c.schemaID()
	switch {
	case h.schemaless:
		return nil, nil //nolint:nilnil // no schema is a valid answer
	case !h.hasID, hasOwnID && h.id == ownID:
		return c.options.Schema, nil
	case h.id == "":
		return grammar.Builtin(), nil // XML Schema's own types alone (EXI 5.4)
	case c.options.Resolve != nil:
		return c.resolveSchema(h.id)
	case h.id == "base:1.1":
		return grammar.NETCONF(), nil
	case hasOwnID:
		return nil, fault.Schema("the stream was written with the schema %q, but the one loaded is %q: "+
			"both ends need the same schema, or the same YANG modules in the same revisions", h.id, ownID)
	case c.options.Schema == nil:
		return nil, fault.Schema("the stream was written with the schema %q, but none is loaded "+
			"(Options.Schema, --yang or --xsd)", h.id)
	}
	// A schema that has no ID answers to any.
	return c.options.Schema, nil
}

func (c *Codec) resolveSchema(id string) (*grammar.Schema, error) {
	schema, err := c.options.Resolve(id)
	if err != nil {
		return nil, fault.Schema("the stream's schemaId is %q: %w", id, err)
	}
	if schema == nil {
		return nil, fault.Schema("the stream's schemaId is %q, which Resolve has no schema for", id)
	}
	return schema, nil
}
