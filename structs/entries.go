package structs

import (
	"cmp"
	"iter"

	"github.com/ncwire/ncwire/internal/bind/gotype"
)

// Entries yields each element of r at a path as a T, and holds only one at a
// time. Prefixes that are declared above an entry resolve inside it.
//
// The path is element names between slashes, such as "interfaces/interface", and
// is found at any depth. With a leading slash it starts at an outermost element,
// which in a reply of package netconf is <data>. A name matches in any namespace,
// unless it is written "{namespace}name".
//
// An error comes last, with a zero T. Only a loop that runs to its end has read
// all of r, and so knows that the message is sound.
func Entries[T any](r Reader, path string, options ...Option) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		err := cmp.Or(refuseYgot(zero), refuseYgot((*T)(nil)))
		if err == nil {
			err = gotype.Entries(r, path, decodeOptions(r, options), func(entry T) bool { return yield(entry, nil) })
		}
		if err != nil {
			yield(zero, err)
		}
	}
}
