package fault

import (
	"slices"
	"strings"
)

// Path returns the Path of an [ncwire.Error], given the local names of the open
// elements from the outermost inwards.
func Path(locals []string) string {
	if len(locals) == 0 {
		return ""
	}
	return "/" + strings.Join(locals, "/")
}

// PathOutwards is [Path] for names from the innermost outwards. It reverses them in place.
func PathOutwards(locals []string) string {
	slices.Reverse(locals)
	return Path(locals)
}
