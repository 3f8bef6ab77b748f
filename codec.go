// Package ncwire defines what every NETCONF encoding in this module shares: a
// [Codec] makes a [Decoder] that yields events and an [Encoder] that takes
// them. Transcoding is a loop between the two, with no tree in the middle.
//
// The encodings live in the packages xml, exi, json, cbor, gpb and thrift.
// [Copy] is the loop. Package structs binds Go structs to any codec, package
// transcode makes codecs by name, and package netconf puts them on a connection.
//
// A message is one NETCONF message (rpc, rpc-reply, notification or hello),
// any other XML document, or bare YANG data with any number of top-level nodes.
package ncwire

import "io"

// A Codec is one encoding with its options and schema. It is immutable and
// safe to share between goroutines; the coders that it makes are not.
//
// Keep a codec, and make a coder for each message. In this module that is nearly
// as cheap as Reset: a new coder takes over the buffers of one that has reached
// [io.EOF] or been closed.
type Codec interface {
	// MediaType names the encoding, such as "application/exi".
	MediaType() string
	// NewEncoder returns an encoder that writes one message to w.
	NewEncoder(w io.Writer) Encoder
	// NewDecoder returns a decoder that reads one message from r.
	NewDecoder(r io.Reader) Decoder
}

// A Decoder reads a message as events. It buffers its input, and the message
// must be all that the reader holds.
type Decoder interface {
	// Next stores the next event in ev, or returns [io.EOF] after the last.
	// The event's Value, Attrs, Namespaces and DocType are borrowed: they must
	// not be changed, and are valid until the next call to Next or Reset,
	// even one that returns io.EOF.
	// Any other error is an [*Error], and later calls return it again.
	Next(ev *Event) error
	// Reset starts the next message on the same buffers. The decoder then
	// behaves like a new one, even after an error. Reset(nil) lets go of the
	// reader and of the memory of an outsized message.
	Reset(r io.Reader)
}

// An Encoder writes events as a message. It buffers its output, so the
// message is whole only once Close has returned nil.
type Encoder interface {
	// Write adds an event. It neither changes ev nor keeps what ev borrows.
	// An error is an [*Error], and later calls return it again.
	Write(ev *Event) error
	// Close ends the message and flushes it, leaving the writer open. It fails
	// if an element is still open.
	Close() error
	// Reset starts the next message on the same buffers. The encoder then
	// behaves like a new one, even after an error. Reset(nil) lets go of the
	// writer and of the memory of an outsized message.
	Reset(w io.Writer)
}
