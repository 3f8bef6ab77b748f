package hook

// Package getblock must know how long a message is before it sends it. These
// contracts lend it the session's encoder, so that the bytes that it measured
// are the ones that leave.

import (
	"io"

	"github.com/ncwire/ncwire"
)

// A Composer is a message for Session.Send that makes its own bytes. Its
// events are not read.
type Composer interface {
	// Compose writes a whole <rpc-reply> to out. It may reset enc as often as it likes.
	Compose(enc ncwire.Encoder, out io.Writer) error
}

// A ReplyComposer is the server's own ReplyWriter, which no middleware has wrapped.
type ReplyComposer interface {
	// ComposeReply sends a whole reply in place of any Write. compose works as
	// [Composer.Compose] does, and is also given the tag that the <rpc-reply>
	// would have had.
	ComposeReply(compose func(root ncwire.Event, enc ncwire.Encoder, out io.Writer) error) error
}
