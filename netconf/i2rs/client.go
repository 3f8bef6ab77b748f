// Package i2rs gives the clients of a server identifiers and priorities, and
// makes each the owner of the configuration that it writes
// (draft-chen-i2rs-identifier-management-00).
//
// Only the owner, or a client of strictly higher priority, can change owned
// data, and it then belongs to the writer. When a client stays away for longer
// than the hold time, its identifier and its data are removed.
//
// An [Agent] is the server's side. A client puts [Capability] in its hello or
// sends [Advertise].
package i2rs

import (
	"context"
	_ "embed"
	"fmt"
	"net/url"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// Namespace is that of the YANG module. A server with an [Agent] has it among its capabilities.
const Namespace = "urn:ietf:params:xml:ns:yang:ietf-i2rs:idm"

// The ends of the scale of priorities.
const (
	HighestPriority uint8 = 0
	LowestPriority  uint8 = 255 // the default
)

const (
	moduleName     = "ietf-i2rs-idm"
	moduleRevision = "2015-03-06"

	opAdvertise   = "advertise-identifier"
	opSetPriority = "set-priority"
)

//go:embed ietf-i2rs-idm@2015-03-06.yang
var moduleText string

// Module returns the text of the YANG module ietf-i2rs-idm. Every encoding
// works without it; with it in the schema at both ends, the messages are typed.
func Module() string { return moduleText }

func name(local string) ncwire.Name { return ncwire.NewName(Namespace, local) }

func number(local string, n uint64) *tree.Node {
	return &tree.Node{Name: name(local), Value: ncwire.UintValue(n)}
}

// Capability returns what a client adds to its hello to claim an identifier:
// 1 to 31 letters, digits and underscores, the first not a digit. The server
// ends the session if it refuses the claim; [Advertise] also learns why.
func Capability(identifier string, priority uint8) string {
	return fmt.Sprintf("%s?client-identifier=%s&priority=%d", Namespace, url.QueryEscape(identifier), priority)
}

// Advertise returns the operation that claims an identifier for the session.
func Advertise(identifier string, priority uint8) netconf.Reader {
	return operation.Reader(tree.New(name(opAdvertise), tree.Leaf(name("identifier"), identifier), number("priority", uint64(priority))))
}

// SetPriority returns the operation that changes the priority of the session's identifier.
func SetPriority(priority uint8) netconf.Reader {
	return operation.Reader(tree.New(name(opSetPriority), number("priority", uint64(priority))))
}

// An Identifier is an entry of the state tree /identifiers.
type Identifier struct {
	Name     string `xml:"name"`
	Priority uint8  `xml:"priority"`
	// SessionID is 0 while the identifier is held for a client that has no session.
	SessionID uint32 `xml:"session-id"`
}

// Identifiers returns those that a server knows.
func Identifiers(ctx context.Context, c *netconf.Client) ([]Identifier, error) {
	var data struct {
		All []Identifier `xml:"identifiers>identifier"`
	}
	err := c.Call(ctx, operation.Reader(tree.New(netconf.Name("get"), operation.Filter(tree.New(name("identifiers"))))), &data)
	return data.All, err
}
