package structs

import "github.com/ncwire/ncwire"

// A Reader yields events, and then [io.EOF]. Every [ncwire.Decoder] is one, and
// so is a reply or a notification of package netconf.
type Reader = interface {
	Next(ev *ncwire.Event) error
}

// A Writer takes events. Every [ncwire.Encoder] is one.
type Writer = interface {
	Write(ev *ncwire.Event) error
}

// A Scope resolves the prefixes that are declared where a value stands. The
// empty prefix gives the default namespace.
type Scope = interface {
	URI(prefix string) (uri string, ok bool)
}

// A ValueMarshaler is the value of a leaf or of an attribute. It outranks the
// marshalers of encoding/xml. If it also has a method IsZero() bool that reports
// true, the leaf or the attribute is left out.
type ValueMarshaler interface {
	// MarshalValue returns the value, and the declarations of any prefixes in its text.
	MarshalValue() (v ncwire.Value, declare []ncwire.Namespace, err error)
}

// A ValueUnmarshaler takes the value of a leaf or of an attribute. It outranks
// the unmarshalers of encoding/xml.
type ValueUnmarshaler interface {
	// UnmarshalValue is given a typed value or text, as the encoding has it, and
	// must read both alike. It may keep neither argument.
	UnmarshalValue(v ncwire.Value, scope Scope) error
}

// An EventMarshaler writes its own elements. It outranks every other marshaler.
type EventMarshaler interface {
	// MarshalEvents writes any number of whole elements. name is that of the
	// field's element, or the zero Name for a whole message and an ",any" field.
	MarshalEvents(w Writer, name ncwire.Name) error
}

// An EventUnmarshaler reads its own elements. It outranks every other unmarshaler.
type EventUnmarshaler interface {
	// UnmarshalEvents reads the whole message, or as a field one element, whose
	// tag then carries every declaration in scope. What it leaves is skipped.
	UnmarshalEvents(r Reader) error
}
