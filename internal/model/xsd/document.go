package xsd

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/xml"
)

// A document is a parsed schema file.
type document struct {
	file      string
	data      []byte
	root      *node
	target    string
	ownTarget bool  // whether the file names its target namespace itself
	xmlRef    *node // a reference into the xml: namespace, which needs no import
}

// A node is an element of a schema document.
type node struct {
	doc      *document
	kind     string
	end      int // the offset just past its start tag, or past all of a childless one
	attrs    []attribute
	names    map[string]ncwire.Name // the attributes that hold a QName, resolved
	members  []ncwire.Name          // a union's memberTypes
	children []*node
	original *node // what a redefinition's reference to itself stands for
}

type attribute struct{ name, value string }

// Sets of kinds of node, for listed. Each kind has a space on both sides.
const (
	definitions = " simpleType complexType group attributeGroup "
	particles   = " element group choice sequence any "
	attributes  = " attribute attributeGroup anyAttribute "
	typeContent = " group all choice sequence" + attributes
	facets      = " enumeration pattern whiteSpace minInclusive minExclusive maxInclusive maxExclusive "
	// dropped is what has no bearing on an encoding, wherever it stands.
	dropped = " annotation notation unique key keyref length minLength maxLength totalDigits fractionDigits "
)

// allowed lists the children that each kind of node may have.
var allowed = map[string]string{
	"":               " schema ",
	"schema":         " include import redefine element attribute" + definitions,
	"redefine":       definitions,
	"element":        " simpleType complexType ",
	"attribute":      " simpleType ",
	"simpleType":     " restriction list union ",
	"list":           " simpleType ",
	"union":          " simpleType ",
	"complexType":    " simpleContent complexContent" + typeContent,
	"simpleContent":  " restriction extension ",
	"complexContent": " restriction extension ",
	"restriction":    " simpleType" + facets + typeContent,
	"extension":      typeContent,
	"group":          " all choice sequence ",
	"all":            particles,
	"choice":         particles,
	"sequence":       particles,
	"attributeGroup": attributes,
}

func listed(list, kind string) bool { return strings.Contains(list, " "+kind+" ") }

// A parser turns the events of a document into nodes.
type parser struct {
	doc   *document
	scope xmlns.Scope
	open  []*node // outermost first; nil for an element that is dropped
}

// parseDocument reads a file. If that has no target namespace, it takes on adopt.
func parseDocument(file string, data []byte, adopt string) (*document, error) {
	p := parser{doc: &document{file: file, data: data, target: adopt}}
	top := &node{doc: p.doc} // above the root, and of the kind ""
	p.open = []*node{top}
	dec := xml.NewCodec(xml.Options{}).NewDecoder(bytes.NewReader(data))
	position := dec.(events.Locator)
	var ev ncwire.Event
	for {
		if err := dec.Next(&ev); err != nil {
			if e, ok := errors.AsType[*ncwire.Error](err); ok {
				return nil, &Error{File: file, Line: max(e.Line, 1), Err: e.Err}
			}
			return p.doc, nil // io.EOF, after exactly one root
		}
		if ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf {
			if err := p.start(&ev, int(position.BitOffset()/8)); err != nil {
				return nil, err
			}
		}
		if ev.Kind == ncwire.End || ev.Kind == ncwire.Leaf {
			p.open = p.open[:len(p.open)-1]
			p.scope.Leave(len(p.open))
		}
	}
}

