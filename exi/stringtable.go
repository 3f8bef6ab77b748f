package exi

// This file holds the string table's partitions of URIs, prefixes and local names
// (EXI 7.3.1). The value partitions are in package valuetable.
//
// Having a record and being in the table are different things. A record stays from
// message to message, and is in the table only while its id is not absent. A peer
// may add a string twice: the record then keeps its first id, and both stand for it.

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// absent is the compact identifier of a string that is not in the string table,
// and the result of any other search that finds nothing.
const absent = -1

// What is added to the length of a string that is not in the table (EXI 7.3.2 and 7.3.3).
const (
	uriBias       = 0
	localNameBias = 1
)

// Attributes that change how their element is encoded.
var (
	xsiType  = ncwire.NewName(xmlns.XSI, "type")
	xsiNil   = ncwire.NewName(xmlns.XSI, "nil")
	xmlSpace = ncwire.NewName(xmlns.XML, "space")
)

// A namespace is a URI with its partitions of local names and of prefixes.
type namespace struct {
	uri      string
	id       int
	qnames   map[string]*qname
	reserved bool  // it is that of xml or of xmlns, and cannot be the default namespace
	flaw     error // why XML can have no name in it, or nil

	literal   bitio.Literal // the URI as it is written when new; zero if the table starts with it
	addedNext *namespace    // the guess at the URI that is added after it

	initialLocals []string // the local names that the partition starts with, sorted
	addedLocals   []*qname // those that follow them

	prefixes        []string
	initialPrefixes int            // how many of them the partition starts with
	prefixIDs       map[string]int // of those past fewPrefixes
	hasPrefix       bool           // the stream keeps prefixes, and a name here may have one that is not empty
	grown           bool           // it is in model.grown

	prefixCache // the encoder's
}

// A qname is a name with what EXI keeps for it.
type qname struct {
	values  valuetable.Partition // its local value partition
	name    ncwire.Name
	local   string
	literal bitio.Literal // the local name as it is written when new; zero if the table starts with it
	cost    int           // what adding it takes from the quota
	space   *namespace
	id      int

	decodedSize int  // what the name adds to a message, for the expansion limit
	wellFormed  bool // XML takes the name for both elements and attributes

	global    *state // its global element grammar; nil until used
	channel   int    // 1 + the place of its channel in the open block, or 0
	tagSerial uint64 // of the last start tag that had it as an attribute
}

func newLiteral(s string, bias int) bitio.Literal {
	return bitio.NewLiteral(ncwire.StringValue(s).Bytes(), bias)
}

// namespace returns the record of a URI, without adding it to the table.
func (m *model) namespace(uri string) *namespace {
	if ns := m.namespaces[uri]; ns != nil {
		return ns
	}
	ns := &namespace{
		uri:      uri,
		id:       m.schema.PartitionOf(uri),
		qnames:   map[string]*qname{},
		reserved: uri == xmlns.XML || uri == xmlns.XMLNS,
		flaw:     xmlns.CheckNamespace(uri),
	}
	if ns.id == absent {
		ns.literal = newLiteral(uri, uriBias)
	} else {
		m.setInitialEntries(ns)
	}
	m.namespaces[uri] = ns
	m.recordBytes += namespaceCost + 2*len(uri)
	return ns
}

// setInitialEntries fills the partitions of a URI that the table starts with (EXI appendix D).
func (m *model) setInitialEntries(ns *namespace) {
	partition := &m.schema.Partitions()[ns.id]
	m.initialURIs[ns.id] = ns
	ns.initialLocals = partition.Locals
	// Only the URIs that every stream has come with a prefix.
	if ns.id < len(informed.Schemaless) {
		ns.prefixes = []string{partition.Prefix}
		ns.initialPrefixes = 1
		ns.hasPrefix = m.preserves(PreservePrefixes) && partition.Prefix != ""
	}
}

func (m *model) uriCount() int { return len(m.initialURIs) + len(m.addedURIs) }

// uriAt takes an identifier below uriCount.
func (m *model) uriAt(id int) *namespace {
	if id >= len(m.initialURIs) {
		return m.addedURIs[id-len(m.initialURIs)]
	}
	if ns := m.initialURIs[id]; ns != nil {
		return ns
	}
	return m.namespace(m.schema.Partitions()[id].URI)
}

// addURI gives a namespace the next identifier. The caller settles the quota.
func (m *model) addURI(ns *namespace) {
	if ns.id == absent {
		ns.id = m.uriCount()
	}
	m.addedURIs = append(m.addedURIs, ns)
	m.quota.Owe(buffer.Overhead * (namespaceCost + 2*len(ns.uri)))
	// One more value stands for a URI that is not in the table (EXI 7.3.2).
	m.uriWidth = m.width(m.uriCount() + 1)

	*m.nextURI = ns
	m.nextURI = &ns.addedNext
}

