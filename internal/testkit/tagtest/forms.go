package tagtest

import (
	"reflect"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

// Forms counts the tag forms, kinds and declared types of the fields that held
// something in a call that succeeded, and the classes of error in those that did not.
type Forms map[string]int

func (f Forms) countRead(c Case, m message, o outcome, v reflect.Value) {
	switch {
	case o.err != nil:
		f[classOf(o.err)]++
	case o.panicked != nil:
	case c.prefilled:
		f["prefilled"]++ // its fields would count whatever the document held
	default:
		f.countValue(v)
		f.countKinds(m)
	}
}

// countKinds counts the typed values that a format delivers, as "gpb uint".
func (f Forms) countKinds(m message) {
	events, _ := codectest.ReadAll(m.open()) // the reference has read it
	for _, ev := range events {
		if ev.Kind == ncwire.Leaf {
			f[m.name+" "+strings.TrimPrefix(strings.ToLower(ev.Value.Kind().String()), "kind")]++
		}
	}
}

func (f Forms) countWritten(route string, o outcome, v reflect.Value) {
	if o.err != nil {
		f[classOf(o.err)]++
	}
	if o.succeeded() {
		f[route]++
		f.countValue(v)
	}
}

func (f Forms) countValue(v reflect.Value) {
	if v.IsZero() {
		return
	}
	f[v.Kind().String()]++
	if v.Type().PkgPath() != "" {
		f[v.Type().Name()]++
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		f.countValue(v.Elem())
	case reflect.Slice, reflect.Array:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			f["bytes"]++
			return
		}
		for i := range v.Len() {
			f.countValue(v.Index(i))
		}
	case reflect.Struct:
		f.countFields(v)
	}
}

func (f Forms) countFields(v reflect.Value) {
	if v.Type() == timeType {
		return
	}
	for field, value := range v.Fields() {
		tag := tagOf(field)
		if value.IsZero() {
			if tag.has("omitempty") {
				f["omitted"]++
			}
			continue
		}
		if tag.path[0] == "-" {
			continue
		}
		f[strings.TrimSuffix(","+strings.Join(tag.options, ","), ",omitempty")]++
		for form, met := range map[string]bool{
			"path":             len(tag.path) > 1,
			"namespace":        tag.space != "" && !tag.has("attr"),
			"attr namespace":   tag.space != "" && tag.has("attr"),
			"XMLName":          field.Name == "XMLName",
			"embedded":         field.Anonymous && value.Kind() == reflect.Struct,
			"embedded pointer": field.Anonymous && value.Kind() == reflect.Pointer,
		} {
			if met {
				f[form]++
			}
		}
		f.countValue(value)
	}
}
