package structs_test

import (
	stdxml "encoding/xml"
	"errors"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/structs"
)

// A prefixedText is text with one declaration. It also has marshalers that must not be used.
type prefixedText struct{ text, prefix, uri string }

var errOutranked = errors.New("a marshaler of lower rank was called")

func (p prefixedText) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	return ncwire.StringValue(p.text), []ncwire.Namespace{{Prefix: p.prefix, URI: p.uri}}, nil
}
func (p prefixedText) IsZero() bool                                        { return p.text == "" }
func (prefixedText) MarshalText() ([]byte, error)                          { return nil, errOutranked }
func (prefixedText) MarshalXML(*stdxml.Encoder, stdxml.StartElement) error { return errOutranked }

// A callCounter has a pointer receiver, which changes it.
type callCounter struct{ calls int64 }

func (c *callCounter) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	c.calls++
	return ncwire.DecimalValue(c.calls, 1), nil, nil
}

type eventsFunc func(w structs.Writer, name ncwire.Name) error

func (f eventsFunc) MarshalEvents(w structs.Writer, name ncwire.Name) error { return f(w, name) }

// writesItsName is an EventMarshaler whose leaf holds the name that it was given.
var writesItsName eventsFunc = func(w structs.Writer, name ncwire.Name) error {
	return w.Write(&ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("urn:m", "got"), Value: ncwire.StringValue(name.String())})
}

// writesIgnoringErrors returns an EventMarshaler of one event.
func writesIgnoringErrors(kind ncwire.Kind) eventsFunc {
	return func(w structs.Writer, name ncwire.Name) error {
		_ = w.Write(&ncwire.Event{Kind: kind, Name: name})
		return nil
	}
}

func TestMarshalHonoursTheContracts(t *testing.T) {
	t.Parallel()
	type tag struct {
		First  prefixedText  `xml:"first,attr"`
		Second *prefixedText `xml:"second,attr"`
		P      string        `xml:"xmlns:p,attr,omitempty"`
		Text   prefixedText  `xml:",chardata"`
		Leaf   prefixedText  `xml:"in>leaf"`
	}
	type wildcard struct {
		Rest eventsFunc `xml:",any"`
	}
	type byValue struct{ N callCounter }
	a := prefixedText{"p:a", "p", "urn:a"}
	b := prefixedText{"/p:b[pp='x']/p:c", "p", "urn:b"}

	for name, test := range map[string]struct {
		value any
		want  string
	}{
		"zero values are left out, with their parents": {tag{}, `<tag/>`},
		"a value at the top":                           {a, `<prefixedText xmlns:p="urn:a">p:a</prefixedText>`},
		"values share a declaration":                   {tag{First: a, Text: a}, `<tag xmlns:p="urn:a" first="p:a">p:a</tag>`},
		"values clash": {
			tag{First: a, Second: &b},
			`<tag xmlns:p="urn:a" xmlns:ns1="urn:b" first="p:a" second="/ns1:b[pp='x']/ns1:c"/>`,
		},
		"a later field has the prefix": {tag{First: a, P: "urn:p"}, `<tag xmlns:p="urn:p" xmlns:ns1="urn:a" first="ns1:a"/>`},
		"text clashes":                 {tag{Text: a, P: "urn:p"}, `<tag xmlns:p="urn:p" xmlns:ns1="urn:a">ns1:a</tag>`},
		"a leaf hides an outer prefix": {
			tag{Leaf: a, P: "urn:p"},
			`<tag xmlns:p="urn:p"><in><leaf xmlns:p="urn:a">p:a</leaf></in></tag>`,
		},
		"a value leaves the default namespace alone": {
			inContainer("v", prefixedText{"a", "", "urn:a"}),
			`<c xmlns="urn:m"><v xmlns:ns1="urn:a">ns1:a</v></c>`,
		},
		"a pointer receiver gets a copy": {[]any{byValue{}, byValue{}}, strings.Repeat(`<byValue><N>0.1</N></byValue>`, 2)},
		"events at the top":              {writesItsName, `<got xmlns="urn:m"/>`},
		"events in a field":              {inContainer("f", writesItsName), `<c xmlns="urn:m"><got>{urn:m}f</got></c>`},
		"events in a wildcard":           {wildcard{writesItsName}, `<wildcard><got xmlns="urn:m"/></wildcard>`},
	} {
		if got, err := structs.Marshal(encodedAsXML, test.value); string(got) != test.want {
			t.Errorf("%s:\n got %s, %v\nwant %s", name, got, err, test.want)
		}
	}
}

func TestMarshalRefusesWhatWouldChangeAMeaning(t *testing.T) {
	t.Parallel()
	type clash struct {
		P     string       `xml:"xmlns:p,attr"`
		Value prefixedText `xml:"v,attr"`
	}
	type late struct {
		Child int
		Text  prefixedText `xml:",chardata"`
	}
	for want, value := range map[string]any{
		"has it in quotes":             clash{"urn:p", prefixedText{"/p:a[p:k='p:x']", "p", "urn:a"}},
		"cannot change the default":    clash{"urn:p", prefixedText{"/a/b", "", "urn:a"}},
		"too late to declare":          late{Text: prefixedText{"p:a", "p", "urn:a"}},
		"leaves an element open":       inContainer("f", writesIgnoringErrors(ncwire.Start)),
		"ends an element that it did ": inContainer("f", writesIgnoringErrors(ncwire.End)),
	} {
		_, err := structs.Marshal(encodedAsXML, value)
		if !errors.Is(err, ncwire.ErrEvent) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
