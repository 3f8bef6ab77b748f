package bind

import (
	"math"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// lastRank is that of the generic list.
const lastRank = math.MaxInt32

// A tableKey tells tables apart: an operation has one for each direction.
type tableKey struct {
	owner  *schema.Node
	output bool
}

func (m *Model) membersOf(n *Node) *Members {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := tableKey{n.Schema, n.role == outputRole}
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

func (m *Model) newTable(owner *Node) *Members {
	t, env, parent := &Members{Owner: owner}, m.envelope, owner.Schema
	switch {
	case owner.role == outputRole:
		parent = parent.Output()
	case isOperation(parent):
		parent = parent.Input()
	}
	// The envelope comes first, so that it wins over a loaded ietf-netconf.
	for _, c := range env.Root().Children {
		if parent.Kind == schema.Root && c != env.generic || parent == env.rpc && (isOperation(c) || c == env.action) {
			m.addNode(t, c)
		}
	}
	for _, c := range parent.Children {
		m.addNode(t, c)
	}
	holdsData := isAny(parent) || parent == env.notification || parent == env.errorInfo
	for _, c := range m.Schema.Root().Children {
		if isOperation(c) && (parent == env.rpc || owner.role == dataRole) || !isOperation(c) && holdsData {
			m.addNode(t, c)
		}
	}
	if parent == env.reply {
		m.addOutputs(t)
	}
	if owner != m.Root {
		m.rank(t, parent)
	}
	if owner.role != dataRole {
		t.Generic = m.addNode(t, env.generic)
		t.Generic.rank = lastRank
	}
	return m.finish(t)
}

func (m *Model) finish(t *Members) *Members {
	if m.format.Prepare != nil {
		m.format.Prepare(t)
	}
	t.index(m.format.Distinct)
	return t
}

func (t *Members) add(n *Node) {
	n.Base = Interior
	if n.Type != nil {
		n.Base = n.Type.Base
	}
	n.Position, t.All = len(t.All), append(t.All, n)
}

func (m *Model) addNode(t *Members, s *schema.Node) *Node {
	n := &Node{
		Name: s.Name, MemberName: s.Name.Local(), Type: plainType(s.Type), Module: s.Module, Schema: s,
		Repeated: s.Kind == schema.List || s.Kind == schema.LeafList, model: m,
	}
	if s.Module != t.Owner.Module {
		n.MemberName = s.Module.Name + ":" + n.MemberName
	}
	if s.Module == m.envelope.module {
		n.Name, n.role, n.Envelope = xmlName(s), m.envelope.roles[s], annotationPlaces+int(s.Index)
		n.SID = m.envelopeSID(n.Envelope)
	} else if m.SIDs != nil {
		n.SID = m.SIDs.Node(s)
	}
	t.add(n)
	return n
}

// plainType spares a union of strings its patterns: whichever member a value
// belongs to, it is the same text.
func plainType(t *schema.Type) *schema.Type {
	if t == nil || len(t.Members) == 0 ||
		slices.ContainsFunc(t.Members, func(m *schema.Type) bool { return m.Base != schema.String || m.XPath }) {
		return t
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
	shapes := map[ncwire.Name]int32{}
	for _, s := range operations {
		var n *Node
		if s.Kind == schema.RPC || uses[memberName{s.Module, s.Name}] == 1 {
			n = m.addNode(t, s)
			n.role = outputRole
		}
		for _, c := range s.Output().Children {
			if shape, known := shapes[c.Name]; !known {
				t.outputs[c.Name], shapes[c.Name] = n, c.Shape
			} else if shape != c.Shape {
				t.outputs[c.Name] = nil
			}
		}
	}
}

// rank puts a list's keys first, and in schema order all that an operation holds
// and the sequences of RFC 6241, appendix B, and RFC 5277.
func (m *Model) rank(t *Members, parent *schema.Node) {
	if parent == m.envelope.generic {
		return // all that describes an element comes before its children
	}
	first := parent.Keys
	switch env := m.envelope; parent {
	case env.notification:
		first = parent.Children
	case env.rpcError, env.errorInfo, env.hello:
		first = parent.Children
		t.takesLate = true
	}
	ordered := inOperation(parent) && !isAny(parent)
	t.rest = int32(len(first))
	for _, n := range t.All {
		n.rank = int32(slices.Index(first, n.Schema))
		if n.rank >= 0 {
			continue
		}
		n.rank = t.rest
		if ordered {
			t.rest++
		}
	}
}

func inOperation(n *schema.Node) bool {
	for ; n != nil; n = n.Parent {
		if isOperation(n) {
			return true
		}
	}
	return false
}