// resetURIs takes the URI partition back to its initial entries.
func (m *model) resetURIs() {
	for _, ns := range m.addedURIs {
		if ns.id >= len(m.initialURIs) {
			ns.id = absent
		}
	}
	m.addedURIs = m.addedURIs[:0]
	m.uriWidth = m.width(m.uriCount() + 1)
	m.nextURI = &m.firstURI
}

// qname returns the record of a name, without adding it to the table.
func (m *model) qname(name ncwire.Name) *qname {
	return m.qnameIn(m.namespace(name.Space()), name.Local())
}

func (m *model) qnameIn(ns *namespace, local string) *qname {
	if q := ns.qnames[local]; q != nil {
		return q
	}
	// XML seldom writes a URI out with each name, so one counts only if it is long on purpose.
	const markupSize, usualURISize = 4, 256
	name := ncwire.NewName(ns.uri, local)
	q := &qname{
		name:        name,
		local:       name.Local(),
		space:       ns,
		id:          absent,
		cost:        buffer.Overhead * (qnameCost + stateCost + 2*len(local)),
		decodedSize: len(local) + markupSize + max(len(ns.uri)-usualURISize, 0),
		wellFormed:  ns.flaw == nil && xmlns.IsName(local) && local != "xmlns",
	}
	if id, ok := slices.BinarySearch(ns.initialLocals, local); ok {
		q.id = id
	} else {
		q.literal = newLiteral(local, localNameBias)
	}
	ns.qnames[q.local] = q
	m.recordBytes += qnameCost + 2*len(local)
	return q
}

func (ns *namespace) localCount() int { return len(ns.initialLocals) + len(ns.addedLocals) }

// guessNextLocal returns the name that got the next identifier in an earlier
// message, if any. Reset only shortens addedLocals, so it still lies past the end.
func (ns *namespace) guessNextLocal() *qname {
	if n := len(ns.addedLocals); n < cap(ns.addedLocals) {
		return ns.addedLocals[:n+1][n]
	}
	return nil
}

// localAt takes an identifier below localCount.
func (m *model) localAt(ns *namespace, id int) *qname {
	if id >= len(ns.initialLocals) {
		return ns.addedLocals[id-len(ns.initialLocals)]
	}
	return m.qnameIn(ns, ns.initialLocals[id])
}

// addLocal gives a local name the next identifier. The caller settles the quota.
func (m *model) addLocal(q *qname) {
	ns := q.space
	if q.id == absent {
		q.id = ns.localCount()
	}
	ns.addedLocals = append(ns.addedLocals, q)
	m.markGrown(ns)
	m.quota.Owe(q.cost)
}

// fewPrefixes is how many prefixes of a namespace are searched in turn. The rest
// are indexed, so that a message with very many stays linear.
const fewPrefixes = 8

// prefixID returns the compact identifier of a prefix, or absent.
func (ns *namespace) prefixID(prefix string) int {
	few := ns.prefixes[:min(len(ns.prefixes), fewPrefixes)]
	if id := slices.Index(few, prefix); id != absent {
		return id
	}
	if id, ok := ns.prefixIDs[prefix]; ok {
		return id
	}
	return absent
}

// addPrefix gives a prefix the next identifier. The caller settles the quota.
func (m *model) addPrefix(ns *namespace, prefix string) {
	if len(ns.prefixes) >= fewPrefixes {
		if ns.prefixIDs == nil {
			ns.prefixIDs = map[string]int{}
		}
		ns.prefixIDs[prefix] = len(ns.prefixes)
	}
	ns.prefixes = append(ns.prefixes, prefix)
	ns.hasPrefix = prefix != "" || len(ns.prefixes) > 1
	m.markGrown(ns)
	m.quota.Owe(buffer.Overhead * (prefixCost + len(prefix)))
}

// markGrown makes sure that the model's reset will reset ns.
func (m *model) markGrown(ns *namespace) {
	if !ns.grown {
		ns.grown = true
		m.grown = append(m.grown, ns)
	}
}

// reset takes both partitions back to their initial entries.
func (ns *namespace) reset() {
	for _, q := range ns.addedLocals {
		if q.id >= len(ns.initialLocals) {
			q.id = absent
		}
	}
	ns.addedLocals = ns.addedLocals[:0]

	clear(ns.prefixes[ns.initialPrefixes:])
	ns.prefixes = ns.prefixes[:ns.initialPrefixes]
	if ns.prefixIDs != nil {
		clear(ns.prefixIDs)
	}
	ns.hasPrefix = ns.hasPrefix && ns.initialPrefixes > 0 && ns.prefixes[0] != ""
	ns.grown = false
}
