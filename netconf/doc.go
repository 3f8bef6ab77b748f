// Package netconf runs NETCONF (RFC 6241) in any of this module's encodings,
// over any [io.ReadWriteCloser]. Packages ssh and tls below it make such
// connections.
//
// A [Client] calls a [Server], which passes each request to a [Handler]. The
// two agree on an encoding in their hellos (the :encoding capability), or
// switch to EXI later (the :exi capability). [WrapConn] and [Transport] do
// the same for another NETCONF client that knows only XML.
//
// Content is a stream of events, a [Reader], so a message of any size passes
// in any encoding without being held. [XML] and [Marshal] make a Reader of
// text or of a struct, and [Text] and [Unmarshal] go the other way.
package netconf

// A map of the package. Both ends stand on an endpoint (endpoint.go), which is
// an internal/link with the outcome of the hellos.
//
// A client sends in client.go. Its reading goroutine (receive.go) routes each
// message through internal/inbox to a Reply or a Notification (reply.go).
//
// A server's session (serve.go) reads each request (request.go), passes it to
// the handler, and encodes what that writes (replywriter.go).
//
// The :exi capability is internal/exicap, which exi*.go connect to both ends.

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// The XML namespaces of the protocol.
const (
	Namespace             = xmlns.NETCONF
	NotificationNamespace = "urn:ietf:params:xml:ns:netconf:notification:1.0"
)

// Name returns a name in the base namespace, such as that of "get-config".
func Name(local string) ncwire.Name { return ncwire.NewName(Namespace, local) }

var baseDeclaration = []ncwire.Namespace{{URI: Namespace}}

var (
	nameHello        = Name("hello")
	nameRPC          = Name("rpc")
	nameReply        = Name("rpc-reply")
	nameError        = Name("rpc-error")
	nameOK           = Name("ok")
	nameGet          = Name("get")
	nameData         = Name("data")
	nameCloseSession = Name("close-session")
	nameNotification = ncwire.NewName(NotificationNamespace, "notification")
	nameEventTime    = ncwire.NewName(NotificationNamespace, "eventTime")

	// draft-zheng-netconf-inline-action-capability puts its requests in this namespace.
	nameMistakenRPC = ncwire.NewName(xmlns.NETCONF11, "rpc")

	attrMessageID     = ncwire.NewName("", "message-id")
	attrLinkID        = ncwire.NewName("", "link-id")
	attrNextMessageID = ncwire.NewName("", "next-message-id")
	attrLang          = ncwire.NewName(xmlns.XML, "lang")
)
