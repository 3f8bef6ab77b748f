package exi

import (
	"errors"
	"io"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A header is what a stream says about itself.
type header struct {
	format     // with no schema yet
	hasOptions bool
	hasID      bool
	id         string
	schemaless bool // the schemaId is nil
}

// A headerReader remembers the last header, since a peer sends the same one
// with every message.
type headerReader struct {
	header
	raw     [bitio.Window]byte
	bits    uint // of raw that the header took, or 0 if it is not remembered
	reading bool // the decoder's events are those of the options document
	models  modelStack
}

func (h *headerReader) matches(window *[bitio.Window]byte) bool {
	n := h.bits / 8
	return h.bits > 0 && string(window[:n]) == string(h.raw[:n]) && (window[n]^h.raw[n])>>(8-h.bits%8) == 0
}

// readHeader reads the header and starts on the body, or stops the decoder.
func (d *decoder) readHeader() {
	h := &d.header
	if window := d.r.PeekWindow(); h.matches(window) {
		d.r.Skip(h.bits)
	} else {
		h.raw = *window
		h.bits = 0
		d.parseHeader()
		if d.r.OK() && d.r.Offset() < 8*bitio.Window {
			h.bits = uint(d.r.Offset())
		}
	}
	f := &d.codec.format
	if h.hasOptions && d.r.OK() {
		err := d.codec.accept(&h.header)
		if err == nil {
			h.schema, err = d.codec.schemaFor(&h.header)
		}
		if err != nil {
			d.r.Fail(err)
		}
		f = &h.format
	}
	if !d.r.OK() {
		_ = d.stop(nil) // the caller finds it in d.err
		return
	}
	if f.alignment != BitPacked {
		d.r.Align()
		d.r.SetAligned(true)
	}
	d.open(f, &d.memory)
	if f.inBlocks() {
		d.startBlocks()
	} else {
		d.startBody()
	}
}

func (d *decoder) parseHeader() {
	r, h := &d.r, &d.header
	if h.raw[0] == cookie[0] {
		r.Skip(8 * uint(len(cookie)))
		if string(h.raw[:len(cookie)]) != cookie {
			r.Fail(fault.Malformed("this is not an EXI stream: it starts with %q, which is not the cookie %q", h.raw[:len(cookie)], cookie))
			return
		}
	}
	if first := r.Peek() >> 56; r.Bits(2) != distinguishing {
		r.Fail(fault.Malformed("this is not an EXI stream, which cannot start with the byte %#02x", first))
		return
	}
	h.header = header{format: format{layout: defaultLayout}, hasOptions: r.Bits(1) == 1}
	if r.Bits(versionBits) != 0 {
		r.Fail(fault.Malformed("the stream is in a preview or a later version of EXI, not in the final version 1"))
	} else if h.hasOptions {
		d.readOptions()
	}
}

// readOptions decodes the options document, which is a body like any other.
func (d *decoder) readOptions() {
	h := &d.header
	h.reading, d.modelStack, h.models = true, h.models, d.modelStack
	d.open(optionsFormat(), &d.memory)
	d.startBody()

	var ev ncwire.Event
	var pair []ncwire.Name // the children so far of a datatypeRepresentationMap
	for {
		parent, depth := d.top().q, len(d.frames)-1
		err := d.Next(&ev)
		if err != nil {
			if errors.Is(err, io.EOF) {
				d.frames = d.frames[:0]
				err = h.check()
			}
			d.failHeader(err)
			break
		}
		switch {
		case ev.Kind != ncwire.Start && ev.Kind != ncwire.Leaf:
		case depth == 0 && ev.Name != optionName("header"):
			d.failHeader(errors.New("the options are not in a header element"))
		case depth == 4 && parent.name == optionName("datatypeRepresentationMap"):
			pair = append(pair, ev.Name)
			if len(pair) == 2 {
				d.failHeader(h.mapDatatype(DatatypeMapping{pair[0], pair[1]}))
				pair = pair[:0]
			}
		case depth <= 4 && ev.Name.Space() == datatype.Namespace && (depth < 4 || parent.name == optionName("alignment")):
			d.failHeader(h.set(&ev)) // anything deeper is the user's own meta-data
		}
	}
	d.close()
	h.reading, d.modelStack, h.models = false, h.models, d.modelStack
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
		h.schemaless, h.hasID, h.id = isNil.Bool(), !isNil.Bool(), ev.Value.String()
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

func (c *Codec) accept(h *header) error {
	if c.options.AcceptHeader == nil {
		return nil
	}
	return c.options.AcceptHeader(Options{
		Alignment: h.alignment, Preserve: h.preserve, Strict: h.strict, Fragment: h.fragment,
		BlockSize: h.blockSize, SchemaID: h.id,
	})
}

// schemaFor returns the schema that a header with options calls for.
func (c *Codec) schemaFor(h *header) (*informed.Schema, error) {
	own, named := c.schemaID()
	schema := c.options.Schema
	switch {
	case h.schemaless:
		schema = nil
	case !h.hasID, named && h.id == own:
	case h.id == "":
		schema = grammar.Builtin()
	case c.options.Resolve != nil:
		var err error
		schema, err = c.options.Resolve(h.id)
		if err != nil {
			return nil, fault.Schema("the stream's schemaId is %q: %w", h.id, err)
		}
		if schema == nil {
			return nil, fault.Schema("the stream's schemaId is %q, which Resolve has no schema for", h.id)
		}
	case h.id == "base:1.1":
		schema = grammar.NETCONF()
	case named:
		return nil, fault.Schema("the stream was written with the schema %q, but the one loaded is %q: "+
			"both ends need the same schema, or the same YANG modules in the same revisions", h.id, own)
	case schema == nil:
		return nil, fault.Schema("the stream was written with the schema %q, but none is loaded (Options.Schema, --yang or --xsd)", h.id)
	}
	return (*informed.Schema)(schema), nil
}
