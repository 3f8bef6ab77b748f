// Package bind ties events to a YANG schema, once for JSON, CBOR, protobuf and
// Thrift. Those codecs only write and read their own bytes.
//
// # The model
//
// A [Model] is a graph of [Node] values: the user's schema, joined with the
// envelope module (ncwire.yang), which gives NETCONF's messages and the generic
// form a YANG shape. To a codec all of it is plain YANG: a node is a leaf or has
// [Members], and is repeated or not. The graph is finite but has cycles, through
// anydata and the generic list. Tables of members are built on first use, and
// [Format.Prepare] lets a codec work out each member's key then.
//
// An element is typed if it travels as its own schema node. Any other is generic:
// it travels as an entry of the generic list, ncwire:xml, which every node may
// hold as its last member, and whose leaves give its name, attributes and text.
//
// # Encoding
//
// An [Encoder] takes events and calls a [Writer], which appends to the
// encoder's Buf. The writer sees only members of the open node, each at most
// once, with values that fit their types and text that is valid UTF-8. What
// does not fit arrives as entries of the generic list, and attributes as
// annotations (RFC 7952).
//
// XML may interleave the entries of lists. The encoder regroups them by moving
// their bytes, so an entry's bytes must not depend on where they lie, and a
// writer keeps what it knows of an open item in its [Span].
//
// # Decoding
//
// A [Decoder] takes items from a [Reader], in the order of the wire, and yields
// events. It refuses a member that comes twice, puts keys first and the
// parameters of operations in order, and turns the generic form and annotations
// back into elements and attributes.
//
// # The window
//
// Regrouping entries and putting keys first both mean holding data back. The
// window, Model.Window, is how many bytes of a message either may reach across.
// See window.go for the encoder and order.go for the decoder.
//
// # Fast and slow paths
//
// Each coder has a slow path, which can handle anything and is the only source
// of its own errors, and a fast path for the commonest events. A fast path either
// does exactly what the slow path would, or changes nothing and leaves the event
// to it. The choice is made afresh for each event.
//
// To follow an event, start with encoder.go or decoder.go. Each opens with its plan.
package bind
