package ygotbind

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

func hasAnnotations(v reflect.Value, index int) bool {
	return index != noField && v.Field(index).Len() > 0
}

// annotate gives the open element the annotations in a field of v, if it has that field.
func (e *encoder) annotate(v reflect.Value, index int) error {
	if !hasAnnotations(v, index) {
		return nil
	}
	annotations := v.Field(index)
	for i := range annotations.Len() {
		if err := e.addAttributes(annotations.Index(i)); err != nil {
			return e.fail(err)
		}
	}
	return nil
}

// addAttributes adds the members of a metadata object (RFC 7952, section 5.2.1).
func (e *encoder) addAttributes(annotation reflect.Value) error {
	text, err := json.Marshal(annotation.Interface())
	if err != nil {
		return fault.Event("an annotation: %w", err)
	}
	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil || len(members) == 0 {
		return fault.Event("the annotation %.100q is no JSON object with members", text)
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		attr, err := e.attribute(name, members[name])
		if err != nil {
			return err
		}
		if _, repeated := e.tag.Attr(attr.Name); repeated {
			return fault.Event("the annotation %q comes twice", name)
		}
		e.tag.Attrs = append(e.tag.Attrs, attr)
	}
	return nil
}

func (e *encoder) attribute(name string, value json.RawMessage) (ncwire.Attr, error) {
	text := string(value) // a number or a boolean is its own text
	switch {
	case text == "[null]":
		text = ""
	case value[0] == '"':
		if err := json.Unmarshal(value, &text); err != nil {
			return ncwire.Attr{}, fault.Event("the annotation %q: %w", name, err)
		}
	case strings.ContainsAny(text[:1], "{[n"):
		return ncwire.Attr{}, fault.Event("the annotation %q has no scalar value", name)
	}
	v := ncwire.StringValue(text)
	// NETCONF defines this attribute in prose, so no schema has it.
	if name == "ietf-netconf:operation" {
		return ncwire.Attr{Name: nameOperation, Prefix: "nc", Value: v}, nil
	}

	moduleName, local, _ := strings.Cut(name, ":")
	module := e.parser.Schema.Module(moduleName)
	if module == nil {
		return ncwire.Attr{}, fault.Event("the annotation %q is of no module in the schema", name)
	}
	defined := e.parser.Schema.Annotation(ncwire.NewName(module.Namespace, local))
	if defined == nil {
		return ncwire.Attr{}, fault.Event("the schema has no annotation %q", name)
	}
	typed, ok := e.parser.Parse(defined.Type, module, v)
	if !ok {
		return ncwire.Attr{}, fault.Event("%.100q is no value of the annotation %q", text, name)
	}
	attr := ncwire.Attr{Name: defined.Name, Prefix: module.Prefix, Value: typed.Value.Clone()}
	var err error
	if usesPrefixes(typed.Type) {
		attr.Value, err = withPrefixes(&e.parser, typed.Type, attr.Value, &e.tag)
	}
	return attr, err
}
