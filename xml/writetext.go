package xml

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// writeValue writes content or an attribute value, a QName with the given prefix.
func (e *encoder) writeValue(v ncwire.Value, prefix string, inAttr bool) (err error) {
	text := v.Bytes()
	if len(text) > e.Limits.ValueSize {
		return fault.Limit(ncwire.LimitValueSize, e.Limits.ValueSize)
	}
	switch v.Kind() {
	case ncwire.KindText:
	case ncwire.KindQName:
		if prefix != "" {
			e.buf = append(append(e.buf, prefix...), ':')
		}
		text = ncwire.StringValue(v.QName().Local()).Bytes()
	default:
		e.buf = v.Append(e.buf)
		return nil
	}
	e.buf, err = appendEscaped(e.buf, text, inAttr)
	return err
}

// appendEscaped appends text so that it reads back the same. It never writes
// ">", nor "#" at the start of a line, so text cannot pass for NETCONF framing.
func appendEscaped(dst, text []byte, inAttr bool) ([]byte, error) {
	for len(text) > 0 {
		if text[0] == '#' && bytes.HasSuffix(dst, []byte{'\n'}) {
			dst = append(dst, "&#35;"...)
			text = text[1:]
		}
		var plain int
		if inAttr {
			plain = skipClass(text, 0, classAttr)
		} else {
			plain = skipText(text, 0)
		}
		dst = append(dst, text[:plain]...)
		text = text[plain:]
		if len(text) == 0 {
			break
		}
		if escape := escapeOf(text[0], inAttr); escape != "" {
			dst = append(dst, escape...)
			text = text[1:]
			continue
		}
		size, err := checkChar(text, fault.Event)
		if err != nil {
			return dst, err
		}
		dst = append(dst, text[:size]...)
		text = text[size:]
	}
	return dst, nil
}

func escapeOf(c byte, inAttr bool) string {
	switch {
	case c == '<':
		return "&lt;"
	case c == '>':
		return "&gt;"
	case c == '&':
		return "&amp;"
	case c == '\r':
		return "&#13;"
	case c == '"' && inAttr:
		return "&quot;"
	case c == '\n' && inAttr:
		return "&#10;"
	case c == '\t' && inAttr:
		return "&#9;"
	}
	return ""
}

// writeVerbatim writes a value where XML has no escapes, and returns its text.
func (e *encoder) writeVerbatim(v ncwire.Value) ([]byte, error) {
	if len(v.Bytes()) > e.Limits.ValueSize {
		return nil, fault.Limit(ncwire.LimitValueSize, e.Limits.ValueSize)
	}
	start := len(e.buf)
	e.buf = v.Append(e.buf)
	return e.buf[start:], checkChars(e.buf[start:])
}

func (e *encoder) writeComment(v ncwire.Value) error {
	e.buf = append(e.buf, "<!--"...)
	text, err := e.writeVerbatim(v)
	if bytes.Contains(text, []byte("--")) || bytes.HasSuffix(text, []byte("-")) {
		return fault.Event(`an XML comment cannot hold "--" or end with "-"`)
	}
	e.buf = append(e.buf, "-->"...)
	return err
}

func (e *encoder) writeProcInst(target string, data ncwire.Value) error {
	if len(target) > e.Limits.NameSize {
		return fault.Limit(ncwire.LimitNameSize, e.Limits.NameSize)
	}
	if !isNCName(target) || strings.EqualFold(target, "xml") {
		return fault.Event("%q is not a valid target for a processing instruction", target)
	}
	e.buf = append(append(e.buf, "<?"...), target...)
	if !data.IsEmpty() {
		e.buf = append(e.buf, ' ')
	}
	text, err := e.writeVerbatim(data)
	if bytes.Contains(text, []byte("?>")) {
		return fault.Event(`a processing instruction cannot hold "?>"`)
	}
	e.buf = append(e.buf, "?>"...)
	return err
}

// writeDoctype checks a declaration by reading it back.
func (e *encoder) writeDoctype(doctype *ncwire.DocType) error {
	if doctype == nil || e.dtd != nil || !e.atTop() || e.hasChild() {
		return fault.Event("a Doctype needs a DocType, and may come only once, before the first element")
	}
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
	text += ">"

	d := newDecoder(Options{Limits: e.Limits}, strings.NewReader(text))
	var back ncwire.Event
	if err := d.Next(&back); err != nil {
		return refusal("the DOCTYPE", err)
	}
	if d.BitOffset() != 8*int64(len(text)) || back.DocType.Name != doctype.Name ||
		back.DocType.SystemID != doctype.SystemID || back.DocType.Subset != lineEnds.Replace(doctype.Subset) {
		return fault.Event("the parts of the DOCTYPE would not read back as they are")
	}
	e.buf = append(e.buf, text...)
	e.dtd = d.dtd
	return nil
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
	return fault.Event("%s would be ill-formed: %s", what, strings.TrimPrefix(cause.Error(), ncwire.ErrMalformed.Error()+": "))
}

func (e *encoder) writeEntityRef(name string) error {
	if e.atTop() || !isNCName(name) {
		return fault.Event("a reference to entity %q needs a valid name and an open element", name)
	}
	if predefined([]byte(name)) == 0 {
		declared, err := e.dtd.lookup([]byte(name), fault.Event)
		if err == nil && declared != nil && !declared.external && !declared.checked {
			err = e.checkEntity(declared)
		}
		if err != nil {
			return err
		}
	}
	e.buf = append(append(append(e.buf, '&'), name...), ';')
	return nil
}

// checkEntity makes sure that an internal entity is well-formed content on its own.
func (e *encoder) checkEntity(declared *entity) error {
	d := newDecoder(Options{EntityRefs: true, Limits: e.Limits}, strings.NewReader("<_>&"+declared.name+";</_>"))
	d.dtd = e.dtd
	for ev := new(ncwire.Event); ; {
		if err := d.Next(ev); errors.Is(err, io.EOF) {
			declared.checked = true
			return nil
		} else if err != nil {
			return refusal("the reference", err)
		}
	}
}
