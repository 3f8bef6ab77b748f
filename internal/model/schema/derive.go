package schema

import (
	"cmp"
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
	d := deriver{sizes: ownSizes(t.schema), types: map[*Type]string{}, digest: sha256.New()}
	for _, m := range t.schema.modules {
		if t.Module(m) != 0 || t.filed[m] {
			continue
		}
		first, items := d.module(m)
		if len(items) > blockSize {
			return fmt.Errorf("module %s has too many items for derived SIDs: give it a .sid file", m.Name)
		}
		for i, it := range items {
			sid := first + SID(i)
			if other := t.Item(sid); other != (Item{}) {
				return fmt.Errorf("the SID derived for %v, %d, belongs to %v: give %s a .sid file", it, sid, other, m.Name)
			}
			t.set(sid, it)
		}
		t.blocks[first] = items
	}
	return nil
}

// ownSizes counts, for each node, itself and what it reaches within its module.
func ownSizes(s *Schema) []int32 {
	sizes := make([]int32, len(s.nodes))
	for _, n := range slices.Backward(s.nodes[1:]) {
		sizes[n.Index]++
		if n.Module == n.Parent.Module {
			sizes[n.Parent.Index] += sizes[n.Index]
		}
	}
	return sizes
}

// A deriver lists a module's items, and hashes a line for each.
type deriver struct {
	sizes  []int32
	types  map[*Type]string
	digest hash.Hash
	items  []Item
	line   []byte
	stack  []*Node // the sorted children of the nodes being visited
}

func (d *deriver) module(m *Module) (first SID, items []Item) {
	d.digest.Reset()
	d.items = nil
	d.add(Item{Module: m}, "module", m.Name, m.Namespace)
	for _, id := range m.Identities {
		d.add(Item{Identity: id}, "identity", id.Name.Local())
	}
	for _, a := range m.Annotations {
		d.add(Item{Annotation: a}, "annotation", a.Name.Local(), d.typeDigest(a.Type))
	}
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
	sum := binary.BigEndian.Uint64(d.digest.Sum(nil))
	return derivedBase | sum>>(64-digestBits)<<blockBits, d.items
}

// node visits small subtrees first, which keeps most children near their
// parent, and so most CBOR keys to one byte.
func (d *deriver) node(n *Node, name string, depth int) {
	words := append(make([]string, 0, 8), n.Kind.String(), strconv.Itoa(depth), name)
	if n.Type != nil {
		words = append(words, d.typeDigest(n.Type))
	}
	for _, key := range n.Keys {
		words = append(words, key.Name.Local())
	}
	d.add(Item{Node: n}, words...)

	start := len(d.stack)
	for _, c := range n.Children {
		if c.Module == n.Module {
			d.stack = append(d.stack, c)
		}
	}
	children := d.stack[start:]
	slices.SortFunc(children, func(a, b *Node) int {
		return cmp.Or(cmp.Compare(d.sizes[a.Index], d.sizes[b.Index]), strings.Compare(a.Name.Local(), b.Name.Local()))
	})
	for _, c := range children {
		d.node(c, c.Name.Local(), depth+1)
	}
	d.stack = d.stack[:start]
}

func (d *deriver) add(it Item, words ...string) {
	d.items = append(d.items, it)
	d.line = d.line[:0]
	for _, word := range words {
		d.line = append(append(d.line, word...), ' ')
	}
	d.line[len(d.line)-1] = '\n'
	d.digest.Write(d.line)
}

func (d *deriver) typeDigest(t *Type) string {
	digest, ok := d.types[t]
	if !ok {
		sum := sha256.Sum256(t.AppendSignature(nil))
		digest = hex.EncodeToString(sum[:8])
		d.types[t] = digest
	}
	return digest
}
