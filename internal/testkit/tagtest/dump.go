package tagtest

import (
	"fmt"
	"reflect"
	"strings"
	"time"
)

// dump returns all that a value holds as text. Unlike reflect.DeepEqual, its
// texts tell the zeros of a float apart, and match NaN with itself.
func dump(v reflect.Value) string {
	var b strings.Builder
	dumpTo(&b, v)
	return b.String()
}

func dumpTo(b *strings.Builder, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			b.WriteString("nil")
			return
		}
		b.WriteString("&")
		dumpTo(b, v.Elem())
	case reflect.Struct:
		dumpStruct(b, v)
	case reflect.Slice, reflect.Array:
		dumpItems(b, v)
	case reflect.String:
		fmt.Fprintf(b, "%q", v.String())
	default:
		fmt.Fprintf(b, "%v", v)
	}
}

func dumpStruct(b *strings.Builder, v reflect.Value) {
	if v.Type() == timeType && v.CanInterface() {
		t, _ := reflect.TypeAssert[time.Time](v)
		b.WriteString(t.Format(time.RFC3339Nano))
		return
	}
	b.WriteString("{")
	for field, value := range v.Fields() {
		b.WriteString(" " + field.Name + ":")
		dumpTo(b, value)
	}
	b.WriteString(" }")
}

func dumpItems(b *strings.Builder, v reflect.Value) {
	switch {
	case v.Kind() == reflect.Slice && v.IsNil():
		b.WriteString("nil")
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		fmt.Fprintf(b, "%q", v.Bytes())
	default:
		b.WriteString("[")
		for i := range v.Len() {
			b.WriteString(" ")
			dumpTo(b, v.Index(i))
		}
		b.WriteString(" ]")
	}
}
