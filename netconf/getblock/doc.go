// Package getblock sends a large NETCONF reply as several complete messages
// (draft-liu-netconf-fragmentation-01), so that a client can start on the first
// at once and turn down the rest.
//
// [NewHandler] adds the draft's three mechanisms to a server:
//
//   - get-block: the client asks for each further fragment. See [Fragments].
//   - linked replies: the server sends them unasked. See [LinkedReplies].
//   - get-list: the client asks for some entries of a list. See [GetList].
//
// A [Decoder] joins fragments into the original reply.
//
// A reply is split only for a client whose hello has [Capability] or
// [CapabilityLinkedReplies]. With the first, every get, get-config, get-data
// and get-list must go through [Fragments], since a plain call would take the
// first fragment for the whole.
package getblock

import (
	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
)

// The capabilities of the three mechanisms. The draft names none.
const (
	Capability              = "urn:ncwire:capability:get-block:1.0"
	CapabilityGetList       = "urn:ncwire:capability:get-list:1.0"
	CapabilityLinkedReplies = "urn:ncwire:capability:linked-replies:1.0"
)

const (
	draftNamespace = "http://www.huawei.com/NETCONF/capability/base/1.0"
	ownNamespace   = "urn:ncwire:get-block"
	nmdaNamespace  = "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"
)

func draftName(local string) ncwire.Name { return ncwire.NewName(draftNamespace, local) }

var (
	nameReply = netconf.Name("rpc-reply")
	nameOK    = netconf.Name("ok")

	attrSetID         = draftName("set-id")
	attrMessageID     = ncwire.NewName("", "message-id")
	attrLinkID        = ncwire.NewName("", "link-id")
	attrNextMessageID = ncwire.NewName("", "next-message-id")
	// attrOpen lets a client join fragments without YANG. It has a number for
	// each element that the next fragment continues, the outermost first: how
	// many key leaves are repeated in it.
	attrOpen = ncwire.NewName(ownNamespace, "open")
)

func textAttr(name ncwire.Name, prefix, text string) ncwire.Attr {
	return ncwire.Attr{Name: name, Prefix: prefix, Value: ncwire.StringValue(text)}
}
