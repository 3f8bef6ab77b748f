package bind

import (
	_ "embed"
	"fmt"
	"strings"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

// EnvelopeText is the source of the envelope module.
//
//go:embed ncwire.yang
var EnvelopeText string

// metadataText is as much of RFC 7952's module as the envelope needs.
const metadataText = `module ietf-yang-metadata {
  namespace "urn:ietf:params:xml:ns:yang:ietf-yang-metadata";
  prefix md;
  extension annotation { argument name; }
}`

const (
	envelopeModule = "ncwire"

	envelopeSpace     = "urn:ncwire:yang:envelope"
	notificationSpace = "urn:ietf:params:xml:ns:netconf:notification:1.0"
	yangSpace         = "urn:ietf:params:xml:ns:yang:1"
	defaultSpace      = "urn:ietf:params:xml:ns:netconf:default:1.0"
	withDefaultsSpace = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults"

	// An item of the envelope has the SID firstSID plus its place less one, or,
	// if a .sid file has taken that, the same from spareSID.
	firstSID = 60000
	spareSID = 99000
	// annotationPlaces is how many places are kept for annotations.
	annotationPlaces = 32
)

// envelopeAnnotations lists the annotations in the order of their places. Those
// that NETCONF and YANG define go by the names that other tools give them.
var envelopeAnnotations = [...]struct {
	module, local, prefix, space string
	role                         role
}{
	{module: envelopeModule, local: "message-id"},
	{module: envelopeModule, local: "attributes", space: envelopeSpace, role: attributesRole},
	{module: "ietf-netconf", local: "operation", prefix: "nc", space: xmlns.NETCONF},
	{module: envelopeModule, local: "type"},
	{module: envelopeModule, local: "select"},
	{module: "yang", local: "insert", prefix: "yang", space: yangSpace},
	{module: "yang", local: "key", prefix: "yang", space: yangSpace},
	{module: "yang", local: "value", prefix: "yang", space: yangSpace},
	{module: "ietf-netconf-with-defaults", local: "default", prefix: "wd", space: defaultSpace},
	{module: envelopeModule, local: "lang", prefix: "xml", space: xmlns.XML},
	{module: envelopeModule, local: "format", prefix: "ncw", space: envelopeSpace, role: formatRole},
}

// An Envelope is the compiled module, with the nodes that the binder must know.
type Envelope struct {
	*schema.Schema
	module *schema.Module
	roles  map[*schema.Node]role

	generic                         *schema.Node
	hello, rpc, reply, notification *schema.Node
	action, rpcError, errorInfo     *schema.Node
}

// LoadEnvelope returns the one Envelope.
var LoadEnvelope = sync.OnceValues(func() (*Envelope, error) {
	loaded, err := yang.Load(yang.Options{Texts: []string{EnvelopeText, metadataText}})
	if err != nil {
		return nil, fmt.Errorf("the envelope module: %w", err)
	}
	s := (*schema.Schema)(loaded)
	find := func(path string) *schema.Node { return s.Find("/" + envelopeModule + ":" + path) }
	return &Envelope{
		Schema:       s,
		module:       s.Module(envelopeModule),
		generic:      find("xml"),
		hello:        find("hello"),
		rpc:          find("rpc"),
		reply:        find("rpc-reply"),
		notification: find("notification"),
		action:       find("action"),
		rpcError:     find("rpc-reply/rpc-error"),
		errorInfo:    find("rpc-reply/rpc-error/error-info"),
		roles: map[*schema.Node]role{
			find("xml"):            entryRole,
			find("xml/name"):       nameRole,
			find("xml/namespace"):  namespaceRole,
			find("xml/attributes"): attributesRole,
			find("xml/text"):       textRole,
			find("xml/data"):       dataRole,
		},
	}, nil
})

// Element returns the node of an element whose parent has the given node, or nil
// if it has none. The parent is nil outside the envelope, where a message may start.
func (e *Envelope) Element(parent *schema.Node, name ncwire.Name) *schema.Node {
	switch {
	case parent == nil || parent == e.rpc:
		parent = e.Root()
	case isOperation(parent):
		parent = parent.Input()
	}
	for _, c := range parent.Children {
		// Only a node whose name ends so can match, and making a name is costly.
		if c != e.generic && strings.HasSuffix(c.Name.Local(), name.Local()) && xmlName(c) == name {
			return c
		}
	}
	return nil
}

// AttributeType returns the type of the annotation that an attribute stands for, or nil.
func (e *Envelope) AttributeType(name ncwire.Name) *schema.Type {
	for _, a := range envelopeAnnotations {
		if a.space == name.Space() && a.local == name.Local() {
			return e.annotationType(a.local)
		}
	}
	return nil
}

func (e *Envelope) annotationType(local string) *schema.Type {
	return e.Annotation(ncwire.NewName(envelopeSpace, local)).Type
}

// xmlName returns the name that NETCONF gives a node of the envelope.
func xmlName(n *schema.Node) ncwire.Name {
	top := n
	for top.Parent.Kind != schema.Root {
		top = top.Parent
	}
	switch local := n.Name.Local(); {
	case local == "plain-data" || local == "plain-config":
		// These stand for <data> and <config> in no namespace.
		return ncwire.NewName("", strings.TrimPrefix(local, "plain-"))
	case local == "action":
		return ncwire.NewName(yangSpace, local)
	case local == "with-defaults":
		return ncwire.NewName(withDefaultsSpace, local)
	case top.Name.Local() == "notification" || top.Name.Local() == "create-subscription":
		return ncwire.NewName(notificationSpace, local)
	default:
		return ncwire.NewName(xmlns.NETCONF, local)
	}
}
