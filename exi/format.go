package exi

import (
	"errors"
	"fmt"
	"maps"
	"math"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/datatype"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
)

const defaultBlockSize = 1_000_000

// A format is all that decides how a body is laid out, and so what the two
// ends of a stream must agree on.
type format struct {
	layout
	schema    *informed.Schema // nil for none
	datatypes datatype.Map
}

// A layout is the comparable part of a format.
type layout struct {
	alignment                       Alignment
	preserve                        Preserve
	strict, fragment, selfContained bool
	blockSize                       int
	valueMaxLength, valueCapacity   int
}

var defaultLayout = layout{
	blockSize:      defaultBlockSize,
	valueMaxLength: valuetable.Unbounded,
	valueCapacity:  valuetable.Unbounded,
}

func (f *format) equal(g *format) bool {
	if f.layout != g.layout || f.schema != g.schema {
		return false
	}
	// This runs for each message, and starting to walk even an empty map takes time.
	neitherHasMap := len(f.datatypes)+len(g.datatypes) == 0
	return neitherHasMap || maps.Equal(f.datatypes, g.datatypes)
}

func (l *layout) preserves(p Preserve) bool { return l.preserve&p != 0 }

// width returns the bits in the stream of an n-bit unsigned integer that has n values.
// Unless the stream is bit-packed, that is whole bytes (EXI 7.1.9).
func (l *layout) width(n int) uint {
	bits := bitio.Width(n)
	if l.alignment == BitPacked {
		return bits
	}
	return (bits + 7) &^ 7
}

// inBlocks reports whether values are set apart from the structure (EXI 9).
func (l *layout) inBlocks() bool { return l.alignment >= PreCompression }

// check rules out the combinations that EXI 5.4 forbids.
func (l *layout) check() error {
	switch {
	case l.strict && l.preserve&^PreserveLexicalValues != 0:
		return errors.New("strict cannot preserve comments, processing instructions, the DTD or prefixes")
	case l.strict && l.selfContained:
		return errors.New("strict allows no self-contained elements")
	case l.inBlocks() && l.selfContained:
		return errors.New("compression and pre-compression allow no self-contained elements")
	}
	return nil
}

// format checks the options, and returns the format that they describe.
func (o *Options) format() (format, error) {
	f := format{layout: defaultLayout, schema: (*informed.Schema)(o.Schema)}
	f.alignment = o.Alignment
	f.preserve = o.Preserve
	f.strict = o.Strict
	f.fragment = o.Fragment
	f.selfContained = len(o.SelfContained) > 0
	switch {
	case o.Alignment > Compressed:
		return f, fmt.Errorf("there is no alignment %d", o.Alignment)
	case o.Preserve >= PreserveLexicalValues<<1:
		return f, fmt.Errorf("the set of fidelity options %#x has an unknown member", o.Preserve)
	case o.Canonical && o.Alignment == Compressed:
		f.alignment = PreCompression
	}
	if err := f.setBounds(o); err != nil {
		return f, err
	}
	for _, m := range o.DatatypeMap {
		if err := f.mapDatatype(m); err != nil {
			return f, err
		}
		if datatype.Named(m.Representation) == datatype.Unknown {
			return f, fmt.Errorf("%v is not one of the datatype representations in %s", m.Representation, datatype.Namespace)
		}
	}
	if o.Canonical && o.HeaderOptions && f.preserves(PreserveLexicalValues) {
		f.datatypes = nil // the header may not tell of it
	}
	return f, f.check()
}

// setBounds takes the numbers that the options set. A header has 32 bits for each.
func (l *layout) setBounds(o *Options) error {
	if o.BlockSize != 0 {
		if err := setBound(&l.blockSize, &o.BlockSize, "the block size"); err != nil {
			return err
		}
	}
	if err := setBound(&l.valueMaxLength, o.ValueMaxLength, "the maximum value length"); err != nil {
		return err
	}
	return setBound(&l.valueCapacity, o.ValuePartitionCapacity, "the value partition capacity")
}

func setBound(bound, option *int, name string) error {
	if option == nil {
		return nil
	}
	if *option < 0 || uint64(*option) > math.MaxUint32 {
		return fmt.Errorf("%s, %d, is negative or over 32 bits", name, *option)
	}
	*bound = *option
	return nil
}

// mapDatatype adds to the datatype representation map (EXI 7.4).
func (f *format) mapDatatype(m DatatypeMapping) error {
	if m.Type.Local() == "" {
		return errors.New("the datatype map has a type with no name")
	}
	if earlier, ok := f.datatypes[m.Type]; ok && earlier != m.Representation {
		return fmt.Errorf("the datatype map gives %v two representations", m.Type)
	}
	if f.datatypes == nil {
		f.datatypes = map[ncwire.Name]ncwire.Name{}
	}
	f.datatypes[m.Type] = m.Representation
	return nil
}
