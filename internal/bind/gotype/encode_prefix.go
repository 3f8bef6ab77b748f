package gotype

// This file settles the prefixes that a struct does not spell out itself: those
// of attributes that have a namespace, and those in the text of a valueMarshaler.

import (
	"bytes"
	"encoding/xml"
	"reflect"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// usualPrefixes holds what [UsePrefix] has been told.
var usualPrefixes = map[reflect.Type]string{}

// UsePrefix has the attributes that T makes written with a prefix, where that is
// free, and not with the one that encoding/xml would invent. It is for init functions.
func UsePrefix[T xml.MarshalerAttr](prefix string) {
	usualPrefixes[reflect.TypeFor[T]()] = prefix
	usualPrefixes[reflect.TypeFor[*T]()] = prefix
}

// An outPrefix is a prefix that was made for the namespace of an attribute.
//
// The choice is encoding/xml's. Its first choice depends on the namespace alone, so
// a name asks for that once. If that is taken, the choice depends on all that has
// been printed, MarshalXML methods included. So the emitter keeps one printer for
// both purposes, and before each use opens an element in it for each prefix in scope.
type outPrefix struct {
	name      *outName
	prefix    string
	depth     int
	inPrinter bool
}

// outPrefixHolder is the name of those elements.
var outPrefixHolder = xml.Name{Local: "e"}

// askForPrefix opens an element that has an attribute in a namespace, and returns
// the prefix that the printer declares for it in output.
func askForPrefix(printer *xml.Encoder, output *bytes.Buffer, space string) (string, error) {
	start := xml.StartElement{Name: outPrefixHolder, Attr: []xml.Attr{{Name: xml.Name{Space: space, Local: "a"}}}}
	if err := printer.EncodeToken(start); err != nil {
		return "", err
	}
	err := printer.Flush()
	_, declaration, _ := bytes.Cut(output.Bytes(), []byte("xmlns:"))
	prefix, _, _ := bytes.Cut(declaration, []byte("="))
	output.Reset()
	return string(prefix), err
}

func firstChoiceOfPrefix(space string) string {
	var output bytes.Buffer
	prefix, _ := askForPrefix(xml.NewEncoder(&output), &output, space) // a new printer to memory cannot fail
	return prefix
}

// prefixFor returns the prefix for an attribute's namespace, and declares it if need be.
func (e *emitter) prefixFor(name *outName) (string, error) {
	isTaken := false
	for _, made := range e.made {
		if made.name.space == name.space {
			return made.prefix, nil
		}
		isTaken = isTaken || made.prefix == name.madePrefix
	}

	made := outPrefix{name: name, prefix: name.madePrefix, depth: len(e.open), inPrinter: isTaken}
	if isTaken {
		err := e.preparePrinter()
		if err != nil {
			return "", err
		}
		made.prefix, err = askForPrefix(e.printer, &e.printed.output, name.given.Space)
		if err != nil {
			return "", err
		}
	}
	e.made = append(e.made, made)
	e.declare(ncwire.Namespace{Prefix: made.prefix, URI: name.uri})
	return made.prefix, nil
}

// usualPrefix returns a prefix for the namespace of an attribute that has a usual
// one, and declares it if need be. It runs when the tag has its other declarations.
func (e *emitter) usualPrefix(name *outName) string {
	if bound, ok := e.scope.Prefix(name.uri); ok {
		return bound
	}
	prefix := name.usualPrefix
	if _, isBound := e.scope.URI(prefix); isBound {
		prefix = e.scope.Unused()
	}
	e.declare(ncwire.Namespace{Prefix: prefix, URI: name.uri})
	return prefix
}

// preparePrinter leaves e.printer with the made prefixes in scope, and no output.
func (e *emitter) preparePrinter() error {
	if e.printer == nil {
		e.printer = e.printedText().newPrinter()
	}
	for i := range e.made {
		made := &e.made[i]
		if made.inPrinter {
			continue
		}
		made.inPrinter = true
		if _, err := askForPrefix(e.printer, &e.printed.output, made.name.given.Space); err != nil {
			return err
		}
	}
	err := e.printer.Flush()
	e.printed.output.Reset()
	return err
}

// dropPrefixes forgets the prefixes that were made for the element at a depth.
func (e *emitter) dropPrefixes(depth int) error {
	for last := len(e.made) - 1; last >= 0 && e.made[last].depth == depth; last-- {
		inPrinter := e.made[last].inPrinter
		e.made = e.made[:last]
		if !inPrinter {
			continue
		}
		if err := e.printer.EncodeToken(xml.EndElement{Name: outPrefixHolder}); err != nil {
			return err
		}
	}
	return nil
}

// bindValue makes the declarations that a value needs on the open element, and
// returns the value as it must be written under them.
//
// A prefix that is already bound otherwise may be in use, by the tag or by anything
// inside the element, so the value gets another. isAlone says that the element holds
// nothing else that could use one, and so may hide an outer declaration.
func (e *emitter) bindValue(v ncwire.Value, declare []ncwire.Namespace, isAlone bool) (ncwire.Value, error) {
	for _, ns := range declare {
		uri, isBound := e.scope.URI(ns.Prefix)
		if isBound && uri == ns.URI {
			continue
		}
		if !e.holdsTag {
			return v, e.fail(fault.Event("it is too late to declare the prefix %.100q: put its field before the child elements", ns.Prefix))
		}

		var err error
		mayHide := isAlone && ns.Prefix != "" && !e.scope.DeclaredAt(len(e.open), ns.Prefix)
		switch {
		case !isBound || mayHide:
			e.declare(ns)
		case v.Kind() != ncwire.KindText:
			// Only text has prefixes.
		case ns.Prefix == "":
			v, err = e.withoutDefault(v, ns.URI)
		default:
			v, err = e.withOtherPrefix(v, ns, declare)
		}
		if err != nil {
			return v, err
		}
	}
	return v, nil
}

// withoutDefault returns a value that means what text does under a default namespace.
func (e *emitter) withoutDefault(v ncwire.Value, uri string) (ncwire.Value, error) {
	if !xmlns.IsName(string(v.Bytes())) {
		return v, e.fail(fault.Event("the value %.100q cannot change the default namespace: give it prefixes", v.Bytes()))
	}
	return ncwire.QNameValue(e.names.Name(uri, v.Bytes())), nil
}

// withOtherPrefix declares a free prefix for ns, and returns text that uses it.
// all holds the value's declarations.
func (e *emitter) withOtherPrefix(v ncwire.Value, ns ncwire.Namespace, all []ncwire.Namespace) (ncwire.Value, error) {
	text := v.Bytes()
	other := e.scope.Unused()
	for !e.isFree(other, text, all) {
		other += "_"
	}

	var renamed []byte
	var quote byte // that the open literal began with
	copied := 0
	scanned := 0
	for start, end := range xmlns.Prefixes(text, 0) {
		quote = quoteAfter(quote, text[scanned:start])
		scanned = start
		if string(text[start:end]) != ns.Prefix {
			continue
		}
		if quote != 0 {
			// It could be that of an identity, or mere text, which must not change.
			return v, e.fail(fault.Event("the prefix %.100q is bound to another namespace, and %.100q has it in quotes", ns.Prefix, text))
		}
		renamed = append(renamed, text[copied:start]...)
		renamed = append(renamed, other...)
		copied = end
	}
	renamed = append(renamed, text[copied:]...)
	e.declare(ncwire.Namespace{Prefix: other, URI: ns.URI})
	return ncwire.TextValue(renamed).WithMember(v.Member()), nil
}

// isFree reports whether a prefix means nothing yet, in scope or to a value.
func (e *emitter) isFree(prefix string, text []byte, declare []ncwire.Namespace) bool {
	_, isBound := e.scope.URI(prefix)
	isWanted := slices.ContainsFunc(declare, func(ns ncwire.Namespace) bool { return ns.Prefix == prefix })
	return !isBound && !isWanted && !bytes.Contains(text, []byte(prefix+":"))
}

// quoteAfter returns the quote of the XPath literal that is open after text, or 0.
func quoteAfter(open byte, text []byte) byte {
	for _, c := range text {
		switch {
		case c == open:
			open = 0
		case open == 0 && (c == '\'' || c == '"'):
			open = c
		}
	}
	return open
}
