package exi

import (
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/exi/internal/informed"
	"github.com/ncwire/ncwire/exi/internal/valuetable"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// absent is the ID of a string that is not in the string table.
const absent = -1

// Attributes that change how their element is encoded.
var (
	xsiType  = ncwire.NewName(xmlns.XSI, "type")
	xsiNil   = ncwire.NewName(xmlns.XSI, "nil")
	xmlSpace = ncwire.NewName(xmlns.XML, "space")
)

// A namespace is a URI with its partitions of local names and prefixes (EXI 7.3.1).
type namespace struct {
	uri      string
	id       int
	qnames   map[string]*qname
	reserved bool  // it cannot be the default namespace
	flaw     error // why XML can have no name in it, or nil

	literal   bitio.Literal // zero if the schema declares it
	successor *namespace    // the guess at the URI added after it

	declared []string // the local names that the partition starts with, sorted
	added    []*qname // those that follow them
	prefixes []string
	prefixed bool           // the stream keeps prefixes, and it has one besides the empty one
	seeded   int            // how many prefixes the partition starts with
	prefixAt map[string]int // for prefixes past the first few
	grown    bool           // it is in model.grown

	// For the encoder: a prefix that was in scope and in the table when
	// encoder.generation had this value. bare is set with it if the prefix is empty
	// and the only one, and so takes no bits.
	generation, bare uint64
	prefix           string
	prefixID         uint64
}

// A qname is a name with what EXI keeps for it.
type qname struct {
	values  valuetable.Partition
	name    ncwire.Name
	local   string
	literal bitio.Literal // zero if the schema declares it
	cost    int           // of adding it
	space   *namespace
	id      int
	// weight is what the name adds to the size of a decoded message.
	weight int
	// wellFormed says that XML takes the name for both elements and attributes.
	wellFormed bool

	global  *state // its global element grammar; nil until used
	channel int    // 1 + the place of its channel in the open block, or 0
	tag     uint64 // the last start tag that had it as an attribute
}

func (m *model) namespace(uri string) *namespace {
	ns := m.namespaces[uri]
	if ns == nil {
		ns = &namespace{uri: uri, id: m.schema.PartitionOf(uri), qnames: map[string]*qname{}}
		ns.reserved = uri == xmlns.XML || uri == xmlns.XMLNS
		ns.flaw = xmlns.CheckNamespace(uri)
		if ns.id != absent {
			p := &m.schema.Partitions()[ns.id]
			ns.declared, m.declaredURIs[ns.id] = p.Locals, ns
			if ns.id < len(informed.Schemaless) {
				ns.prefixes = []string{p.Prefix}
				ns.seeded = 1
				ns.prefixed = m.preserves(PreservePrefixes) && p.Prefix != ""
			}
		} else {
			ns.literal = newLiteral(uri, 0)
		}
		m.namespaces[uri] = ns
		m.kept += namespaceCost + 2*len(uri)
	}
	return ns
}

func (m *model) uriCount() int { return len(m.declaredURIs) + len(m.addedURIs) }

// uriAt takes an ID below uriCount.
func (m *model) uriAt(id int) *namespace {
	if id >= len(m.declaredURIs) {
		return m.addedURIs[id-len(m.declaredURIs)]
	}
	if ns := m.declaredURIs[id]; ns != nil {
		return ns
	}
	return m.namespace(m.schema.Partitions()[id].URI)
}

// addURI gives a namespace the next ID. A peer may add a string twice, and
// then both IDs stand for it. The same goes for local names and prefixes.
func (m *model) addURI(ns *namespace) {
	if ns.id == absent {
		ns.id = m.uriCount()
	}
	m.addedURIs = append(m.addedURIs, ns)
	m.quota.Take(buffer.Overhead * (namespaceCost + 2*len(ns.uri)))
	m.uriWidth = m.width(m.uriCount() + 1)
	*m.nextURI, m.nextURI = ns, &ns.successor
}

func newLiteral(s string, bias int) bitio.Literal {
	return bitio.NewLiteral(ncwire.StringValue(s).Bytes(), bias)
}

func (m *model) qname(name ncwire.Name) *qname {
	return m.qnameIn(m.namespace(name.Space()), name.Local())
}

func (m *model) qnameIn(ns *namespace, local string) *qname {
	q := ns.qnames[local]
	if q == nil {
		// A URI is seldom written out with each name, unless it is long on purpose.
		const markup, usualURI = 4, 256
		q = &qname{name: ncwire.NewName(ns.uri, local), space: ns, id: absent}
		q.weight = len(local) + markup + max(len(ns.uri)-usualURI, 0)
		if id, ok := slices.BinarySearch(ns.declared, local); ok {
			q.id = id
		} else {
			q.literal = newLiteral(local, 1)
		}
		q.local = q.name.Local()
		q.wellFormed = ns.flaw == nil && xmlns.IsName(local) && local != "xmlns"
		ns.qnames[q.local] = q
		q.cost = buffer.Overhead * (qnameCost + stateCost + 2*len(local))
		m.kept += qnameCost + 2*len(local)
	}
	return q
}

func (ns *namespace) localCount() int { return len(ns.declared) + len(ns.added) }

// expected returns the name that got the next ID in an earlier message, if any.
func (ns *namespace) expected() *qname {
	if n := len(ns.added); n < cap(ns.added) {
		return ns.added[:n+1][n]
	}
	return nil
}

// localAt takes an ID below localCount.
func (m *model) localAt(ns *namespace, id int) *qname {
	if id >= len(ns.declared) {
		return ns.added[id-len(ns.declared)]
	}
	return m.qnameIn(ns, ns.declared[id])
}

func (m *model) addLocal(q *qname) {
	ns := q.space
	if q.id == absent {
		q.id = ns.localCount()
	}
	ns.added = append(ns.added, q)
	m.grow(ns)
	m.quota.Take(q.cost)
}

// fewPrefixes is how many prefixes of a namespace are searched in turn.
const fewPrefixes = 8

func (ns *namespace) findPrefix(prefix string) int {
	if id := slices.Index(ns.prefixes[:min(len(ns.prefixes), fewPrefixes)], prefix); id != absent {
		return id
	}
	if id, ok := ns.prefixAt[prefix]; ok {
		return id
	}
	return absent
}

func (m *model) addPrefix(ns *namespace, prefix string) {
	if len(ns.prefixes) >= fewPrefixes {
		if ns.prefixAt == nil {
			ns.prefixAt = map[string]int{}
		}
		ns.prefixAt[prefix] = len(ns.prefixes)
	}
	ns.prefixes = append(ns.prefixes, prefix)
	ns.prefixed = prefix != "" || len(ns.prefixes) > 1
	m.grow(ns)
	m.quota.Take(buffer.Overhead * (64 + len(prefix)))
}

func (m *model) grow(ns *namespace) {
	if !ns.grown {
		ns.grown, m.grown = true, append(m.grown, ns)
	}
}

func (ns *namespace) reset() {
	for _, q := range ns.added {
		if q.id >= len(ns.declared) {
			q.id = absent
		}
	}
	clear(ns.prefixes[ns.seeded:])
	if ns.prefixAt != nil {
		clear(ns.prefixAt)
	}
	ns.prefixed = ns.prefixed && ns.seeded > 0 && ns.prefixes[0] != ""
	ns.added = ns.added[:0]
	ns.prefixes = ns.prefixes[:ns.seeded]
	ns.grown = false
}
