// Package gotype stores a sequence of elements in a Go value, with encoding/xml.
//
// That package expects one element, whose children are a struct's fields. But
// an operation's output and bare data have no element around them, so their
// outermost elements may be the fields themselves. The first element stands for
// the struct if anything in it has a field; otherwise the sequence does.
package gotype

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
)

// A Source yields events, and then [io.EOF].
type Source interface {
	Next(ev *ncwire.Event) error
}

// A Filler fills one value. It passes on the events of its source, which the
// caller turns into the text for [Filler.Fill], and learns their shape meanwhile.
type Filler struct {
	// Document makes a lone element stand for the value whatever it holds, as
	// the root of a document does.
	Document bool

	src    Source
	value  any
	fields *fieldSet // nil if the first element stands for the value in any case

	depth   int
	count   int         // of outermost elements
	first   ncwire.Name // the first of them
	current ncwire.Name // and the latest

	firstFits bool        // the first has a child or an attribute that a field takes
	taken     bool        // a field takes one of them
	missed    ncwire.Name // one that looks meant for a field, and has none
}

// NewFiller returns a filler of v from src.
func NewFiller(src Source, v any) *Filler {
	return &Filler{src: src, value: v, fields: fieldsOf(v)}
}

// Next implements [Source].
func (f *Filler) Next(ev *ncwire.Event) error {
	err := f.src.Next(ev)
	if err == nil && f.fields != nil && !f.firstFits {
		f.observe(ev)
	}
	return err
}

func (f *Filler) observe(ev *ncwire.Event) {
	isTag := ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf
	switch {
	case isTag && f.depth == 0:
		f.observeOutermost(ev)
	case isTag && f.depth == 1 && f.count == 1:
		f.firstFits = f.fields.anyElement || contains(f.fields.elements, ev.Name)
	}
	outermostText := (ev.Kind == ncwire.Leaf && f.depth == 0) || (ev.Kind == ncwire.Text && f.depth == 1)
	if outermostText && strings.TrimSpace(ev.Value.String()) != "" {
		f.miss(f.current)
	}
	switch ev.Kind {
	case ncwire.Start:
		f.depth++
	case ncwire.End:
		f.depth--
	}
}

func (f *Filler) observeOutermost(tag *ncwire.Event) {
	f.count++
	f.current = tag.Name
	if f.count == 1 {
		f.first = tag.Name
		f.firstFits = slices.ContainsFunc(tag.Attrs, f.fields.takesAttr)
	}
	if contains(f.fields.elements, tag.Name) {
		f.taken = true
	} else if f.fields.resembles(tag.Name) {
		f.miss(tag.Name)
	}
}

func (f *Filler) miss(name ncwire.Name) {
	if f.missed == (ncwire.Name{}) {
		f.missed = name
	}
}

// Fill decodes text, which is the filler's events as XML, and reads it to its
// end. It returns [io.EOF] if there is no element. An error from text must repeat.
func (f *Filler) Fill(text io.Reader) error {
	in, err := f.lookAhead(bufio.NewReader(text))
	if err != nil {
		return err
	}
	firstIsField := f.isSequence() && contains(f.fields.elements, f.first)
	if !firstIsField {
		if err := xml.NewDecoder(in).Decode(f.value); err != nil {
			return err
		}
	}
	if f.fields == nil || f.firstFits {
		_, err := io.Copy(io.Discard, in)
		return err
	}
	if err := f.fillFields(in); err != nil {
		return err
	}
	if f.isSequence() && !f.taken && f.missed != (ncwire.Name{}) {
		return fmt.Errorf("%T has no field for <%.80s> or any element beside it: a tag such as `xml:\"%.80[2]s\"` names one",
			f.value, f.missed.Local())
	}
	return nil
}

// isSequence reports whether, by what has been read, the outermost elements are the fields.
func (f *Filler) isSequence() bool {
	return f.fields != nil && !f.firstFits && (f.count > 1 || !f.Document)
}

// lookAhead reads on for as long as the first element could be either the
// struct or one of its fields, and returns a reader of all the text.
func (f *Filler) lookAhead(in *bufio.Reader) (*bufio.Reader, error) {
	// Reading shows the filler its first events. A failure comes again below.
	_, _ = in.Peek(1)
	var held bytes.Buffer
	for f.undecided() {
		_, err := io.CopyN(&held, in, int64(in.Size()))
		if errors.Is(err, io.EOF) {
			break // a failure that wraps it comes again too
		}
		if err != nil {
			return nil, err
		}
	}
	if held.Len() == 0 {
		return in, nil
	}
	return bufio.NewReader(io.MultiReader(&held, in)), nil
}

func (f *Filler) undecided() bool {
	if f.fields == nil || f.firstFits {
		return false
	}
	return f.count == 0 || (f.count == 1 && contains(f.fields.elements, f.first))
}

// fillFields stores the elements that are left in the fields that take them.
func (f *Filler) fillFields(rest io.Reader) error {
	dec := xml.NewDecoder(io.MultiReader(strings.NewReader("<fields>"), rest, strings.NewReader("</fields>")))
	if _, err := dec.Token(); err != nil {
		return err
	}
	if f.fields.anyElement && len(f.fields.elements) == 0 {
		// Such a struct asks for the first element's children, of which there are none.
		return dec.Skip()
	}
	// An XMLName field gets the first element's name, never the wrapper's.
	start := xml.StartElement{Name: xml.Name{Space: f.first.Space(), Local: f.first.Local()}}
	return dec.DecodeElement(f.value, &start)
}
