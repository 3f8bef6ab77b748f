package gotype

import "github.com/ncwire/ncwire"

// The methods by which a type takes its binding into its own hands. Package
// structs declares and documents the same interfaces for users. The parameters
// are aliases of interface literals, so that both packages spell the same types.
type (
	// Reader yields events, and then io.EOF.
	Reader = interface{ Next(ev *ncwire.Event) error }
	// Writer takes events.
	Writer = interface{ Write(ev *ncwire.Event) error }
	// Scope resolves the prefixes that are declared where a value stands.
	Scope = interface {
		URI(prefix string) (uri string, ok bool)
	}

	valueMarshaler interface {
		MarshalValue() (v ncwire.Value, declare []ncwire.Namespace, err error)
	}
	valueUnmarshaler interface {
		UnmarshalValue(v ncwire.Value, scope Scope) error
	}
	eventMarshaler interface {
		MarshalEvents(w Writer, name ncwire.Name) error
	}
	eventUnmarshaler interface {
		UnmarshalEvents(r Reader) error
	}
)
