package schema

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"strings"
)

// A derived SID is the bit derivedBase, 40 bits of its module's digest, and 22
// bits that count the module's items. docs/yang.md is the specification, and
// any change here changes what is on the wire.
const (
	derivedBase = 1 << 62
	blockBits   = 22
	blockSize   = 1 << blockBits
	digestBits  = 40
)

// Derive gives SIDs to the items of every module that has no SID itself. It
// comes after the last Assign.
func (t *SIDs) Derive() error {
	d := deriver{sizes: ownSizes(t.schema), types: map[*Type]string{}}
	for _, m := range t.schema.modules {
		if t.Module(m) != 0 || t.filed[m] {
			continue
		}
		first, items := d.module(m)
		if len(items) > blockSize {
			return fmt.Errorf("module %s has too many items for derived SIDs: give it a .sid file", m.Name)
		}
		if err := t.checkFree(first, items, m); err != nil {
			return err
		}
		for i, it := range items {
			t.set(first+SID(i), it)
		}
		t.blocks[first] = items
	}
	return nil
}

// checkFree makes sure that no other item has a SID that a module's items are to get.
func (t *SIDs) checkFree(first SID, items []Item, m *Module) error {
	if len(t.assigned) == 0 && t.blocks[first] == nil {
		return nil
	}
	for i, it := range items {
		sid := first + SID(i)
		if other := t.Item(sid); other != (Item{}) {
			return fmt.Errorf("the SID derived for %v, %d, belongs to %v: give %s a .sid file", it, sid, other, m.Name)
		}
	}
	return nil
}

// ownSizes counts, for each node, itself and what it reaches within its module.
func ownSizes(s *Schema) []int32 {
	sizes := make([]int32, len(s.nodes))
	// Backward, each node comes after all of its subtree.
	for _, n := range slices.Backward(s.nodes[1:]) {
		sizes[n.Index]++
		if n.Module == n.Parent.Module {
			sizes[n.Parent.Index] += sizes[n.Index]
		}
	}
	return sizes
}

// A deriver lists a module's items, and writes a line for each.
type deriver struct {
	sizes     []int32          // by Index; see [ownSizes]
	types     map[*Type]string // the digest of each type met so far
	stack     []*Node          // the sorted children of the nodes being visited
	signature []byte

	// Of the module under way:
	items  []Item
	lines  []byte
	digest hash.Hash // of the lines that were flushed
}

// module returns a module's items in order, and the SID of the first.
func (d *deriver) module(m *Module) (first SID, items []Item) {
	count := 1 + len(m.Identities) + len(m.Annotations)
	for _, n := range m.Nodes {
		count += int(d.sizes[n.Index])
	}
	d.items = make([]Item, 0, count)
	d.digest = sha256.New()

	d.begin(Item{Module: m}, "module")
	d.word(m.Name)
	d.word(m.Namespace)
	d.end()
	for _, id := range m.Identities {
		d.begin(Item{Identity: id}, "identity")
		d.word(id.Name.Local())
		d.end()
	}
	for _, a := range m.Annotations {
		d.begin(Item{Annotation: a}, "annotation")
		d.word(a.Name.Local())
		d.word(d.typeDigest(a.Type))
		d.end()
	}
	d.outermostNodes(m)

	d.flush()
	leadingBits := binary.BigEndian.Uint64(d.digest.Sum(nil)) >> (64 - digestBits)
	return derivedBase | leadingBits<<blockBits, d.items
}

// outermostNodes visits them in order of their paths, which are also their names.
func (d *deriver) outermostNodes(m *Module) {
	type outermost struct {
		path string
		node *Node
	}
	roots := make([]outermost, len(m.Nodes))
	for i, n := range m.Nodes {
		roots[i] = outermost{n.Path(), n}
	}
	slices.SortFunc(roots, func(a, b outermost) int { return strings.Compare(a.path, b.path) })
	for _, r := range roots {
		d.node(r.node, r.path, 0)
	}
}

// node visits a node and what it reaches within its module.
func (d *deriver) node(n *Node, name string, depth int) {
	d.begin(Item{Node: n}, n.Kind.String())
	d.word(strconv.Itoa(depth))
	d.word(name)
	if n.Type != nil {
		d.word(d.typeDigest(n.Type))
	}
	for _, key := range n.Keys {
		d.word(key.Name.Local())
	}
	d.end()

	start := len(d.stack)
	for _, c := range n.Children {
		if c.Module == n.Module {
			d.stack = append(d.stack, c)
		}
	}
	children := d.stack[start:]
	slices.SortFunc(children, d.smallFirst)
	for _, c := range children {
		d.node(c, c.Name.Local(), depth+1)
	}
	d.stack = d.stack[:start]
}

// smallFirst keeps most children near their parent, and so most CBOR keys to one byte.
func (d *deriver) smallFirst(a, b *Node) int {
	if difference := d.sizes[a.Index] - d.sizes[b.Index]; difference != 0 {
		return int(difference)
	}
	return strings.Compare(a.Name.Local(), b.Name.Local())
}

// begin adds an item, and starts its line.
func (d *deriver) begin(it Item, keyword string) {
	d.items = append(d.items, it)
	d.lines = append(d.lines, keyword...)
}

func (d *deriver) word(word string) {
	d.lines = append(d.lines, ' ')
	d.lines = append(d.lines, word...)
}

func (d *deriver) end() {
	const batch = 8 << 10 // SHA-256 is faster on many blocks at once
	d.lines = append(d.lines, '\n')
	if len(d.lines) >= batch {
		d.flush()
	}
}

func (d *deriver) flush() {
	d.digest.Write(d.lines)
	d.lines = d.lines[:0]
}

func (d *deriver) typeDigest(t *Type) string {
	digest, ok := d.types[t]
	if !ok {
		d.signature = t.AppendSignature(d.signature[:0])
		sum := sha256.Sum256(d.signature)
		digest = hex.EncodeToString(sum[:8])
		d.types[t] = digest
	}
	return digest
}
