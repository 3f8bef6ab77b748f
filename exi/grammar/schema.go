// Package grammar compiles schemas into EXI's schema-informed grammars, with
// which names and typed values take a few bits each.
package grammar

import (
	"io/fs"
	"sync"

	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// A Schema is a set of grammars, each built on first use. It is safe to share
// between codecs and goroutines, and sharing it saves building them again.
type Schema informed.Schema

// ID returns the schemaId that names the schema in a stream's header, if it has one.
func (s *Schema) ID() (id string, ok bool) { return (*informed.Schema)(s).ID() }

var (
	builtin = sync.OnceValue(func() *informed.Schema { return informed.New(xsd.Builtin()).WithID("") })
	netconf = sync.OnceValue(func() *informed.Schema { return informed.New(xsd.NETCONF()).WithID("base:1.1") })
)

// Builtin returns the schema that has only XML Schema's built-in types, for
// use through xsi:type. Its ID is empty.
func Builtin() *Schema { return (*Schema)(builtin()) }

// NETCONF returns the schema of the NETCONF envelope, from appendix B of
// RFC 6241. Its ID is "base:1.1". It declares no operation and no data, so
// real messages do not fit it strictly.
func NETCONF() *Schema { return (*Schema)(netconf()) }

// LoadXSD compiles XML Schema files with those that they include and import.
// Only local files are read. The schema has no ID.
func LoadXSD(paths ...string) (*Schema, error) { return fromSet(xsd.Load(paths...)) }

// LoadXSDFS is like [LoadXSD], for files in fsys.
func LoadXSDFS(fsys fs.FS, names ...string) (*Schema, error) {
	return fromSet(xsd.LoadFS(fsys, names...))
}

func fromSet(set *xsd.Set, err error) (*Schema, error) {
	if err != nil {
		return nil, err
	}
	return (*Schema)(informed.New(set)), nil
}
