package netconf

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/bind/gotype"
)

// Marshal returns a reader of v as [encoding/xml] writes it and [XML] reads
// that. The field types and marshalers of package structs work here too. The
// reader does not see later changes to v, and a failure to marshal shows when it
// is read.
func Marshal(v any) Reader {
	m := new(marshaled)
	m.snapshot.Take(v)
	return m
}

type marshaled struct {
	snapshot gotype.Snapshot
	scope    baseScope
}

func (m *marshaled) Next(ev *ncwire.Event) error {
	if err := m.snapshot.Next(ev); err != nil {
		return err
	}
	m.scope.place(ev)
	return nil
}
