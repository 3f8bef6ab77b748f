package xml

// This file writes values, comments and processing instructions.

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A place is where a value stands, which decides what must be escaped.
type place uint8

const (
	inContent place = iota
	inAttribute
)

// writeText writes a Text event.
func (e *encoder) writeText(v ncwire.Value) error {
	if e.atTop() {
		if events.IsBlank(v) {
			return nil // white space outside the elements is not data
		}
		return fault.Event("text outside any element")
	}
	if v.Kind() != ncwire.KindQName {
		return e.writeValue(v, "", inContent)
	}
	prefix, err := e.latePrefix(v)
	if err != nil {
		return err
	}
	if err := e.repeat(expansion.Excess(len(prefix))); err != nil {
		return err
	}
	return e.writeValue(v, prefix, inContent)
}

// writeValue writes content or an attribute value, a QName with the given prefix.
func (e *encoder) writeValue(v ncwire.Value, prefix string, at place) (err error) {
	text := v.Bytes()
	if len(text) > e.Limits.ValueSize {
		return fault.Limit(ncwire.LimitValueSize, e.Limits.ValueSize)
	}
	switch v.Kind() {
	case ncwire.KindText:
	case ncwire.KindQName:
		if prefix != "" {
			e.buf = append(e.buf, prefix...)
			e.buf = append(e.buf, ':')
		}
		text = ncwire.StringValue(v.QName().Local()).Bytes()
	default:
		e.buf = v.Append(e.buf) // numbers, booleans and base64 need no escapes
		return nil
	}
	e.buf, err = appendEscaped(e.buf, text, at)
	return err
}

// appendEscaped appends text so that it reads back the same. It never writes ">",
// nor "#" at the start of a line, so text cannot pass for the framing of RFC 6242.
func appendEscaped(dst, text []byte, at place) ([]byte, error) {
	for len(text) > 0 {
		// A line feed ends a plain stretch, so a line can only start at the top of this loop.
		if text[0] == '#' && bytes.HasSuffix(dst, []byte{'\n'}) {
			dst = append(dst, "&#35;"...)
			text = text[1:]
		}

		var plain int
		if at == inAttribute {
			plain = skipClass(text, 0, classAttr)
		} else {
			plain = skipText(text, 0)
		}
		dst = append(dst, text[:plain]...)
		text = text[plain:]
		if len(text) == 0 {
			break
		}

		if escape := escapeOf(text[0], at); escape != "" {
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

// escapeOf returns the reference for a byte that would be read as markup, or be
// normalised (sections 2.11 and 3.3.3). For any other it returns "".
func escapeOf(c byte, at place) string {
	switch c {
	case '<':
		return "&lt;"
	case '>':
		return "&gt;"
	case '&':
		return "&amp;"
	case '\r':
		return "&#13;"
	}
	if at == inAttribute {
		switch c {
		case '"':
			return "&quot;"
		case '\n':
			return "&#10;"
		case '\t':
			return "&#9;"
		}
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
	text := e.buf[start:]
	return text, checkVerbatim(text)
}

// writeComment writes production 15.
func (e *encoder) writeComment(v ncwire.Value) error {
	e.buf = append(e.buf, "<!--"...)
	text, err := e.writeVerbatim(v)
	if bytes.Contains(text, []byte("--")) || bytes.HasSuffix(text, []byte("-")) {
		return fault.Event(`an XML comment cannot hold "--" or end with "-"`)
	}
	e.buf = append(e.buf, "-->"...)
	return err
}

// writeProcInst writes production 16.
func (e *encoder) writeProcInst(target string, data ncwire.Value) error {
	if len(target) > e.Limits.NameSize {
		return fault.Limit(ncwire.LimitNameSize, e.Limits.NameSize)
	}
	if err := xmlns.CheckTarget(target); err != nil {
		return fault.Event("%w", err)
	}
	e.buf = append(e.buf, "<?"...)
	e.buf = append(e.buf, target...)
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
