package xml

import (
	"bytes"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// begin reads the byte order mark and the XML declaration.
func (d *decoder) begin() error {
	d.need(charset.SniffLen)
	d.starved = false
	if startsTag(d.buf, 0) {
		return nil
	}
	enc, mark := charset.Sniff(d.buf)
	d.pos = mark
	d.lineStart = int64(mark)
	d.recode(enc)
	d.skipSpace()
	start := d.pos
	if !d.accept("<?xml") || !d.skipSpace() {
		d.pos = start
		d.starved = false
		return nil
	}
	label, err := d.readDeclaration()
	// What the bytes show outranks a declaration that an editor left unchanged.
	if err != nil || label == nil || enc != nil || mark > 0 || bytes.EqualFold(label, []byte("utf-8")) {
		return err
	}
	enc, err = charset.Declared(string(label))
	d.recode(enc)
	return err
}

// readDeclaration consumes the rest of an XML declaration, and returns the
// encoding that it names, if any.
func (d *decoder) readDeclaration() (encoding []byte, err error) {
	version, err := d.readPseudoAttr("version")
	if err != nil {
		return nil, err
	}
	minor, ok := bytes.CutPrefix(version, []byte("1."))
	if !ok || len(minor) == 0 || bytes.ContainsFunc(minor, func(r rune) bool { return r < '0' || r > '9' }) {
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
		d.standalone = string(answer) == "yes"
		if !d.standalone && string(answer) != "no" {
			return nil, fault.Malformed(`standalone is %q, not "yes" or "no"`, answer)
		}
		d.skipSpace()
	}
	return encoding, d.expect("?>")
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

func (d *decoder) parseComment(ev *ncwire.Event) error {
	d.pos += len("<!--")
	text, err := d.readUntil("--")
	if err != nil {
		return err
	}
	if !d.accept(">") {
		d.pos -= len("--")
		return fault.Malformed(`"--" inside a comment`)
	}
	ev.Kind, ev.Value = ncwire.Comment, ncwire.TextValue(text)
	return nil
}

func (d *decoder) parseProcInst(ev *ncwire.Event) error {
	start := d.pos
	d.pos += len("<?")
	target, err := d.readNCName()
	if err != nil {
		return err
	}
	if bytes.EqualFold(target, []byte("xml")) {
		d.pos = start
		return fault.Malformed("an XML declaration that is not at the start (are these several messages?)")
	}
	if !d.at("?>") {
		if err := d.expectSpace(); err != nil {
			return err
		}
	}
	data, err := d.readUntil("?>")
	ev.Kind, ev.Name, ev.Value = ncwire.ProcInst, d.names.Name("", target), ncwire.TextValue(data)
	return err
}
