package bind

// How the model builds a table of members. The order of Members.All is part of
// the formats, since a codec may number members by it.

import (
	"math"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// genericRank is that of the generic list, which comes last.
const genericRank = math.MaxInt32

// A tableKey tells tables apart: an operation has one for each direction.
type tableKey struct {
	owner  *schema.Node
	output bool
}

// membersOf returns the table of a node, which it builds if no node has needed it yet.
func (m *Model) membersOf(n *Node) *Members {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := tableKey{owner: n.Schema, output: n.role == outputRole}
	t := m.tables[key]
	if t == nil {
		t = m.newTable(n)
		m.tables[key] = t
	}
	n.members.Store(t)
	return t
}

func isOperation(n *schema.Node) bool { return n.Kind == schema.RPC || n.Kind == schema.Action }

func isAny(n *schema.Node) bool { return n.Kind == schema.AnyData || n.Kind == schema.AnyXML }

func inOperation(n *schema.Node) bool {
	for ; n != nil; n = n.Parent {
		if isOperation(n) {
			return true
		}
	}
	return false
}

func (m *Model) newTable(owner *Node) *Members {
	t := &Members{Owner: owner}
	parent := owner.Schema
	switch {
	case owner.role == outputRole:
		parent = parent.Output()
	case isOperation(parent):
		parent = parent.Input()
	}

	// The envelope comes first, so that it wins over a loaded ietf-netconf.
	m.addEnvelopeNodes(t, parent)
	for _, c := range parent.Children {
		m.addNode(t, c)
	}
	m.addTopLevelNodes(t, parent)
	if parent == m.envelope.reply {
		m.addOutputs(t)
	}

	// The outermost map may hold only a part of its node, and keeps the wire's order.
	if owner != m.Root {
		m.rank(t, parent)
	}
	if owner.role != dataRole {
		t.Generic = m.addNode(t, m.envelope.generic)
		t.Generic.rank = genericRank
	}
	return m.finish(t)
}

// addEnvelopeNodes adds the envelope's top-level nodes that may stand in a
// parent: all of them at the top, and its operations in <rpc>.
func (m *Model) addEnvelopeNodes(t *Members, parent *schema.Node) {
	env := m.envelope
	for _, c := range env.Root().Children {
		atTop := parent.Kind == schema.Root && c != env.generic
		inRPC := parent == env.rpc && (isOperation(c) || c == env.action)
		if atTop || inRPC {
			m.addNode(t, c)
		}
	}
}

// addTopLevelNodes adds the schema's top-level nodes to a parent that may hold
// those of any module.
func (m *Model) addTopLevelNodes(t *Members, parent *schema.Node) {
	env := m.envelope
	holdsOperations := parent == env.rpc || t.Owner.role == dataRole
	holdsData := isAny(parent) || parent == env.notification || parent == env.errorInfo
	for _, c := range m.Schema.Root().Children {
		holds := holdsData
		if isOperation(c) {
			holds = holdsOperations
		}
		if holds {
			m.addNode(t, c)
		}
	}
}

// finish lets the codec prepare a table that has all its members, and indexes it.
func (m *Model) finish(t *Members) *Members {
	if m.format.Prepare != nil {
		m.format.Prepare(t)
	}
	t.index(m.format.Distinct)
	return t
}

func (m *Model) addNode(t *Members, s *schema.Node) *Node {
	n := &Node{
		Name:       s.Name,
		MemberName: s.Name.Local(),
		Type:       plainType(s.Type),
		Repeated:   s.Kind == schema.List || s.Kind == schema.LeafList,
		Module:     s.Module,
		Schema:     s,
		model:      m,
	}
	// A name is qualified where the module changes (RFC 7951, section 4).
	if s.Module != t.Owner.Module {
		n.MemberName = s.Module.Name + ":" + n.MemberName
	}
	switch {
	case s.Module == m.envelope.module:
		n.Name = xmlName(s)
		n.role = m.envelope.roles[s]
		n.Envelope = annotationPlaces + int(s.Index)
		n.SID = m.envelopeSID(n.Envelope)
	case m.SIDs != nil:
		n.SID = m.SIDs.Node(s)
	}
	t.add(n)
	return n
}

// plainType spares a union of strings its patterns: whichever member a value
// belongs to, it is the same text.
func plainType(t *schema.Type) *schema.Type {
	if t == nil || len(t.Members) == 0 {
		return t
	}
	for _, member := range t.Members {
		if member.Base != schema.String || member.XPath {
			return t
		}
	}
	return t.Members[0]
}

// addOutputs adds every operation that has output, for a reply. XML does not
// name the operation there, so the encoder tells it by its parameters.
func (m *Model) addOutputs(t *Members) {
	type memberName struct {
		module *schema.Module
		name   ncwire.Name
	}
	var operations []*schema.Node
	uses := map[memberName]int{}
	for _, s := range m.Schema.Nodes() {
		if isOperation(s) && len(s.Output().Children) > 0 {
			operations = append(operations, s)
			uses[memberName{s.Module, s.Name}]++
		}
	}

	t.outputs = map[ncwire.Name]*Node{}
	shapes := schema.NewShapes()
	first := map[ncwire.Name]*schema.Node{}
	for _, s := range operations {
		// An action that shares its name could not be told from the other on the wire.
		var operation *Node
		if s.Kind == schema.RPC || uses[memberName{s.Module, s.Name}] == 1 {
			operation = m.addNode(t, s)
			operation.role = outputRole
		}
		// Operations that agree on a parameter type it alike, so the first will do.
		for _, parameter := range s.Output().Children {
			earlier, isKnown := first[parameter.Name]
			switch {
			case !isKnown:
				t.outputs[parameter.Name] = operation
				first[parameter.Name] = parameter
			case shapes.Of(earlier) != shapes.Of(parameter):
				t.outputs[parameter.Name] = nil
			}
		}
	}
}

// rank puts a list's keys first, and in schema order all that an operation holds
// and the sequences of RFC 6241, appendix B, and RFC 5277. Members whose order
// is free share the rank after those.
func (m *Model) rank(t *Members, parent *schema.Node) {
	env := m.envelope
	first := parent.Keys
	switch parent {
	case env.generic:
		return // its leaves all rank 0, and so come before its children
	case env.notification:
		first = parent.Children
	case env.rpcError, env.errorInfo, env.hello:
		first = parent.Children
		t.takesLate = true
	}

	allInOrder := inOperation(parent) && !isAny(parent)
	t.restRank = int32(len(first))
	for _, n := range t.All {
		if i := slices.Index(first, n.Schema); i >= 0 {
			n.rank = int32(i)
			continue
		}
		n.rank = t.restRank
		if allInOrder {
			t.restRank++
		}
	}
}
