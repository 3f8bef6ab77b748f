// Package yang compiles YANG 1.0 and 1.1 modules into the schema that the
// codecs use to type and name data.
//
// It is no validator: must, when and mandatory are ignored, and every feature
// counts as enabled.
package yang

import "github.com/ncwire/ncwire/internal/schema"

// A Schema is a set of compiled modules. It is immutable and safe to share.
type Schema schema.Schema
