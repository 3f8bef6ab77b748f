package bind

import (
	"errors"
	"fmt"
	"sync"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

// DefaultWindow is the window of [Options] that name none.
const DefaultWindow = 4 << 20

// A Format is what the binder must know of a codec.
type Format struct {
	Name string // for errors
	// SIDs makes the model derive SIDs if the options give none.
	SIDs bool
	// Whole says that lengths come first, so that no output can be written
	// before the message ends. There is then no window, only Limits.Memory.
	Whole bool
	// Untagged says that an identity or a path in a union looks like any text.
	Untagged bool
	// Distinct says that the reader never gives a member twice, unless it is repeated.
	Distinct bool
	// Prepare is called once for each table, under the model's lock, to set the
	// codec's fields of its nodes. It must not call [Node.Members].
	Prepare func(*Members)
}

// Options holds the settings that the four codecs share.
type Options struct {
	Schema *yang.Schema // nil is that of SIDs, or else empty
	SIDs   *sid.Table
	// Parent is the path of the node whose children the outermost map holds.
	// The default is the top level.
	Parent string
	Strict bool // the generic form is an error
	Window int
	Limits ncwire.Limits
}

// A Model is a schema as one codec sees it. It is safe to share.
type Model struct {
	Schema *schema.Schema
	SIDs   *schema.SIDs // nil if neither the format nor the options ask for them
	// Root is the message. Its members are the envelope's top-level nodes and
	// the schema's. Its Module is nil and its SID 0.
	Root *Node
	// Annotations holds the envelope's annotations and then the schema's.
	Annotations *Members
	Limits      ncwire.Limits // with defaults
	Window      int

	format   Format
	maxHeld  int // how many bytes an encoder may hold
	strict   bool
	envelope *Envelope
	closed   error // the state of an encoder whose message is whole
	// attributes and foreign are the annotations ncwire:attributes and ncwire:format.
	attributes, foreign *Node
	taken               map[schema.SID]bool // what .sid files use of the envelope's range

	mu     sync.Mutex
	tables map[tableKey]*Members
}

// NewModel checks the options and returns their model.
func NewModel(format Format, opts Options) (*Model, error) {
	env, err := LoadEnvelope()
	if err != nil {
		return nil, err
	}
	m := &Model{
		Schema:   (*schema.Schema)(opts.Schema),
		SIDs:     (*schema.SIDs)(opts.SIDs),
		Limits:   opts.Limits.WithDefaults(),
		format:   format,
		strict:   opts.Strict,
		envelope: env,
		closed:   &ncwire.Error{Format: format.Name, Err: fault.Event("the encoder is closed")},
		tables:   map[tableKey]*Members{},
	}
	m.settleWindow(opts.Window)
	if err := m.settleSchema(); err != nil {
		return nil, err
	}
	if err := m.findTakenSIDs(); err != nil {
		return nil, err
	}
	root, err := m.findRoot(opts.Parent)
	if err != nil {
		return nil, err
	}
	// The root's table is its own, and not the one that its schema node has elsewhere.
	m.Root = &Node{Schema: root, model: m}
	m.Root.members.Store(m.newTable(m.Root))
	m.Annotations = m.newAnnotations()
	return m, nil
}

// settleWindow fits the window, and what an encoder may hold, to Limits.Memory.
func (m *Model) settleWindow(asked int) {
	memory := m.Limits.Memory
	if m.format.Whole {
		m.Window = memory
		m.maxHeld = memory / buffer.Overhead // the arrays that growing leaves behind count too
		return
	}
	if asked <= 0 {
		asked = DefaultWindow
	}
	m.Window = min(asked, max(memory/buffer.Overhead, 1))
	m.maxHeld = memory
}

// findRoot returns the schema node whose children the outermost map holds.
func (m *Model) findRoot(parent string) (*schema.Node, error) {
	if parent == "" || parent == "/" {
		return m.Schema.Root(), nil
	}
	root := m.Schema.Find(parent)
	if root == nil || root.Type != nil {
		return nil, fmt.Errorf("the schema has no node %q with children: give a path such as /ietf-system:system/ntp", parent)
	}
	return root, nil
}

// settleSchema fills in whichever of the schema and the SIDs is missing.
func (m *Model) settleSchema() error {
	switch {
	case m.Schema == nil && m.SIDs != nil:
		m.Schema = m.SIDs.Schema()
	case m.Schema == nil:
		m.Schema = schema.OrEmpty(nil)
	case m.SIDs != nil && m.SIDs.Schema() != m.Schema:
		return errors.New("the SID table was made for another schema")
	}
	if m.Schema.Module(envelopeModule) != nil {
		return fmt.Errorf("the module %s is built in: leave it out of the schema", envelopeModule)
	}
	if m.SIDs != nil || !m.format.SIDs {
		return nil
	}
	m.SIDs = schema.NewSIDs(m.Schema)
	return m.SIDs.Derive()
}

// findTakenSIDs notes which of the envelope's SIDs the .sid files use for something else.
func (m *Model) findTakenSIDs() error {
	if m.SIDs == nil {
		return nil
	}
	m.taken = map[schema.SID]bool{}
	places := schema.SID(annotationPlaces + len(m.envelope.Nodes()) - 1)
	for s := range m.SIDs.Assigned() {
		// SIDs are unsigned, so one below a range gives a difference beyond it.
		if s-firstSID < places || s-spareSID < places {
			m.taken[s] = true
		}
	}
	for i := range places {
		if m.taken[firstSID+i] && m.taken[spareSID+i] {
			return fmt.Errorf("the .sid files use both %d and %d, and the envelope module needs one of them: renumber a module",
				firstSID+i, spareSID+i)
		}
	}
	return nil
}

// envelopeSID returns the SID of the envelope's item at a place. Only an item that
// clashes moves, so that ends that load different files still agree on the rest.
func (m *Model) envelopeSID(place int) schema.SID {
	offset := schema.SID(place - 1)
	if m.taken[firstSID+offset] {
		return spareSID + offset
	}
	return firstSID + offset
}

func (m *Model) newAnnotations() *Members {
	t := new(Members)
	for i, a := range envelopeAnnotations {
		place := i + 1
		n := &Node{
			Name:       ncwire.NewName(a.space, a.local),
			MemberName: a.module + ":" + a.local,
			Type:       m.envelope.annotationType(a.local),
			Module:     m.envelope.module,
			Envelope:   place,
			SID:        m.envelopeSID(place),
			role:       a.role,
			prefix:     a.prefix,
		}
		t.add(n)
		switch a.role {
		case attributesRole:
			m.attributes = n
		case formatRole:
			m.foreign = n
		}
	}
	for _, a := range m.Schema.Annotations() {
		n := &Node{
			Name:       a.Name,
			MemberName: a.Module.Name + ":" + a.Name.Local(),
			Type:       plainType(a.Type),
			Module:     a.Module,
			prefix:     a.Module.Prefix,
		}
		if m.SIDs != nil {
			n.SID = m.SIDs.Annotation(a)
		}
		t.add(n)
	}
	return m.finish(t)
}

// annotation returns the annotation that an attribute stands for, or nil.
func (m *Model) annotation(name ncwire.Name) *Node {
	// Nearly every message has a message-id, and most have no other attribute.
	if messageID := m.Annotations.All[0]; name == messageID.Name && !messageID.Unusable {
		return messageID
	}
	return m.Annotations.byName[name]
}

// refusesLooseAttributes reports whether a node may have no attribute but
// annotations. The envelope always may (RFC 6241, section 4.1).
func (m *Model) refusesLooseAttributes(n *Node) bool { return m.strict && n.Envelope == 0 }
