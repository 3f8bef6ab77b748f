// Package idl is what protobuf and Thrift have in common: both see a YANG
// schema as messages of numbered fields.
//
// A [Layout] gives the members of each table of the binder their fields. A
// [Reader] turns the fields that a format's [Scanner] finds into the binder's
// items, and a [Stack] tells a format's writer which field a node has. An
// [Outline] names the messages and shares the equal ones, for export.
package idl
