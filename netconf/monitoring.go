package netconf

import (
	_ "embed"
	"errors"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

//go:embed ietf-netconf-exi@2014-03-03.yang
var exiModuleText string

var exiModule = yang.Module{Name: "ietf-netconf-exi", Revision: "2014-03-03", Namespace: exiNamespace, Text: exiModuleText}

func monitoringName(local string) ncwire.Name { return ncwire.NewName(monitoringNamespace, local) }

var (
	nameGetSchema = monitoringName("get-schema")
	nameState     = monitoringName("netconf-state")
)

func (srv *Server) capabilities() Capabilities {
	caps := Capabilities{CapabilityBase10, CapabilityBase11, encodingCapability(srv.Codecs, true)}
	if srv.EXI != nil {
		caps = append(caps, srv.EXI.capability(), exiNamespace+"?module="+exiModule.Name+"&revision="+exiModule.Revision)
	}
	if len(srv.schemas()) > 0 {
		caps = append(caps, monitoringNamespace+"?module=ietf-netconf-monitoring&revision=2010-10-04")
	}
	return caps
}

// schemas returns the modules that the server lists. The Implemented ones are exi-useable.
func (srv *Server) schemas() []yang.Module {
	srv.listOnce.Do(func() {
		if srv.YANG != nil {
			srv.list = srv.YANG.Modules()
		}
		if srv.EXI != nil && !slices.ContainsFunc(srv.list, func(m yang.Module) bool { return m.Name == exiModule.Name }) {
			srv.list = append(srv.list, exiModule)
		}
	})
	return srv.list
}

// findSchema returns the module that the parameters of <get-schema> or <enable-schema-encoding> name.
func (srv *Server) findSchema(op *tree.Node) (yang.Module, error) {
	identifier, version, format := op.Child("identifier"), op.Child("version"), op.Child("format")
	if identifier == nil {
		return yang.Module{}, (&Error{Tag: MissingElement}).WithInfo("bad-element", "identifier")
	}
	var found []yang.Module
	for _, m := range srv.schemas() {
		if m.Name == identifier.Text() && (version == nil || version.Text() == m.Revision) && (format == nil || isYANG(format)) {
			found = append(found, m)
		}
	}
	switch len(found) {
	case 0:
		return yang.Module{}, InvalidValue.Errorf("the server has no schema %.80q in that version and format", identifier.Text())
	case 1:
		return found[0], nil
	}
	return yang.Module{}, &Error{Tag: OperationFailed, AppTag: "data-not-unique", Message: "the schema has several versions"}
}

// isYANG reports whether a schema-format is "yang", with or without a prefix.
func isYANG(format *tree.Node) bool {
	text := format.Text()
	return text[strings.LastIndexAny(text, ":}")+1:] == "yang"
}

// serveMonitoring adds the server's schemas to those of the handler, which
// gets every other request untouched.
func (s *Session) serveMonitoring(w ReplyWriter, r *Request) error {
	handler := s.server.handler()
	if r.Operation != nameGetSchema && r.Operation != nameGet || len(s.server.schemas()) == 0 {
		return handler.ServeRPC(w, r)
	}
	limits := controlLimits(s.link.limits)
	account := budget.From(r.Context())
	events, err := ReadAll(chargeCopies(r.Body, account), limits)
	if err != nil {
		return err
	}
	r.Body = Events(events...)
	if r.Operation == nameGet && !slices.ContainsFunc(events, func(ev ncwire.Event) bool { return ev.Name.Local() == nameState.Local() }) {
		return handler.ServeRPC(w, r)
	}
	doc, err := tree.ReadCharged(Events(events...).Next, limits, account)
	if err != nil {
		return err
	}
	if r.Operation == nameGet {
		return s.getSchemaList(w, r, doc.Children[0].Child("filter"))
	}
	module, err := s.server.findSchema(doc.Children[0])
	if err == nil {
		return tree.Leaf(monitoringName("data"), module.Text).Write(w.Write)
	}
	if errors.Is(err, InvalidValue) {
		if theirs := handler.ServeRPC(w, r); !errors.Is(theirs, OperationNotSupported) {
			return theirs
		}
	}
	return err
}

func (s *Session) getSchemaList(w ReplyWriter, r *Request, filter *tree.Node) error {
	handler := s.server.handler()
	if filter.Child(nameState.Local()) == nil {
		return handler.ServeRPC(w, r)
	}
	merger := &stateMerger{ReplyWriter: w, session: s, filter: filter, state: tree.NewBuilder(s.link.limits)}
	merger.state.Account = budget.From(r.Context())
	err := handler.ServeRPC(merger, r)
	if !merger.written && (err == nil || errors.Is(err, OperationNotSupported)) {
		return merger.Write(&ncwire.Event{Kind: ncwire.Leaf, Name: nameData})
	}
	return err
}

// A stateMerger holds back the handler's /netconf-state, and writes it at the
// end of <data> with the server's schemas in it.
type stateMerger struct {
	ReplyWriter
	session *Session
	filter  *tree.Node
	state   *tree.Builder
	depth   int
	inData  bool
	written bool
}

func (m *stateMerger) Write(ev *ncwire.Event) error {
	depth := m.depth
	m.depth = depth + nesting(ev)
	m.written = true
	switch {
	case m.state.Depth() > 0, m.inData && depth == 1 && isTag(ev) && ev.Name == nameState:
		return m.state.Write(ev)
	case depth == 0 && isTag(ev) && isBase(ev.Name, "data"):
		start := *ev
		start.Kind = ncwire.Start
		m.inData = true
		if err := m.ReplyWriter.Write(&start); err != nil || ev.Kind == ncwire.Start {
			return err
		}
		return m.endData()
	case m.inData && m.depth == 0:
		return m.endData()
	}
	return m.ReplyWriter.Write(ev)
}

func (m *stateMerger) endData() error {
	m.inData = false
	held, err := m.state.Root()
	if err != nil {
		return err
	}
	theirs := held.Child(nameState.Local())
	state, schemas := tree.New(nameState), m.session.schemaList(theirs.Child("schemas"))
	if theirs != nil {
		state.Children = slices.DeleteFunc(theirs.Children, func(n *tree.Node) bool { return n.Name == schemas.Name })
	}
	// The handler has filtered its own part, and may have kept keys that we do not know of.
	ours, err := tree.Model{Keys: schemaKeys}.Filter(tree.New(nameData, tree.New(nameState, schemas)), m.filter, m.state.Account)
	if err != nil {
		return err
	}
	for _, selected := range ours {
		state.Children = append(state.Children, selected.Children...)
	}
	if theirs != nil || len(state.Children) > 0 {
		if err := state.Write(m.ReplyWriter.Write); err != nil {
			return err
		}
	}
	return m.ReplyWriter.Write(&ncwire.Event{Kind: ncwire.End})
}

func schemaKeys(path []*tree.Node) []ncwire.Name {
	if len(path) == 0 || path[len(path)-1].Name != monitoringName("schema") {
		return nil
	}
	return []ncwire.Name{monitoringName("identifier"), monitoringName("version"), monitoringName("format")}
}

// schemaList returns /netconf-state/schemas: the server's, then the others of the handler.
func (s *Session) schemaList(theirs *tree.Node) *tree.Node {
	list, listed := tree.New(monitoringName("schemas")), map[string]bool{}
	dynamic := s.server.EXI != nil && s.server.EXI.schemas() == SchemasDynamic
	for _, m := range s.server.schemas() {
		key := moduleKey(m.Name, m.Revision)
		entry := tree.New(monitoringName("schema"),
			tree.Leaf(monitoringName("identifier"), m.Name),
			tree.Leaf(monitoringName("version"), m.Revision),
			tree.Leaf(monitoringName("format"), "yang"),
			tree.Leaf(monitoringName("namespace"), m.Namespace),
			tree.Leaf(monitoringName("location"), "NETCONF"))
		if dynamic {
			entry.Children = append(entry.Children, &tree.Node{Name: exiName("exi-useable"), Value: ncwire.BoolValue(m.Implemented)})
		}
		if id, ok := s.exi.enabledID(key); ok {
			entry.Children = append(entry.Children, &tree.Node{Name: exiName("exi-schema-id"), Value: ncwire.UintValue(uint64(id))})
		}
		list.Children = append(list.Children, entry)
		listed[key] = true
	}
	for entry := range theirs.All("schema") {
		if !listed[moduleKey(entry.Child("identifier").Text(), entry.Child("version").Text())] || !isYANG(entry.Child("format")) {
			// What a server behind a proxy says of EXI is not true of this session.
			entry.Children = slices.DeleteFunc(entry.Children, func(n *tree.Node) bool { return n.Name.Space() == exiNamespace })
			list.Children = append(list.Children, entry)
		}
	}
	return list
}
