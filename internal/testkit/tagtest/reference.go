package tagtest

import (
	"bytes"
	stdxml "encoding/xml"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/xml"
)

var fragments = xml.NewCodec(xml.Options{Fragment: true})

// A brokenError is the failure of a message itself, whatever it is stored in.
type brokenError struct{ error }

// referenceMarshal writes v by way of encoding/xml's text.
func referenceMarshal(dst ncwire.Encoder, v any) error {
	text, err := stdxml.Marshal(v)
	if err != nil {
		return err
	}
	events, err := codectest.ReadAll(fragments.NewDecoder(bytes.NewReader(text)))
	if err == nil {
		err = codectest.WriteAll(dst, events)
	}
	if err != nil {
		return brokenError{err}
	}
	return nil
}

// referenceUnmarshal stores a message in v by way of XML text. Its outermost
// elements are the fields of v unless the first stands for v, which a lone one
// always does if isDocument is set.
func referenceUnmarshal(src ncwire.Decoder, v any, isDocument bool) error {
	var text bytes.Buffer
	events, err := codectest.ReadAll(src)
	if err == nil {
		err = codectest.WriteAll(fragments.NewEncoder(&text), events)
	}
	if err != nil {
		return brokenError{err}
	}

	fields := newFieldSet(indirect(reflect.TypeOf(v)))
	top := outermostOf(events)
	if fields == nil || len(top) == 0 || fields.takesPartOf(top[0]) {
		return stdxml.NewDecoder(&text).Decode(v)
	}
	isSequence := len(top) > 1 || !isDocument
	firstIsField := isSequence && contains(fields.elements, top[0].name)
	if !firstIsField {
		if err := stdxml.NewDecoder(&text).Decode(v); err != nil {
			return err
		}
	}
	if err := fields.fill(v, top[0].name, &text); err != nil {
		return err
	}
	if isSequence {
		return fields.checkTaken(v, top)
	}
	return nil
}

// An outermost is what decides the role of an element that has no parent.
type outermost struct {
	name     ncwire.Name
	attrs    []ncwire.Attr
	children []ncwire.Name
	hasText  bool
}

func outermostOf(events []ncwire.Event) (top []*outermost) {
	depth := 0
	for _, ev := range codectest.SplitLeaves(events) {
		switch {
		case ev.Kind == ncwire.Start && depth == 0:
			top = append(top, &outermost{name: ev.Name, attrs: ev.Attrs})
		case ev.Kind == ncwire.Start && depth == 1:
			last := top[len(top)-1]
			last.children = append(last.children, ev.Name)
		case ev.Kind == ncwire.Text && depth == 1 && strings.TrimSpace(ev.Value.String()) != "":
			top[len(top)-1].hasText = true
		}
		switch ev.Kind {
		case ncwire.Start:
			depth++
		case ncwire.End:
			depth--
		}
	}
	return top
}

func (s *fieldSet) takesPartOf(e *outermost) bool {
	takesChild := func(name ncwire.Name) bool { return s.anyElement || contains(s.elements, name) }
	return slices.ContainsFunc(e.attrs, s.takesAttr) || slices.ContainsFunc(e.children, takesChild)
}

// fill stores a sequence of elements in the fields of v, whose XMLName gets name.
func (s *fieldSet) fill(v any, name ncwire.Name, sequence io.Reader) error {
	if len(s.elements) == 0 {
		return nil // a struct with only ",any" asks for the first element's children
	}
	dec := stdxml.NewDecoder(io.MultiReader(strings.NewReader("<fields>"), sequence, strings.NewReader("</fields>")))
	if _, err := dec.Token(); err != nil {
		return err
	}
	return dec.DecodeElement(v, &stdxml.StartElement{Name: stdxml.Name{Space: name.Space(), Local: name.Local()}})
}

// checkTaken fails if no field takes any element, though one looks meant for a field.
func (s *fieldSet) checkTaken(v any, top []*outermost) error {
	if slices.ContainsFunc(top, func(e *outermost) bool { return contains(s.elements, e.name) }) {
		return nil
	}
	for _, e := range top {
		if e.hasText || s.resembles(e.name) {
			return fmt.Errorf("%T has no field for <%.80s> or any element beside it", v, e.name.Local())
		}
	}
	return nil
}
