// Package tagtest holds the binding of structs to the results of encoding/xml.
//
// A [Case] is a random Go type with a value and a document for it. A [Checker]
// takes it through every public way between structs and events, in several
// formats, and compares each outcome with the reference: XML text, which
// encoding/xml reads or writes. A case that differs is shrunk before it is shown.
//
// The reference shares no code with package gotype, and must not follow it: its
// results are those that programs rely on.
package tagtest
