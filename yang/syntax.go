package yang

import (
	"strings"

	"github.com/ncwire/ncwire/internal/model/yangsyntax"
)

type statement = yangsyntax.Statement

// splitName splits "prefix:name", whose prefix may be absent.
func splitName(s string) (prefix, name string) {
	if prefix, name, ok := strings.Cut(s, ":"); ok {
		return prefix, name
	}
	return "", s
}
