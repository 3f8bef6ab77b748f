package exi

// A kind is what a production matches.
type kind uint8

// The kinds, of which those from end to misc are in the order of the second
// parts of their event codes (EXI 8.4.3 and 8.5.4.4).
const (
	element          kind = iota // SE(qname)
	end                          // EE
	typeCast                     // AT(xsi:type) in a schema-informed grammar
	nilFlag                      // AT(xsi:nil) in a schema-informed grammar
	anyAttribute                 // AT(*)
	untypedAttribute             // a third part says which
	declaration                  // NS
	selfContained                // SC
	doctype                      // DT
	anyElement                   // SE(*)
	text                         // CH
	entityRef                    // ER
	misc                         // a third part says CM or PI
	attribute                    // AT(qname)
	attributeInURI               // AT(uri:*)
	elementInURI                 // SE(uri:*)
	comment                      // CM
	procInst                     // PI
	endDocument                  // ED

	// What a decoder may have to do in place of a production.
	readHeader
	heldText
	replay
	stopped
)

// A kindSet has bit k set for each kind k in it.
type kindSet uint32

const (
	startTagKinds kindSet = 1<<attribute | 1<<typeCast | 1<<nilFlag | 1<<declaration | 1<<selfContained
	contentKinds  kindSet = 1<<anyElement | 1<<text | 1<<entityRef | 1<<misc
)

func (s kindSet) has(k kind) bool { return s>>(k&31)&1 != 0 }

// A level holds the productions of a state whose event codes have two parts or
// three. Which those are depends on the format and on the sort of state alone,
// so states share levels.
type level struct {
	kindSet
	kinds []kind // by the second part
	codes [misc + 1]uint8
	width uint // in the stream
}

// level returns the level that has those of the kinds that the format does not
// prune (EXI 8.3).
func (m *model) level(kinds kindSet) *level {
	if !m.preserves(PreservePrefixes) {
		kinds &^= 1 << declaration
	}
	if !m.preserves(PreserveDTD) {
		kinds &^= 1<<doctype | 1<<entityRef
	}
	if !m.preserves(PreserveComments | PreservePIs) {
		kinds &^= 1 << misc
	}
	if !m.selfContained {
		kinds &^= 1 << selfContained
	}
	l := m.levels[kinds]
	if l == nil {
		l = &level{kindSet: kinds}
		for k := range misc + 1 {
			if kinds.has(k) {
				l.codes[k], l.kinds = uint8(len(l.kinds)), append(l.kinds, k)
			}
		}
		l.width, m.levels[kinds] = m.width(len(l.kinds)), l
	}
	return l
}

// miscWidth returns the bits in the part that tells CM from PI.
func (l *layout) miscWidth() uint {
	if l.preserves(PreserveComments) && l.preserves(PreservePIs) {
		return 1
	}
	return 0
}