func (p *parser) start(ev *ncwire.Event, end int) error {
	parent := p.open[len(p.open)-1]
	kind := ev.Name.Local()
	isRoot := len(p.open) == 1
	inXSD := ev.Name.Space() == xmlns.XSD
	isDropped := !isRoot && inXSD && listed(dropped, kind)
	if parent == nil || isDropped {
		p.open = append(p.open, nil)
		return nil
	}
	for _, ns := range ev.Namespaces {
		p.scope.Declare(len(p.open), ns)
	}
	n := &node{doc: p.doc, kind: kind, end: end}
	p.open = append(p.open, n)
	parent.children = append(parent.children, n)
	if !inXSD || !listed(allowed[parent.kind], kind) {
		if isRoot {
			return n.errorf("the root element is %s, not {%s}schema", ev.Name, xmlns.XSD)
		}
		return n.errorf("XML Schema 1.0 does not allow %s in <%s>", ev.Name, parent.kind)
	}
	for _, a := range ev.Attrs {
		if a.Name.Space() == "" {
			if err := p.attribute(n, a.Name.Local(), a.Value.String()); err != nil {
				return err
			}
		}
	}
	if kind == "schema" {
		p.doc.root = n
		if target := n.word("targetNamespace"); target != "" {
			p.doc.target = target
			p.doc.ownTarget = true
		}
	}
	return nil
}

// attribute resolves QNames at once, while their prefixes are in scope.
func (p *parser) attribute(n *node, name, value string) (err error) {
	switch name {
	case "ref", "type", "base", "itemType", "substitutionGroup":
		if n.names == nil {
			n.names = map[string]ncwire.Name{}
		}
		n.names[name], err = p.resolve(n, strings.TrimSpace(value))
	case "memberTypes":
		for word := range strings.FieldsSeq(value) {
			member, err := p.resolve(n, word)
			if err != nil {
				return err
			}
			n.members = append(n.members, member)
		}
	default:
		n.attrs = append(n.attrs, attribute{name, value})
	}
	return err
}

func (p *parser) resolve(n *node, qname string) (ncwire.Name, error) {
	prefix, local, ok := strings.Cut(qname, ":")
	if !ok {
		prefix = ""
		local = qname
	}
	space, ok := p.scope.URI(prefix)
	switch {
	case !isNCName(local):
		return ncwire.Name{}, n.errorf("%q is not a qualified name", qname)
	case !ok:
		return ncwire.Name{}, n.errorf("the prefix of %q is not declared", qname)
	case space == "" && !p.doc.ownTarget: // a chameleon include
		space = p.doc.target
	case space == xmlns.XML:
		p.doc.xmlRef = n
	}
	return ncwire.NewName(space, local), nil
}

func (n *node) is(kinds ...string) bool { return slices.Contains(kinds, n.kind) }

// attr returns an attribute as it is written.
func (n *node) attr(name string) (value string, ok bool) {
	for _, a := range n.attrs {
		if a.name == name {
			return a.value, true
		}
	}
	return "", false
}

// word returns an attribute without the space around it, or "".
func (n *node) word(name string) string {
	value, _ := n.attr(name)
	return strings.TrimSpace(value)
}

func (n *node) checkName() error {
	if !isNCName(n.word("name")) {
		return n.errorf("<%s> needs a name without a colon, not %q", n.kind, n.word("name"))
	}
	return nil
}

// line returns the line on which the node's start tag opens.
func (n *node) line() int {
	// Offsets count the byte order mark, and then bytes of UTF-8.
	_, mark := charset.Sniff(n.doc.data)
	text, _ := charset.DecodeXML(n.doc.data) // a fault in it is the parser's to report
	before := text[:min(n.end-mark, len(text))]

	// Go back to the start tag, past any end tag, comment or CDATA section.
	for closing := true; closing && len(before) > 0; {
		i := max(bytes.LastIndexByte(before, '<'), 0)
		closing = bytes.HasPrefix(before[i:], []byte("</")) || bytes.HasPrefix(before[i:], []byte("<!"))
		before = before[:i]
	}
	count := func(s string) int { return bytes.Count(before, []byte(s)) }
	return 1 + count("\n") + count("\r") - count("\r\n")
}

func (n *node) errorf(format string, args ...any) error {
	return &Error{File: n.doc.file, Line: n.line(), Err: fmt.Errorf(format, args...)}
}
