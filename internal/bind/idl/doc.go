// Package idl is what protobuf and Thrift have in common: both see a YANG
// schema as messages of numbered fields. "Protobuf and Thrift" in
// docs/wire-formats.md is the specification.
//
// The package uses protobuf's words for both formats. A message is also a Thrift
// struct, a repeated field is also a list, and a record is one occurrence of a
// field on the wire.
//
//   - A [Layout] gives each of the binder's tables a [Message], and each member
//     of the table a [Field] (layout.go, field.go, number.go).
//   - A [Decoder] holds the whole [Input]. Its [Reader] has the format's [Scanner]
//     find the records of each node, and turns them into the binder's items
//     (decoder.go, reader.go, and the files that it names).
//   - An [Encoder] leaves the bytes to the format's writer, whose [Stack] tells it
//     the field of each node (encoder.go).
//   - An [Outline] names the messages and shares the equal ones, for export
//     (outline.go, names.go, write.go).
package idl
