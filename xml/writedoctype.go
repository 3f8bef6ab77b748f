package xml

// This file writes the DOCTYPE and entity references. The rules for both are many
// and the decoder knows them, so the encoder checks its text by reading it back.

import (
	"errors"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

func (e *encoder) writeDoctype(doctype *ncwire.DocType) error {
	mayCome := e.dtd == nil && e.atTop() && !e.hasChild()
	if doctype == nil || !mayCome {
		return fault.Event("a Doctype needs a DocType, and may come only once, before the first element")
	}
	text := doctypeText(doctype)
	d := newDecoder(Options{Limits: e.Limits})
	d.Reset(strings.NewReader(text))
	var ev ncwire.Event
	if err := d.Next(&ev); err != nil {
		return refusal("the DOCTYPE", err)
	}

	// A part that holds markup could end the declaration early, or pass for another
	// part. The public identifier is not compared, since it reads back normalised.
	readAll := d.Offset() == int64(len(text))
	back := ev.DocType
	sameParts := back.Name == doctype.Name && back.SystemID == doctype.SystemID && back.Subset == lineEnds.Replace(doctype.Subset)
	if !readAll || !sameParts {
		return fault.Event("the parts of the DOCTYPE would not read back as they are")
	}
	e.buf = append(e.buf, text...)
	e.dtd = d.dtd
	return nil
}

// doctypeText spells production 28.
func doctypeText(doctype *ncwire.DocType) string {
	text := "<!DOCTYPE " + doctype.Name
	switch {
	case doctype.PublicID != "":
		text += " PUBLIC " + quoted(doctype.PublicID) + " " + quoted(doctype.SystemID)
	case doctype.SystemID != "":
		text += " SYSTEM " + quoted(doctype.SystemID)
	}
	if doctype.Subset != "" {
		text += " [" + doctype.Subset + "]"
	}
	return text + ">"
}

func quoted(s string) string {
	if strings.Contains(s, `"`) {
		return "'" + s + "'"
	}
	return `"` + s + `"`
}

// refusal turns a decoder's objection to what the encoder was about to write
// into the encoder's own.
func refusal(what string, err error) error {
	cause := errors.Unwrap(err)
	if errors.Is(cause, ncwire.ErrLimit) {
		return cause
	}
	reason := strings.TrimPrefix(cause.Error(), ncwire.ErrMalformed.Error()+": ")
	return fault.Event("%s would be ill-formed: %s", what, reason)
}

func (e *encoder) writeEntityRef(name string) error {
	if e.atTop() || !xmlns.IsName(name) {
		return fault.Event("a reference to entity %q needs a valid name and an open element", name)
	}
	if err := e.checkEntityRef([]byte(name)); err != nil {
		return err
	}
	e.buf = append(e.buf, '&')
	e.buf = append(e.buf, name...)
	e.buf = append(e.buf, ';')
	return nil
}

// checkEntityRef makes sure that the DTD allows a reference, and that the text of
// an internal entity is well-formed content on its own (section 4.3.2).
func (e *encoder) checkEntityRef(name []byte) error {
	if predefined(name) != 0 {
		return nil
	}
	declared, err := e.dtd.lookup(name, fault.Event)
	if err != nil {
		return err
	}
	if !declared.isInternal() || declared.checked {
		return nil
	}

	document := "<_>&" + declared.name + ";</_>"
	d := newDecoder(Options{EntityRefs: true, Limits: e.Limits})
	d.Reset(strings.NewReader(document))
	d.dtd = e.dtd
	var ev ncwire.Event
	for err == nil {
		err = d.Next(&ev)
	}
	if !events.AtEnd(err) {
		return refusal("the reference", err)
	}
	declared.checked = true
	return nil
}
