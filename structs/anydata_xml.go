package structs

// This file lets AnyData pass through encoding/xml, as far as that package
// shows enough to do it right.

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	ncxml "github.com/ncwire/ncwire/xml"
)

var fragmentCodec = ncxml.NewCodec(ncxml.Options{Fragment: true})

// MarshalXML implements [xml.Marshaler]. encoding/xml does not tell a named field
// from an ",any" field, so this fails unless the elements have the field's name.
func (a AnyData) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	if a.IsZero() {
		return nil
	}
	depth := 0
	for i := range a.events {
		ev := &a.events[i]
		if depth == 0 && !matches(ncwire.NewName(start.Name.Space, start.Name.Local), ev.Name) {
			return fmt.Errorf("encoding/xml does not say whether the field %s keeps the name of the element %v: use package structs",
				start.Name.Local, ev.Name)
		}
		depth += events.Nesting(ev)
	}

	// Our encoder chooses the prefixes and declarations, which encoding/xml cannot.
	var text bytes.Buffer
	enc := fragmentCodec.NewEncoder(&text)
	if err := a.MarshalEvents(enc, ncwire.Name{}); err != nil {
		return err
	}
	if err := enc.Close(); err != nil {
		return err
	}
	return copyVerbatim(e, xml.NewDecoder(&text))
}

// copyVerbatim copies tokens so that encoding/xml takes their prefixes for a
// part of their local names, and leaves them alone.
func copyVerbatim(e *xml.Encoder, d *xml.Decoder) error {
	depth := 0
	for {
		token, err := d.RawToken()
		if events.AtEnd(err) {
			return nil
		}
		if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			token = verbatimTag(t, depth == 0)
			depth++
		case xml.EndElement:
			token = xml.EndElement{Name: verbatimName(t.Name)}
			depth--
		}
		if err := e.EncodeToken(token); err != nil {
			return err
		}
	}
}

func verbatimTag(tag xml.StartElement, isTop bool) xml.StartElement {
	tag.Name = verbatimName(tag.Name)
	for i := range tag.Attr {
		tag.Attr[i].Name = verbatimName(tag.Attr[i].Name)
	}
	// The text was made to stand alone, so it must not inherit a default namespace.
	declaresDefault := slices.ContainsFunc(tag.Attr, func(a xml.Attr) bool { return a.Name.Local == "xmlns" })
	if isTop && !declaresDefault {
		tag.Attr = append(tag.Attr, xml.Attr{Name: xml.Name{Local: "xmlns"}})
	}
	return tag
}

func verbatimName(raw xml.Name) xml.Name {
	if raw.Space == "" {
		return raw
	}
	return xml.Name{Local: raw.Space + ":" + raw.Local}
}

// UnmarshalXML implements [xml.Unmarshaler]. encoding/xml hides the declarations
// of outer elements, so this fails if a value looks like an identity or a path
// whose prefix is not declared within the element.
func (a *AnyData) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	all := a.events
	var scope xmlns.Scope
	var token xml.Token = start
	depth := 0
	for {
		ev := eventOf(token)
		depth += events.Nesting(&ev)
		for _, ns := range ev.Namespaces {
			scope.Declare(depth, ns)
		}
		scope.Leave(depth + 1)
		if err := checkValuesDeclared(&ev, &scope); err != nil {
			return hiddenScopeError(start, err)
		}
		if ev.Kind != 0 {
			all = append(all, ev)
		}
		if depth == 0 {
			a.events = all
			return nil
		}

		var err error
		token, err = d.Token()
		if err != nil {
			return err
		}
	}
}

func checkValuesDeclared(ev *ncwire.Event, scope Scope) error {
	if ev.Kind == ncwire.Text {
		return checkDeclared(ev.Value.String(), scope)
	}
	for _, a := range ev.Attrs {
		if err := checkDeclared(a.Value.String(), scope); err != nil {
			return err
		}
	}
	return nil
}

// eventOf returns a token as an event that borrows nothing, or the zero Event for a directive.
func eventOf(token xml.Token) ncwire.Event {
	switch t := token.(type) {
	case xml.StartElement:
		ev := ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName(t.Name.Space, t.Name.Local), Namespaces: declaredOn(t)}
		for _, a := range t.Attr {
			if _, declares := declarationOf(a); !declares {
				ev.Attrs = append(ev.Attrs, ncwire.Attr{Name: ncwire.NewName(a.Name.Space, a.Name.Local), Value: ncwire.StringValue(a.Value)})
			}
		}
		return ev
	case xml.EndElement:
		return ncwire.Event{Kind: ncwire.End, Name: ncwire.NewName(t.Name.Space, t.Name.Local)}
	case xml.CharData:
		return ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue(string(t))}
	case xml.Comment:
		return ncwire.Event{Kind: ncwire.Comment, Value: ncwire.StringValue(string(t))}
	case xml.ProcInst:
		return ncwire.Event{Kind: ncwire.ProcInst, Name: ncwire.NewName("", t.Target), Value: ncwire.StringValue(string(t.Inst))}
	}
	return ncwire.Event{}
}
