package exicap

import (
	"slices"
	"strings"
	"sync"

	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/yang"
)

// cachedGrammars is how many sets of modules a server or client keeps compiled.
const cachedGrammars = 8

// A GrammarCache shares the grammars of the sets of modules last used. The zero
// value is empty, and it is safe for concurrent use.
type GrammarCache struct {
	mu      sync.Mutex
	entries []grammarEntry // the most recent last
}

type grammarEntry struct {
	key     string
	grammar func() (*grammar.Schema, error) // compiles at the first call
}

// Get returns the grammars of a set of modules, calling load if they are not cached.
func (c *GrammarCache) Get(modules []string, load func(modules []string) (*yang.Schema, error)) (*grammar.Schema, error) {
	modules = slices.Compact(slices.Sorted(slices.Values(modules)))
	compile := sync.OnceValues(func() (*grammar.Schema, error) {
		schema, err := load(modules)
		if err != nil {
			return nil, err
		}
		return grammar.FromYANG(schema), nil
	})
	// Compiling is slow, so it happens outside the lock.
	return c.use(grammarEntry{key: strings.Join(modules, " "), grammar: compile}).grammar()
}

// use returns the cached entry with the same key, or else the given one, and makes it the most recent.
func (c *GrammarCache) use(entry grammarEntry) grammarEntry {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.entries, func(e grammarEntry) bool { return e.key == entry.key })
	switch {
	case i >= 0:
		entry = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	case len(c.entries) == cachedGrammars:
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	c.entries = append(c.entries, entry)
	return entry
}

// Clear empties the cache.
func (c *GrammarCache) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = nil
}
