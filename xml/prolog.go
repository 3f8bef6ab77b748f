package xml

// This file reads the start of a document, which decides its encoding (sections
// 2.8 and 4.3.3, appendix F), and the markup that may stand anywhere.

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// readStart consumes the byte order mark and the XML declaration, if they are there.
func (d *decoder) readStart() error {
	d.need(charset.SniffLen)
	d.starved = false // a fragment may be shorter than that
	if startsTag(d.Buf, 0) {
		return nil
	}

	sniffed, markSize := charset.Sniff(d.Buf)
	d.Pos = markSize
	d.lines.Start = int64(markSize)
	d.recode(sniffed)

	// XML allows no white space here, but saved messages often have some.
	d.skipSpace()
	start := d.Pos
	isDeclaration := d.accept("<?xml") && d.skipSpace()
	if !isDeclaration {
		d.Pos = start
		d.starved = false
		return nil
	}
	label, err := d.readDeclaration()
	if err != nil {
		return err
	}

	// What the bytes show outranks a declaration that an editor left unchanged.
	isSettled := sniffed != nil || markSize > 0
	if isSettled || label == nil || bytes.EqualFold(label, []byte("utf-8")) {
		return nil
	}
	declared, err := charset.Declared(string(label))
	if err != nil {
		return err
	}
	d.recode(declared)
	return nil
}

// recode reads the rest of the document in an encoding, which is nil for UTF-8.
func (d *decoder) recode(enc *charset.Encoding) {
	if enc != nil {
		d.Recode(enc.Reader)
	}
}

// readDeclaration consumes the rest of an XML declaration (production 23), and
// returns the encoding that it names, if any.
func (d *decoder) readDeclaration() (encoding []byte, err error) {
	version, err := d.readPseudoAttr("version")
	if err != nil {
		return nil, err
	}
	if !isVersion1(version) {
		return nil, fault.Malformed("the XML version %q is not supported", version)
	}
	spaced := d.skipSpace()

	if spaced && d.at("encoding") {
		encoding, err = d.readPseudoAttr("encoding")
		if err != nil {
			return nil, err
		}
		if len(encoding) == 0 || skipClass(encoding, 0, className) < len(encoding) {
			return nil, fault.Malformed("%q is not the name of an encoding", encoding)
		}
		spaced = d.skipSpace()
	}

	if spaced && d.at("standalone") {
		answer, err := d.readPseudoAttr("standalone")
		if err != nil {
			return nil, err
		}
		if string(answer) != "yes" && string(answer) != "no" {
			return nil, fault.Malformed(`standalone is %q, not "yes" or "no"`, answer)
		}
		d.standalone = string(answer) == "yes"
		d.skipSpace()
	}
	return encoding, d.expect("?>")
}

// isVersion1 is production 26. Every such version is read as 1.0.
func isVersion1(version []byte) bool {
	minor, found := bytes.CutPrefix(version, []byte("1."))
	isNotDigit := func(r rune) bool { return r < '0' || r > '9' }
	return found && len(minor) > 0 && !bytes.ContainsFunc(minor, isNotDigit)
}

func (d *decoder) readPseudoAttr(name string) ([]byte, error) {
	if err := d.expect(name); err != nil {
		return nil, err
	}
	if err := d.readEquals(); err != nil {
		return nil, err
	}
	return d.readLiteral()
}

// readLiteral consumes quoted text in which references mean nothing.
func (d *decoder) readLiteral() ([]byte, error) {
	quote, err := d.readQuote()
	if err != nil {
		return nil, err
	}
	return d.readUntil(quote)
}

// parseComment reads production 15.
func (d *decoder) parseComment(ev *ncwire.Event) error {
	d.Pos += len("<!--")
	text, err := d.readUntil("--")
	if err != nil {
		return err
	}
	if !d.accept(">") {
		d.Pos -= len("--")
		return fault.Malformed(`"--" inside a comment`)
	}
	setText(ev, ncwire.Comment, text)
	return nil
}

// parseProcInst reads production 16.
func (d *decoder) parseProcInst(ev *ncwire.Event) error {
	start := d.Pos
	d.Pos += len("<?")
	target, err := d.readNCName()
	if err != nil {
		return err
	}
	if bytes.EqualFold(target, []byte("xml")) {
		d.Pos = start
		return fault.Malformed("an XML declaration that is not at the start (are these several messages?)")
	}
	if !d.at("?>") {
		if err := d.expectSpace(); err != nil {
			return err
		}
	}
	data, err := d.readUntil("?>")
	if err != nil {
		return err
	}
	setText(ev, ncwire.ProcInst, data)
	ev.Name = d.names.Name("", target)
	return nil
}
