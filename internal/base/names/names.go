// Package names makes interned names cheap on hot paths: a hash that needs no
// memory access, and a cache that turns bytes into names without allocating.
package names

import (
	"unsafe"

	"github.com/ncwire/ncwire"
)

// ID reads a Name as the one pointer that it is. This does not compile if it is ever more.
var _ [unsafe.Sizeof(ncwire.Name{})]byte = [unsafe.Sizeof(uintptr(0))]byte{}

// ID returns a number that no other name has for as long as n is kept alive. It
// is the interned address, which a peer cannot choose and Go does not move.
func ID(n ncwire.Name) uint64 { return uint64(*(*uintptr)(unsafe.Pointer(&n))) }

// goldenRatio is 2^64 divided by that ratio. Multiplying by it spreads addresses,
// which differ only in a few middle bits, evenly over the top bits of the product.
const goldenRatio = 0x9e3779b97f4a7c15

// Hash returns a hash of n's ID.
func Hash(n ncwire.Name) uint32 { return uint32((ID(n) * goldenRatio) >> 32) }

// cacheBudget bounds the bytes that a Cache keeps alive, counting entryCost
// for each entry besides its text.
const (
	cacheBudget = 1 << 20
	entryCost   = 96
)

// A Cache interns names and strings that were read as bytes. A hit does not
// allocate, which is what lets a reused decoder allocate nothing. It empties
// itself when full. The zero Cache is ready to use.
type Cache struct {
	names   map[nameKey]ncwire.Name
	strings map[string]string
	size    int
}

type nameKey struct{ space, local string }

// Name returns the name with the given parts.
func (c *Cache) Name(space string, local []byte) ncwire.Name {
	if n, ok := c.names[nameKey{space, string(local)}]; ok {
		return n
	}
	n := ncwire.NewName(space, string(local))
	c.charge(len(space) + len(local))
	c.names[nameKey{n.Space(), n.Local()}] = n
	return n
}

// String returns b as a string, for a prefix or a namespace URI.
func (c *Cache) String(b []byte) string {
	if len(b) == 0 {
		return ""
	}
	if s, ok := c.strings[string(b)]; ok {
		return s
	}
	s := string(b)
	c.charge(len(s))
	c.strings[s] = s
	return s
}

// Trim drops the entries if one of them was outsized, and so must not outlive
// its message.
func (c *Cache) Trim() {
	if c.size > cacheBudget {
		*c = Cache{}
	}
}

// charge makes room for an entry with n bytes of text.
func (c *Cache) charge(n int) {
	c.size += n + entryCost
	if c.names == nil || c.size > cacheBudget {
		c.names = map[nameKey]ncwire.Name{}
		c.strings = map[string]string{}
		c.size = n + entryCost
	}
}
