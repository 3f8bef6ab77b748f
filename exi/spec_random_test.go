package exi_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
)

// About one schema in 500 meets a fault of EXIficient 1.0.7, which then allows one
// occurrence too many.
var specSchemas = flag.Uint64("schemas", 80, "how many random schemas TestSpec tries")

// random tries random schemas, documents and options (EXI 8.5).
func (c specChecker) random(t *testing.T) {
	for seed := range *specSchemas {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			m := newModel(seed)
			s := specSchema(t, m.xsd.String())
			for range 12 {
				s.Options = m.options(exi.Options{Schema: s.Schema})
				document := m.document(&s.Options)
				if err := c.check(t, s, document); err != nil {
					t.Fatalf("%s\n%s\nunder %+v\n%v", m.xsd.String()[len(modelPrelude):], document, s.Options, err)
				}
			}
		})
	}
}

func (m *model) options(o exi.Options) exi.Options {
	o.Alignment, o.Strict, o.Fragment, o.HeaderOptions = exi.Alignment(m.IntN(3)), m.oneIn(3), m.oneIn(4), m.oneIn(4)
	o.Preserve = exi.Preserve(m.IntN(32) & m.IntN(32))
	if o.Strict {
		o.Preserve &= exi.PreserveLexicalValues
	} else if o.Alignment != exi.PreCompression && m.oneIn(4) {
		o.SelfContained = []ncwire.Name{ncwire.NewName("urn:t", pick(m, append(m.locals, m.globals...)).name), ncwire.NewName("urn:o", "u")}
		o.Preserve &^= exi.PreservePrefixes
	}
	if o.Alignment == exi.PreCompression && !o.Strict && m.oneIn(2) { // EXIficient loses a last block that has no structure
		o.BlockSize = 1 + m.IntN(5)
	}
	if m.oneIn(4) {
		o.ValueMaxLength = new(m.IntN(4))
	}
	if m.oneIn(4) {
		o.ValuePartitionCapacity = new(m.IntN(4))
	}
	return o
}

func (m *model) document(o *exi.Options) string {
	lexical := o.Preserve&exi.PreserveLexicalValues != 0
	a := &author{
		model:  m,
		strays: !o.Strict && m.oneIn(2),
		// EXIficient puts the text of xsi:nil in the partition of xsi:type.
		nils: !lexical,
		// Text alone cannot name a type in a stream that has no declarations, and
		// EXIficient forgets those outside a self-contained element.
		casts: (!lexical || o.Preserve&exi.PreservePrefixes != 0) && o.SelfContained == nil,
		// After a wildcard, its strict grammars take xsi:nil from other elements of the type.
		fills: !o.Strict,
	}
	a.element(pick(m, m.globals), specNamespaces)
	for o.Fragment && m.oneIn(2) {
		a.element(pick(m, append(m.locals, m.globals...)), specNamespaces)
	}
	return a.String()
}
