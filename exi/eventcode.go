package exi

// An event code has up to three parts (EXI 6.1). The first part picks one of a
// state's likely productions, or else is the escape, one past the last of them.
// After the escape, a second part picks one of the productions that this file
// describes, and a third tells CM from PI or names an attribute.

// A terminal is the kind of event that a production matches, under the name
// that EXI 4 gives it.
type terminal uint8

// SE and EE, which the fast paths take, come first.
// The terminals from termEE to termCMOrPI are in the order of the second parts
// of their event codes (EXI 8.4.3 and 8.5.4.4).
const (
	termSE        terminal = iota // SE(qname)
	termEE                        // end of an element
	termXSIType                   // AT(xsi:type) in a schema-informed grammar
	termXSINil                    // AT(xsi:nil) in a schema-informed grammar
	termATAny                     // AT(*)
	termATUntyped                 // AT(qname) or AT(*) with an untyped value; a third part says which
	termNS                        // namespace declaration
	termSC                        // self-contained element
	termDT                        // document type declaration
	termSEAny                     // SE(*)
	termCH                        // characters
	termER                        // entity reference
	termCMOrPI                    // a third part says which
	termAT                        // AT(qname)
	termATInURI                   // AT(uri:*)
	termSEInURI                   // SE(uri:*)
	termCM                        // comment
	termPI                        // processing instruction
	termED                        // end of the document

	// These are not EXI's. They are the states of a decoder that has no event code
	// in hand, and are described with [decoder].
	atHeader
	atHeldText
	atReplay
	atStop
)

// A terminalSet has bit t set for each terminal t in it.
type terminalSet uint32

const (
	startTagTerminals terminalSet = 1<<termAT | 1<<termXSIType | 1<<termXSINil | 1<<termNS | 1<<termSC
	contentTerminals  terminalSet = 1<<termSEAny | 1<<termCH | 1<<termER | 1<<termCMOrPI
)

// has masks the shift to spare the compiler's test for a count past 31.
func (s terminalSet) has(t terminal) bool { return s>>(t&31)&1 != 0 }

// A secondPart lists the productions of a state whose event codes have two parts
// or three. Those depend only on the format and the sort of state, so states share it.
type secondPart struct {
	terminalSet
	terminals []terminal            // by code
	codes     [termCMOrPI + 1]uint8 // by terminal
	width     uint                  // in the stream
}

// secondPartOf returns the second part for those terminals that the format does not prune.
func (m *model) secondPartOf(set terminalSet) *secondPart {
	set = m.prune(set)
	if part := m.secondParts[set]; part != nil {
		return part
	}
	part := &secondPart{terminalSet: set}
	for t := range termCMOrPI + 1 {
		if set.has(t) {
			part.codes[t] = uint8(len(part.terminals))
			part.terminals = append(part.terminals, t)
		}
	}
	part.width = m.width(len(part.terminals))
	m.secondParts[set] = part
	return part
}

// prune removes the terminals that the options rule out (EXI 8.3).
func (l *layout) prune(set terminalSet) terminalSet {
	if !l.preserves(PreservePrefixes) {
		set &^= 1 << termNS
	}
	if !l.preserves(PreserveDTD) {
		set &^= 1<<termDT | 1<<termER
	}
	if !l.preserves(PreserveComments | PreservePIs) {
		set &^= 1 << termCMOrPI
	}
	if !l.selfContained {
		set &^= 1 << termSC
	}
	return set
}

// cmOrPICount returns how many values the third part after termCMOrPI has. CM
// comes first and PI last, and one that is pruned takes no code.
func (l *layout) cmOrPICount() int {
	if l.preserves(PreserveComments) && l.preserves(PreservePIs) {
		return 2
	}
	return 1
}
