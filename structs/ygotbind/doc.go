// Package ygotbind reads and writes the structs that github.com/openconfig/ygot
// generates, with compressed paths or without, in every format. It knows them by
// their tags and methods, and does not import ygot.
//
//	binding, err := ygotbind.New(ygotbind.Options{Schema: schema})
//	...
//	var device oc.Device
//	err = structs.Unmarshal(codec, reply, binding.Root(&device))
//	...
//	edit, err := structs.Marshal(codec, binding.Root(&device).Config())
//
// # Values
//
// Like the codecs, the package is no validator: ranges, lengths and patterns only
// choose among the members of a union. XML does not say which member a value is,
// so there the first that fits takes it.
//
// ygot holds a decimal64 as a float64, which keeps about 15 digits. Writing one
// that has more fraction digits than its type is an error.
//
// Bits and instance-identifiers, for which ygot generates an empty interface, are
// strings in the form of RFC 7951. So are XPath expressions: the prefixes of their
// names become names of modules, and their literals stay as they are.
//
// A presence container is written whenever its field is not nil. Any other
// container is written only if something is in it.
//
// # Annotations
//
// An annotation whose JSON is an object of RFC 7952, such as
// {"ietf-netconf:operation": "delete"}, is written as attributes. Writing any other
// is an error. Reading leaves annotation fields alone, as ygot does, since nothing
// says which types they should hold.
package ygotbind
