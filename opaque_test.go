package ncwire_test

import (
	"reflect"
	"testing"

	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

// These are defined on internal structs, whose exported or embedded fields would become API.
func TestOpaqueTypesShowNoFields(t *testing.T) {
	for _, opaque := range []reflect.Type{reflect.TypeFor[yang.Schema](), reflect.TypeFor[sid.Table](), reflect.TypeFor[grammar.Schema]()} {
		for field := range opaque.Fields() {
			if field.IsExported() || field.Anonymous {
				t.Errorf("%v shows the field %s", opaque, field.Name)
			}
		}
	}
}
