package gotype

import (
	"encoding/xml"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// An outName is the name of an element or an attribute, as a tag or an xml.Name
// gives it. Its namespace may depend on where it is written.
type outName struct {
	known outBySpace[ncwire.Name]

	// isBare is set for a valid name that inherits the default namespace.
	isBare bool
	// These are set for the name of a field that has ",any" or ",omitempty".
	isWildcard, omitsEmpty bool

	given         xml.Name
	prefix, local string // the parts of given.Local
	// uri is given.Space as it reads back. An element declares it as the default
	// namespace, and an attribute with a prefix, which is madePrefix if that is free.
	uri         string
	space       ncwire.Name // uri, as a name with no local part
	madePrefix  string
	usualPrefix string // outranks madePrefix
	err         error  // why XML cannot hold the name
}

func newOutName(given xml.Name) *outName {
	n := &outName{given: given, uri: string(replaceForbidden(nil, []byte(given.Space)))}
	n.space = ncwire.NewName(n.uri, "")

	// XML allows white space after a name in a tag.
	qualified := strings.TrimRight(given.Local, " \t\r\n")
	prefix, local, hasPrefix := strings.Cut(qualified, ":")
	n.local = qualified
	if hasPrefix {
		n.prefix = prefix
		n.local = local
	}

	if !xmlns.IsName(n.local) || (hasPrefix && !xmlns.IsName(prefix)) {
		n.err = fmt.Errorf("%.100q is not a valid qualified name", given.Local)
	}
	n.isBare = n.err == nil && !hasPrefix && n.uri == ""
	return n
}

func newOutAttrName(given xml.Name) *outName {
	n := newOutName(given)
	switch {
	case n.uri == "":
	case n.prefix != "":
		n.err = fmt.Errorf("the attribute %.100q has both a prefix and a namespace", given.Local)
	case n.uri == xmlns.XML:
		n.prefix = "xml"
		n.uri = ""
	default:
		n.madePrefix = firstChoiceOfPrefix(given.Space)
	}
	return n
}

func (n *outName) isEmpty() bool { return n.given.Local == "" }

// in returns the name that the local part has in a namespace.
func (n *outName) in(space ncwire.Name) ncwire.Name {
	if known := n.known.find(space); known != nil {
		return known.value
	}
	return n.known.add(space, ncwire.NewName(space.Space(), n.local)).value
}

// An outBySpace remembers a value for each of the last few default namespaces.
// It is safe for concurrent use: its entries never change once they are published.
type outBySpace[T any] struct {
	newest atomic.Pointer[outSpaceEntry[T]]
}

type outSpaceEntry[T any] struct {
	space  ncwire.Name
	value  T
	older  *outSpaceEntry[T]
	length int // of the list that starts at older
}

// outSpacesMax bounds the entries, since values can bring endless namespaces.
const outSpacesMax = 64

func (m *outBySpace[T]) find(space ncwire.Name) *outSpaceEntry[T] {
	entry := m.newest.Load()
	for entry != nil && entry.space != space {
		entry = entry.older
	}
	return entry
}

func (m *outBySpace[T]) add(space ncwire.Name, value T) *outSpaceEntry[T] {
	added := &outSpaceEntry[T]{space: space, value: value}
	if newest := m.newest.Load(); newest != nil && newest.length < outSpacesMax {
		added.older = newest
		added.length = newest.length + 1
	}
	// If two goroutines add at once, the loser's entry is only worked out again.
	m.newest.Store(added)
	return added
}

type outNameKey struct {
	xml.Name
	isAttr      bool
	usualPrefix string
}

// outDynamicMax bounds the names from values that an emitter remembers.
const outDynamicMax = 1024

// nameFor returns the name that a value gives.
func (e *emitter) nameFor(key outNameKey) *outName {
	if known := e.dynamic[key]; known != nil {
		return known
	}
	if e.dynamic == nil || len(e.dynamic) >= outDynamicMax {
		e.dynamic = map[outNameKey]*outName{}
	}
	build := newOutName
	if key.isAttr {
		build = newOutAttrName
	}
	name := build(key.Name)
	name.usualPrefix = key.usualPrefix
	e.dynamic[key] = name
	return name
}
