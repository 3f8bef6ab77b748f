package gotype

// An ",innerxml" field and an xml.Unmarshaler need XML, so the cursor prints the
// events of their elements as it reads them. The text is that of package xml's
// encoder. That encoder cannot serve here: it neither starts in the middle of a
// document nor says where an element's content lies in its output.

import (
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// record prints the element whose tag is the event, until c.recorders is decremented.
func (c *cursor) record() {
	if c.recorders == 0 {
		c.printed = c.printed[:0]
		c.printTag()
	}
	c.recorders++
}

// print adds the event to c.printed.
func (c *cursor) print() error {
	switch c.ev.Kind {
	case ncwire.Start, ncwire.Leaf:
		c.printTag()
	case ncwire.End:
		c.printEnd()
	case ncwire.Text:
		c.printed = appendMarkup(c.printed, c.ev.Value, c.valuePrefix, &contentEscapes)
	case ncwire.Comment:
		return c.printVerbatim("<!--", "--", ">")
	case ncwire.ProcInst:
		target := c.ev.Name.Local()
		if err := xmlns.CheckTarget(target); err != nil {
			return fault.Event("%w", err)
		}
		if !c.ev.Value.IsEmpty() {
			target += " "
		}
		return c.printVerbatim("<?"+target, "?>", "")
	}
	return nil
}

func (c *cursor) printTag() {
	c.resolve()
	element := c.innermost()
	c.tagStart = len(c.printed)
	text := c.printed
	text = append(text, '<')
	text = xmlns.AppendQualified(text, element.prefix, element.name.Local())
	for i := element.inherited; i < c.scope.Len(); i++ {
		text = appendDeclaration(text, c.scope.At(i))
	}
	for i, a := range c.ev.Attrs {
		text = append(text, ' ')
		text = xmlns.AppendQualified(text, c.attrPrefixes[i].name, a.Name.Local())
		text = append(text, `="`...)
		text = appendMarkup(text, a.Value, c.attrPrefixes[i].value, &attrEscapes)
		text = append(text, '"')
	}
	text = append(text, '>')
	c.printed = text
	element.contentStart = len(c.printed)

	if c.ev.Kind == ncwire.Leaf {
		c.printed = appendMarkup(c.printed, c.ev.Value, c.valuePrefix, &contentEscapes)
		c.printEnd()
	}
}

func (c *cursor) printEnd() {
	element := c.innermost()
	element.contentEnd = len(c.printed)
	if element.contentEnd == element.contentStart {
		c.printed = append(c.printed[:len(c.printed)-len(">")], "/>"...)
		return
	}
	c.printed = append(c.printed, "</"...)
	c.printed = xmlns.AppendQualified(c.printed, element.prefix, element.name.Local())
	c.printed = append(c.printed, '>')
}

// printLate adds a declaration to the start tag that ends the text.
func (c *cursor) printLate(ns ncwire.Namespace) {
	c.printed = appendDeclaration(c.printed[:len(c.printed)-len(">")], ns)
	c.printed = append(c.printed, '>')
	c.innermost().contentStart = len(c.printed)
}

// printVerbatim prints a comment or a processing instruction, which have no
// escapes. Its value ends at the first terminator, so it must not bring one.
func (c *cursor) printVerbatim(opening, terminator, closing string) error {
	text := c.ev.Value.String() + terminator
	if strings.Index(text, terminator) < len(text)-len(terminator) {
		return fault.Event("a %v cannot hold %q in XML", c.ev.Kind, terminator)
	}
	c.printed = append(c.printed, opening+text+closing...)
	return nil
}

func appendDeclaration(dst []byte, ns ncwire.Namespace) []byte {
	dst = append(dst, " xmlns"...)
	if ns.Prefix != "" {
		dst = append(dst, ':')
		dst = append(dst, ns.Prefix...)
	}
	dst = append(dst, `="`...)
	dst = appendMarkup(dst, ncwire.StringValue(ns.URI), "", &attrEscapes)
	return append(dst, '"')
}

// escapeTable holds the reference for each byte that needs one. The last of those is '>'.
type escapeTable ['>' + 1]string

var (
	contentEscapes = escapeTable{'<': "&lt;", '>': "&gt;", '&': "&amp;", '\r': "&#13;"}
	attrEscapes    = escapeTable{'<': "&lt;", '>': "&gt;", '&': "&amp;", '\r': "&#13;", '"': "&quot;", '\n': "&#10;", '\t': "&#9;"}
)

// appendMarkup appends a value as XML, a QName with the given prefix.
func appendMarkup(dst []byte, v ncwire.Value, prefix string, escapes *escapeTable) []byte {
	switch v.Kind() {
	case ncwire.KindText:
	case ncwire.KindQName:
		dst = xmlns.AppendQualified(dst, prefix, "")
		v = ncwire.StringValue(v.QName().Local())
	default:
		return v.Append(dst) // numbers, booleans and base64 need no escapes
	}
	dst = slices.Grow(dst, len(v.Bytes()))
	for _, b := range v.Bytes() {
		switch {
		case int(b) < len(escapes) && escapes[b] != "":
			dst = append(dst, escapes[b]...)
		case b == '#' && dst[len(dst)-1] == '\n':
			dst = append(dst, "&#35;"...) // or it could pass for the framing of RFC 6242
		default:
			dst = append(dst, b)
		}
	}
	return dst
}

// An xmlBridge feeds one decoder of encoding/xml with the elements of all the
// xml.Unmarshalers in a message. Around them it keeps one element of its own open
// for each declaration that they inherit, so that none is parsed more than once.
type xmlBridge struct {
	cursor *cursor
	dec    *xml.Decoder

	wrappers int    // how many of those elements are open
	preamble []byte // their tags, which dec reads first

	depth    int // of the cursor, once the element has ended
	position int // in cursor.printed, of the next byte for dec
}

func newXMLBridge(c *cursor) *xmlBridge {
	b := &xmlBridge{cursor: c}
	b.dec = xml.NewDecoder(b)
	return b
}

// decode has encoding/xml store the element whose tag is the cursor's event.
func (b *xmlBridge) decode(u xml.Unmarshaler) error {
	c := b.cursor
	c.record()
	b.depth = len(c.open) - 1
	b.position = c.tagStart
	for range b.rewrap(c.innermost().inherited) {
		if _, err := b.dec.Token(); err != nil {
			return err
		}
	}
	err := b.dec.Decode(&u) // u itself need not be a pointer
	c.recorders--
	return err
}

// rewrap has the preamble declare the first n bindings of the scope, and returns its number of tags.
func (b *xmlBridge) rewrap(n int) (tags int) {
	c := b.cursor
	for ; b.wrappers > min(n, c.leastScope); b.wrappers-- {
		b.preamble = append(b.preamble, "</scope>"...)
		tags++
	}
	for ; b.wrappers < n; b.wrappers++ {
		b.preamble = append(b.preamble, "<scope"...)
		b.preamble = appendDeclaration(b.preamble, c.scope.At(b.wrappers))
		b.preamble = append(b.preamble, '>')
		tags++
	}
	c.leastScope = n
	return tags
}

// ReadByte keeps encoding/xml from buffering, and so from reading past the element.
func (b *xmlBridge) ReadByte() (byte, error) {
	if len(b.preamble) > 0 {
		next := b.preamble[0]
		b.preamble = b.preamble[1:]
		return next, nil
	}
	c := b.cursor
	// The last byte waits for what follows it: it may be the ">" of an empty element.
	for b.position >= len(c.printed)-1 && c.depth() > b.depth {
		b.discardRead()
		if err := c.next(); err != nil {
			return 0, err
		}
	}
	if b.position == len(c.printed) {
		return 0, io.EOF
	}
	b.position++
	return c.printed[b.position-1], nil
}

// discardRead keeps a long element from piling up, unless another recorder wants it whole.
func (b *xmlBridge) discardRead() {
	c := b.cursor
	if c.recorders > 1 || b.position == 0 {
		return
	}
	for i := b.depth; i < len(c.open); i++ {
		// A start that has been discarded matters no more, so long as it looks like no end.
		c.open[i].contentStart = max(c.open[i].contentStart-b.position, -1)
	}
	c.printed = append(c.printed[:0], c.printed[b.position:]...)
	b.position = 0
}

// Read makes the bridge the [io.Reader] that [xml.NewDecoder] asks for.
func (b *xmlBridge) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	p[0], err = b.ReadByte()
	if err != nil {
		return 0, err
	}
	return 1, nil
}
