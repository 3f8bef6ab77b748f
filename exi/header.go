package exi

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
	cookie         = "$EXI"
	distinguishing = 0b10
	versionBits    = 5 // all zero for the final version 1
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
	{"dtd", PreserveDTD}, {"prefixes", PreservePrefixes}, {"lexicalValues", PreserveLexicalValues},
	{"comments", PreserveComments}, {"pis", PreservePIs},
}

// schemaID returns the ID that the codec's own schema goes by, if any.
func (c *Codec) schemaID() (id string, ok bool) {
	if c.options.SchemaID != "" || c.options.Schema == nil {
		return c.options.SchemaID, c.options.SchemaID != ""
	}
	return c.options.Schema.ID()
}

func (c *Codec) buildHeader() error {
	o, w := &c.options, &c.header
	if o.Cookie && !o.Canonical {
		w.Octets([]byte(cookie))
	}
	w.Reserve()
	w.Bits(distinguishing, 2)
	w.Bool(o.HeaderOptions)
	w.Bits(0, versionBits)
	if o.HeaderOptions {
		e := &encoder{codec: &Codec{format: *optionsFormat(), limits: ncwire.Limits{}.WithDefaults()}}
		e.Reset(nil)
		e.spillAt = e.codec.limits.Memory
		for _, ev := range c.optionsDocument() {
			if err := e.Write(&ev); err != nil {
				return err
			}
		}
		w.Append(&e.w) // its ED takes no bits
	}
	if c.format.alignment != BitPacked {
		w.Align()
	}
	return nil
}

type events = []ncwire.Event

func optionName(local string) ncwire.Name { return ncwire.NewName(datatype.Namespace, local) }

// group returns an element around its children, or nothing if it has none.
func group(local string, children ...events) events {
	content := slices.Concat(children...)
	if len(content) == 0 {
		return nil
	}
	return slices.Concat(events{{Kind: ncwire.Start, Name: optionName(local)}}, content, events{{Kind: ncwire.End}})
}

// flag returns an empty element if it is set.
func flag(local string, set bool) events {
	if !set {
		return nil
	}
	return events{{Kind: ncwire.Leaf, Name: optionName(local)}}
}

// number returns an element with a value, unless that is the default.
func number(local string, n, usual int) events {
	if n == usual {
		return nil
	}
	return events{{Kind: ncwire.Leaf, Name: optionName(local), Value: ncwire.IntValue(int64(n))}}
}

// optionsDocument leaves out every option that has its default value.
func (c *Codec) optionsDocument() events {
	f := c.format
	if c.options.Canonical && !f.inBlocks() {
		f.blockSize = defaultBlockSize
	}
	var preserve events
	for _, p := range preserveOptions {
		preserve = append(preserve, flag(p.name, f.preserves(p.flag))...)
	}
	document := group("header",
		group("lesscommon",
			group("uncommon",
				group("alignment", flag("byte", f.alignment == ByteAligned), flag("pre-compress", f.alignment == PreCompression)),
				flag("selfContained", f.selfContained),
				number("valueMaxLength", f.valueMaxLength, defaultLayout.valueMaxLength),
				number("valuePartitionCapacity", f.valueCapacity, defaultLayout.valueCapacity),
				c.datatypeMapOptions()),
			group("preserve", preserve),
			number("blockSize", f.blockSize, defaultBlockSize)),
		group("common", flag("compression", f.alignment == Compressed), flag("fragment", f.fragment), c.schemaIDOption()),
		flag("strict", f.strict))
	if document == nil {
		return flag("header", true)
	}
	return document
}

func (c *Codec) schemaIDOption() events {
	ev := ncwire.Event{Kind: ncwire.Leaf, Name: optionName("schemaId")}
	switch id, ok := c.schemaID(); {
	case c.options.Schema == nil && c.options.DeclareSchemaless:
		ev.Attrs = []ncwire.Attr{{Name: xsiNil, Value: ncwire.BoolValue(true)}}
	case ok && !c.options.OmitSchemaID:
		ev.Value = ncwire.StringValue(id)
	default:
		return nil
	}
	return events{ev}
}

func (c *Codec) datatypeMapOptions() (options events) {
	mappings := slices.Clone(c.options.DatatypeMap)
	if c.options.Canonical {
		mappings = slices.DeleteFunc(mappings, func(m DatatypeMapping) bool {
			usual, ok := datatype.Default(m.Type)
			return c.format.preserves(PreserveLexicalValues) || ok && usual == datatype.Named(m.Representation)
		})
		slices.SortFunc(mappings, func(a, b DatatypeMapping) int { return informed.CompareNames(a.Type, b.Type) })
	}
	for _, m := range mappings {
		pair := events{{Kind: ncwire.Leaf, Name: m.Type}, {Kind: ncwire.Leaf, Name: m.Representation}}
		options = append(options, group("datatypeRepresentationMap", pair)...)
	}
	return options
}
