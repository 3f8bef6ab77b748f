package structs

// A message repeats a few identities many times. These tables spare each
// repeat an allocation or the interning of a name. They hold only guesses: a
// slot is compared before it is believed, and the last writer wins.

import (
	"hash/maphash"
	"sync/atomic"

	"github.com/ncwire/ncwire"
)

const (
	internSlots = 512
	// maxInterned bounds what a peer can make a slot hold.
	maxInterned = 256
)

var (
	internSeed    = maphash.MakeSeed()
	internedWords [internSlots]atomic.Pointer[string]
	internedNames [internSlots]atomic.Pointer[ncwire.Value]
)

// intern returns text as a string, which it allocates only if it is not a recent one.
func intern(text []byte) string {
	if len(text) == 0 || len(text) > maxInterned {
		return string(text)
	}
	hash := maphash.Bytes(internSeed, text)
	slots := slotsOf(&internedWords, hash)
	for i := range slots {
		if word := slots[i].Load(); word != nil && *word == string(text) {
			return *word
		}
	}
	word := string(text)
	remember(slots, &word)
	return word
}

// identityValue returns an identity as a value, or says why it is none.
func identityValue(id Identity) (ncwire.Value, error) {
	slots := slotsOf(&internedNames, maphash.String(internSeed, id.Name))
	for i := range slots {
		if v := slots[i].Load(); v != nil && v.QName().Local() == id.Name && v.QName().Space() == id.Namespace {
			return *v, nil
		}
	}
	if err := id.check(); err != nil {
		return ncwire.Value{}, err
	}
	v := ncwire.PrefixedQNameValue(ncwire.NewName(id.Namespace, id.Name), prefixFor(id.Namespace))
	if len(id.Namespace)+len(id.Name) <= maxInterned {
		remember(slots, &v)
	}
	return v, nil
}

// slotsOf returns the slots for a hash. There are several, so that a prefix and
// a name that always come together do not evict each other.
func slotsOf[T any](table *[internSlots]atomic.Pointer[T], hash uint64) []atomic.Pointer[T] {
	const ways = 4
	first := hash % (internSlots / ways) * ways
	return table[first : first+ways]
}

// remember puts an entry first, and drops the oldest.
func remember[T any](slots []atomic.Pointer[T], entry *T) {
	for i := range slots {
		entry = slots[i].Swap(entry)
	}
}
