// Package corpus generates realistic NETCONF messages of any size, and holds
// the YANG modules that describe them.
//
// A [Message] is a recipe: the same one gives the same XML on every platform.
// The XML has no indentation. Addresses, timestamps and counters vary as they
// do on a real device, so that compressors are not flattered.
package corpus

import (
	"embed"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"strconv"
)

//go:embed yang
var modules embed.FS

// YANG returns the modules that describe the messages, as .yang files at the
// root. They import nothing from elsewhere.
func YANG() fs.FS {
	sub, _ := fs.Sub(modules, "yang") // fails only for an invalid path
	return sub
}

// Kind says what a message is about.
type Kind uint8

// The kinds of message. OK and Ping have one size; the others grow.
const (
	OK         Kind = iota // a reply of about 100 bytes
	Ping                   // an RPC that a YANG module defines
	Hello                  // a server's capabilities
	Get                    // a request with a subtree filter
	EditConfig             // changes to interfaces, with operation attributes
	Errors                 // a reply of rpc-error elements
	Interfaces             // a reply with interface state and counters
	Routes                 // a reply with a routing table
	ACLs                   // a reply with packet filters
	Telemetry              // a notification with counters
	Unique                 // a reply in which no value ever repeats
)

// A layout writes a kind of message: a head, then records until the message
// is long enough, then a tail.
type layout struct {
	name   string
	head   func(*generator)
	record func(*generator) // nil for a message of one size
	tail   string
}

var layouts = [...]layout{
	OK:         {"ok", okHead, nil, "</rpc-reply>"},
	Ping:       {"ping", pingHead, nil, "</ping></rpc>"},
	Hello:      {"hello", helloHead, capability, "</capabilities><session-id>4711</session-id></hello>"},
	Get:        {"get", getHead, selection, "</interfaces></filter></get></rpc>"},
	EditConfig: {"edit-config", editHead, interfaceEdit, "</interfaces></config></edit-config></rpc>"},
	Errors:     {"errors", replyHead, rpcError, "</rpc-reply>"},
	Interfaces: dataLayout("interfaces", "interfaces", "interfaces", interfaceState),
	Routes:     dataLayout("routes", "routing", "routing", route),
	ACLs:       dataLayout("acls", "acl", "acls", acl),
	Telemetry:  {"telemetry", telemetryHead, sample, "</counters></notification>"},
	Unique:     dataLayout("unique", "subscribers", "subscribers", subscriber),
}

// String returns a short name, such as "edit-config".
func (k Kind) String() string {
	if int(k) >= len(layouts) {
		return "Kind(" + strconv.Itoa(int(k)) + ")"
	}
	return layouts[k].name
}

// A Message is the recipe for one message.
type Message struct {
	Kind Kind
	// Size is the least number of bytes. The message ends with the record that
	// reaches it, and has at least one. A record is under 2,000 bytes.
	Size int64
	// Seed picks the values.
	Seed uint64
}

// Standard returns a mix of messages, one of each kind, from 100 bytes to
// 250 kB.
func Standard() []Message {
	return []Message{
		{Kind: OK}, {Kind: Ping}, {Kind: Get, Size: 400}, {Kind: Errors, Size: 800},
		{Kind: EditConfig, Size: 2_000}, {Kind: Telemetry, Size: 4_000}, {Kind: Hello, Size: 8_000},
		{Kind: ACLs, Size: 30_000}, {Kind: Unique, Size: 50_000}, {Kind: Interfaces, Size: 100_000}, {Kind: Routes, Size: 250_000},
	}
}

// Reader returns the message as XML, generated as it is read, in constant
// memory. It panics if the kind is not one of the constants.
func (m Message) Reader() io.Reader { return m.start() }

// Bytes returns all that [Message.Reader] would yield.
func (m Message) Bytes() []byte {
	g := m.start()
	g.buf = append(make([]byte, 0, max(m.Size, 0)+maxRecord), g.buf...)
	for !g.done {
		g.step()
	}
	return g.buf
}

const (
	maxRecord = 2000
	batchSize = 32 << 10 // how much a reader generates at a time
)

func (m Message) start() *generator {
	if int(m.Kind) >= len(layouts) {
		panic(fmt.Sprintf("corpus: unknown %v", m.Kind))
	}
	g := &generator{layout: &layouts[m.Kind], size: m.Size, source: *rand.NewPCG(m.Seed, uint64(m.Kind))}
	g.salt = g.source.Uint64()
	g.layout.head(g)
	return g
}

// A generator writes one message.
type generator struct {
	layout *layout
	size   int64
	source rand.PCG
	salt   uint64 // fixed for the message

	buf     []byte
	read    int   // how much of buf has been read
	dropped int64 // the bytes before buf
	done    bool

	index      uint64 // of the record being written
	ipv4, ipv6 uint64 // how far a routing table has come, in /24s and /48s
}

// full reports whether the message would be long enough if it ended here.
func (g *generator) full() bool {
	return g.dropped+int64(len(g.buf)+len(g.layout.tail)) >= g.size
}

// step writes one record, and the tail after the last.
func (g *generator) step() {
	if g.layout.record != nil {
		g.layout.record(g)
		g.index++
	}
	g.done = g.layout.record == nil || g.full()
	if g.done {
		g.raw(g.layout.tail)
	}
}

func (g *generator) Read(p []byte) (int, error) {
	if g.read == len(g.buf) {
		if g.done {
			return 0, io.EOF
		}
		g.dropped += int64(len(g.buf))
		g.buf = g.buf[:0]
		g.read = 0
		for !g.done && len(g.buf) < batchSize {
			g.step()
		}
	}
	n := copy(p, g.buf[g.read:])
	g.read += n
	return n, nil
}
