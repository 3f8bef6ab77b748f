package exi

import "github.com/ncwire/ncwire/internal/base/fault"

// A frame is an open element, or the document around them.
type frame struct {
	state *state // where its grammar stands
	qname *qname // nil for the document
	// guess points to the encoder's guess at the next element, which is nil or a
	// production of state: the one that came next the last time that it was here.
	guess         **production
	keepsBlanks   bool // the encoder writes blank text between its children
	selfContained bool
}

func (f *frame) moveTo(st *state) {
	f.state = st
	f.guess = &st.firstChild
}

// pathOf returns an error's path: the open elements, and then leaf unless that is nil.
func pathOf(frames []frame, leaf *qname) string {
	locals := make([]string, 0, len(frames)+1)
	for _, f := range frames {
		if f.qname != nil {
			locals = append(locals, f.qname.local)
		}
	}
	if leaf != nil {
		locals = append(locals, leaf.local)
	}
	return fault.Path(locals)
}
