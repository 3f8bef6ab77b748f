package netconf

// A server adds its own modules to what its handler says of schemas (RFC 6022).
// It answers <get-schema> for them, and merges them into the reply to a <get>
// of /netconf-state. That is how a client of dynamic EXI finds them.

import (
	"errors"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/envelope"
	"github.com/ncwire/ncwire/netconf/internal/exicap"
	"github.com/ncwire/ncwire/netconf/internal/monitoring"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

func (srv *Server) capabilities() Capabilities {
	caps := Capabilities{CapabilityBase10, CapabilityBase11, encodingCapability(srv.Codecs, true)}
	if srv.EXI != nil {
		module := exicap.Module
		caps = append(caps, CapabilityEXI+srv.EXI.withDefaults().Capability().Query())
		caps = append(caps, module.Namespace+"?module="+module.Name+"&revision="+module.Revision)
	}
	if len(srv.schemas()) > 0 {
		caps = append(caps, monitoring.Capability)
	}
	return caps
}

// schemas returns the modules that the server lists. The Implemented ones are exi-useable.
func (srv *Server) schemas() []yang.Module {
	srv.listOnce.Do(func() {
		if srv.YANG != nil {
			srv.list = srv.YANG.Modules()
		}
		listsEXI := slices.ContainsFunc(srv.list, func(m yang.Module) bool { return m.Name == exicap.Module.Name })
		if srv.EXI != nil && !listsEXI {
			srv.list = append(srv.list, exicap.Module)
		}
	})
	return srv.list
}

// findSchema returns the module that the parameters of <get-schema> or <enable-schema-encoding> name.
func (srv *Server) findSchema(op *tree.Node) (yang.Module, error) {
	identifier := op.Child("identifier")
	if identifier == nil {
		return yang.Module{}, (&Error{Tag: MissingElement}).WithInfo("bad-element", "identifier")
	}
	version := op.Child("version")
	format := op.Child("format")
	wantsYANG := format == nil || monitoring.IsYANG(format)
	var found []yang.Module
	for _, m := range srv.schemas() {
		versionFits := version == nil || version.Text() == m.Revision
		if wantsYANG && versionFits && m.Name == identifier.Text() {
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

// serveMonitoring adds the server's schemas to those of the handler, which
// gets every other request untouched.
func (s *Session) serveMonitoring(w ReplyWriter, r *Request) error {
	handler := s.server.handler()
	mayAskForSchemas := r.Operation == monitoring.GetSchema || r.Operation == nameGet
	if !mayAskForSchemas || len(s.server.schemas()) == 0 {
		return handler.ServeRPC(w, r)
	}

	// The request is held, so that the handler can read it too.
	limits := envelope.ControlLimits(s.link.Limits())
	account := budget.From(r.Context())
	body, err := ReadAll(chargeCopies(r.Body, account), limits)
	if err != nil {
		return err
	}
	r.Body = Events(body...)
	namesState := func(ev ncwire.Event) bool { return ev.Name.Local() == monitoring.State.Local() }
	if r.Operation == nameGet && !slices.ContainsFunc(body, namesState) {
		return handler.ServeRPC(w, r) // most of <get>, for which no tree is built
	}

	doc, err := tree.ReadCharged(Events(body...).Next, limits, account)
	if err != nil {
		return err
	}
	op := doc.Children[0]
	if r.Operation == nameGet {
		return s.getSchemaList(w, r, op.Child("filter"))
	}
	return s.getSchema(w, r, op)
}

func (s *Session) getSchema(w ReplyWriter, r *Request, op *tree.Node) error {
	module, err := s.server.findSchema(op)
	if err == nil {
		return tree.Leaf(monitoring.Name("data"), module.Text).Write(w.Write)
	}
	if !errors.Is(err, InvalidValue) {
		return err
	}
	// The schema is not the server's, but may be the handler's.
	result := s.server.handler().ServeRPC(w, r)
	if errors.Is(result, OperationNotSupported) {
		return err
	}
	return result
}

func (s *Session) getSchemaList(w ReplyWriter, r *Request, filter *tree.Node) error {
	handler := s.server.handler()
	if filter.Child(monitoring.State.Local()) == nil {
		return handler.ServeRPC(w, r)
	}
	merger := &stateMerger{ReplyWriter: w, session: s, filter: filter, state: tree.NewBuilder(s.link.Limits())}
	merger.state.Account = budget.From(r.Context())
	err := handler.ServeRPC(merger, r)
	handlerHasNoData := !merger.written && (err == nil || errors.Is(err, OperationNotSupported))
	if handlerHasNoData {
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
	depth := m.depth // of the event's parent
	m.depth += events.Nesting(ev)
	m.written = true
	beginsData := depth == 0 && events.IsTag(ev) && envelope.IsBase(ev.Name, "data")
	beginsState := m.inData && depth == 1 && events.IsTag(ev) && ev.Name == monitoring.State
	switch {
	case beginsState || m.state.Depth() > 0:
		return m.state.Write(ev)
	case beginsData:
		return m.beginData(*ev)
	case m.inData && m.depth == 0:
		return m.endData()
	}
	return m.ReplyWriter.Write(ev)
}

// beginData opens <data>, which gets content even if the handler's is a Leaf.
func (m *stateMerger) beginData(tag ncwire.Event) error {
	m.inData = true
	isEmpty := tag.Kind == ncwire.Leaf
	tag.Kind = ncwire.Start
	if err := m.ReplyWriter.Write(&tag); err != nil {
		return err
	}
	if isEmpty {
		return m.endData()
	}
	return nil
}

// endData writes the merged /netconf-state, and ends <data>.
func (m *stateMerger) endData() error {
	m.inData = false
	held, err := m.state.Root()
	if err != nil {
		return err
	}
	theirs := held.Child(monitoring.State.Local())
	state := tree.New(monitoring.State)
	schemas := m.session.schemaList(theirs.Child("schemas"))
	if theirs != nil {
		state.Children = slices.DeleteFunc(theirs.Children, func(n *tree.Node) bool { return n.Name == schemas.Name })
	}
	// The handler has filtered its own part, and may have kept keys that we do not know of.
	data := tree.New(nameData, tree.New(monitoring.State, schemas))
	ours, err := tree.Model{Keys: monitoring.SchemaKeys}.Filter(data, m.filter, m.state.Account)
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

// schemaList returns /netconf-state/schemas: the server's, then the others of the handler.
func (s *Session) schemaList(theirs *tree.Node) *tree.Node {
	list := tree.New(monitoring.Name("schemas"))
	listed := map[string]bool{}
	offer := s.server.EXI.withDefaults()
	for _, m := range s.server.schemas() {
		entry := tree.New(monitoring.Name("schema"),
			tree.Leaf(monitoring.Name("identifier"), m.Name),
			tree.Leaf(monitoring.Name("version"), m.Revision),
			tree.Leaf(monitoring.Name("format"), "yang"),
			tree.Leaf(monitoring.Name("namespace"), m.Namespace),
			tree.Leaf(monitoring.Name("location"), "NETCONF"))
		entry.Children = append(entry.Children, s.exi.SchemaLeaves(offer, m)...)
		list.Children = append(list.Children, entry)
		listed[monitoring.ModuleKey(m.Name, m.Revision)] = true
	}
	for entry := range theirs.All("schema") {
		key := monitoring.ModuleKey(entry.Child("identifier").Text(), entry.Child("version").Text())
		if listed[key] && monitoring.IsYANG(entry.Child("format")) {
			continue
		}
		// What a server behind a proxy says of EXI is not true of this session.
		entry.Children = slices.DeleteFunc(entry.Children, func(n *tree.Node) bool { return n.Name.Space() == exicap.Namespace })
		list.Children = append(list.Children, entry)
	}
	return list
}
