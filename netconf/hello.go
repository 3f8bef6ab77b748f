package netconf

import (
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// A Hello is the first message of a peer.
type Hello struct {
	Capabilities Capabilities
	// SessionID is 0 in a client's hello.
	SessionID uint32
	// Extra holds the events of any other elements in the hello.
	Extra []ncwire.Event
}

func (h *Hello) events() Reader {
	capabilities := tree.New(Name("capabilities"))
	for _, uri := range h.Capabilities {
		capabilities.Children = append(capabilities.Children, tree.Leaf(Name("capability"), uri))
	}
	content := tree.Events(capabilities)
	if h.SessionID != 0 {
		id := ncwire.UintValue(uint64(h.SessionID))
		content = append(content, ncwire.Event{Kind: ncwire.Leaf, Name: Name("session-id"), Value: id})
	}
	content = append(content, h.Extra...)
	return envelope.Enclose(ncwire.Event{Name: nameHello, Namespaces: baseDeclaration}, Events(content...))
}

// parseHello reads a hello, and charges it to an account, which may be nil.
func parseHello(r Reader, limits ncwire.Limits, account *budget.Account) (*Hello, error) {
	// The session keeps its hello, as events.
	doc, err := tree.ReadCharged(chargeCopies(r, account).Next, envelope.ControlLimits(limits), account)
	if err != nil {
		return nil, err
	}
	if refusal := doc.Child("rpc-reply").Child("rpc-error"); refusal != nil {
		return nil, fault.Malformed("an error came in place of the <hello>: %w", parseError(refusal))
	}
	if len(doc.Children) != 1 || !envelope.IsBase(doc.Children[0].Name, "hello") {
		return nil, fault.Malformed("the first message is not one <hello>")
	}
	h := new(Hello)
	for _, n := range doc.Children[0].Children {
		switch {
		case envelope.IsBase(n.Name, "capabilities"):
			for capability := range n.All("capability") {
				h.Capabilities = append(h.Capabilities, capability.Text())
			}
		case envelope.IsBase(n.Name, "session-id"):
			id, err := strconv.ParseUint(n.Text(), 10, 32)
			if err != nil || id == 0 {
				return nil, fault.Malformed("the session-id %.40q is not a number from 1 to 4294967295", n.Text())
			}
			h.SessionID = uint32(id)
		default:
			h.Extra = append(h.Extra, tree.Events(n)...)
		}
	}
	return h, nil
}
