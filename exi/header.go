package exi

// This file builds the header (EXI 5), once for each codec. Its options are an XML
// document under a fixed schema (EXI appendix C), written as a strict EXI body.

import (
	"embed"
	"slices"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
)

// The fixed parts of a header (EXI 5).
const (
	cookie              = "$EXI"
	distinguishingBits  = 0b10
	distinguishingWidth = 2
	finalVersion1       = 0 // the preview bit, and four bits of the version less one
	versionWidth        = 5
)

//go:embed options.xsd
var optionsXSD embed.FS

// optionsFormat is that of the options document.
var optionsFormat = sync.OnceValue(func() *format {
	schema, err := grammar.LoadXSDFS(optionsXSD, "options.xsd")
	if err != nil {
		panic("exi: the embedded schema does not load: " + err.Error())
	}
	f := &format{layout: defaultLayout, schema: (*informed.Schema)(schema)}
	f.strict = true
	return f
})

// preserveOptions holds the children of <preserve>, in order.
var preserveOptions = [...]struct {
	name string
	flag Preserve
}{
	{"dtd", PreserveDTD},
	{"prefixes", PreservePrefixes},
	{"lexicalValues", PreserveLexicalValues},
	{"comments", PreserveComments},
	{"pis", PreservePIs},
}

// schemaID returns the ID that the codec's own schema goes by, if any.
func (c *Codec) schemaID() (id string, ok bool) {
	switch {
	case c.options.SchemaID != "":
		return c.options.SchemaID, true
	case c.options.Schema != nil:
		return c.options.Schema.ID()
	}
	return "", false
}

func (c *Codec) buildHeader() error {
	w := &c.header
	if c.options.Cookie && !c.options.Canonical {
		w.Octets([]byte(cookie))
	}
	w.Reserve()
	w.Bits(distinguishingBits, distinguishingWidth)
	w.Bool(c.options.HeaderOptions)
	w.Bits(finalVersion1, versionWidth)
	if c.options.HeaderOptions {
		if err := c.appendOptions(); err != nil {
			return err
		}
	}
	if c.format.alignment != BitPacked {
		w.Align()
	}
	return nil
}

// appendOptions adds the options document to the header.
func (c *Codec) appendOptions() error {
	// A codec with no header of its own gives a bare body, which stays in e.w
	// because the encoder is told never to send it.
	e := &encoder{codec: &Codec{format: *optionsFormat(), limits: ncwire.Limits{}.WithDefaults()}}
	e.Reset(nil)
	e.spillAt = e.codec.limits.Memory
	var h encoderHandle
	h.State = e
	for _, ev := range c.optionsDocument() {
		if err := h.Write(&ev); err != nil {
			return err
		}
	}
	// Close would pad the body, and its ED takes no bits.
	c.header.Append(&e.w)
	return nil
}

// elements is a part of the options document, as events.
type elements = []ncwire.Event

func optionName(local string) ncwire.Name { return ncwire.NewName(datatype.Namespace, local) }

// group returns an element around its children, or nothing if it has none.
func group(local string, children ...elements) elements {
	content := slices.Concat(children...)
	if len(content) == 0 {
		return nil
	}
	return slices.Concat(elements{{Kind: ncwire.Start, Name: optionName(local)}}, content, elements{{Kind: ncwire.End}})
}

// flag returns an empty element if it is set.
func flag(local string, set bool) elements {
	if !set {
		return nil
	}
	return elements{{Kind: ncwire.Leaf, Name: optionName(local)}}
}

// number returns an element with a value, unless that is the default.
func number(local string, n, usual int) elements {
	if n == usual {
		return nil
	}
	return elements{{Kind: ncwire.Leaf, Name: optionName(local), Value: ncwire.IntValue(int64(n))}}
}

// optionsDocument leaves out every option that has its default value.
func (c *Codec) optionsDocument() elements {
	f := c.format
	if c.options.Canonical && !f.inBlocks() {
		f.blockSize = defaultBlockSize
	}
	var preserve elements
	for _, p := range preserveOptions {
		preserve = append(preserve, flag(p.name, f.preserves(p.flag))...)
	}
	document := group("header",
		group("lesscommon",
			group("uncommon",
				group("alignment",
					flag("byte", f.alignment == ByteAligned),
					flag("pre-compress", f.alignment == PreCompression)),
				flag("selfContained", f.selfContained),
				number("valueMaxLength", f.valueMaxLength, defaultLayout.valueMaxLength),
				number("valuePartitionCapacity", f.valueCapacity, defaultLayout.valueCapacity),
				c.datatypeMapOptions()),
			group("preserve", preserve),
			number("blockSize", f.blockSize, defaultBlockSize)),
		group("common",
			flag("compression", f.alignment == Compressed),
			flag("fragment", f.fragment),
			c.schemaIDOption()),
		flag("strict", f.strict))
	if document == nil {
		return flag("header", true)
	}
	return document
}

func (c *Codec) schemaIDOption() elements {
	ev := ncwire.Event{Kind: ncwire.Leaf, Name: optionName("schemaId")}
	id, hasID := c.schemaID()
	switch {
	case c.options.Schema == nil && c.options.DeclareSchemaless:
		ev.Attrs = []ncwire.Attr{{Name: xsiNil, Value: ncwire.BoolValue(true)}}
	case hasID && !c.options.OmitSchemaID:
		ev.Value = ncwire.StringValue(id)
	default:
		return nil
	}
	return elements{ev}
}

func (c *Codec) datatypeMapOptions() (options elements) {
	mappings := slices.Clone(c.options.DatatypeMap)
	if c.options.Canonical {
		// Canonical EXI leaves out mappings that have no effect, and sorts the rest.
		mappings = slices.DeleteFunc(mappings, func(m DatatypeMapping) bool {
			usual, ok := datatype.Default(m.Type)
			isDefault := ok && usual == datatype.Named(m.Representation)
			return isDefault || c.format.preserves(PreserveLexicalValues)
		})
		slices.SortFunc(mappings, func(a, b DatatypeMapping) int { return informed.CompareNames(a.Type, b.Type) })
	}
	for _, m := range mappings {
		pair := elements{{Kind: ncwire.Leaf, Name: m.Type}, {Kind: ncwire.Leaf, Name: m.Representation}}
		options = append(options, group("datatypeRepresentationMap", pair)...)
	}
	return options
}
