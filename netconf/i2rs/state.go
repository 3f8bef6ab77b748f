package i2rs

import (
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

const monitoringNamespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"

var nameGetSchema = ncwire.NewName(monitoringNamespace, "get-schema")

// peek returns the operation of a request, which can then still be passed on as it came.
func peek(r *netconf.Request) (*tree.Node, error) {
	account := budget.From(r.Context())
	var events []ncwire.Event
	keep := func(ev *ncwire.Event) error {
		if err := r.Body.Next(ev); err != nil {
			return err
		}
		if err := account.Charge(operation.EventCost(ev)); err != nil {
			return err
		}
		events = append(events, ev.Clone())
		return nil
	}
	doc, err := tree.ReadCharged(keep, r.Session.Limits(), account)
	if err != nil {
		return nil, err
	}
	r.Body = netconf.Events(events...)
	return doc.Child(r.Operation.Local()), nil
}

// localPart returns the name of an identity without its prefix or namespace.
func localPart(identity *tree.Node) string {
	text := identity.Text()
	return text[strings.LastIndexAny(text, ":}")+1:]
}

func (a *Agent) getSchema(w netconf.ReplyWriter, r *netconf.Request) error {
	op, err := peek(r)
	if err != nil {
		return err
	}
	version, format := op.Child("version"), op.Child("format")
	ourVersion := version == nil || version.Text() == moduleRevision
	ourFormat := format == nil || localPart(format) == "yang"
	if op.Child("identifier").Text() != moduleName || !ourVersion || !ourFormat {
		return a.next.ServeRPC(w, r)
	}
	return tree.Leaf(ncwire.NewName(monitoringNamespace, "data"), moduleText).Write(w.Write)
}

// get adds /identifiers to the reply, unless a filter leaves it out. An XPath filter always does.
func (a *Agent) get(w netconf.ReplyWriter, r *netconf.Request) error {
	op, err := peek(r)
	if err != nil {
		return err
	}
	ours := tree.New(netconf.Name("data"), a.state())
	if filter := op.Child("filter"); filter != nil {
		ours.Children, err = tree.Model{Keys: stateKeys}.Filter(ours, filter, budget.From(r.Context()))
		if err != nil {
			return err
		}
		// The handler may refuse a filter for a module that it does not know.
		theirs := slices.DeleteFunc(slices.Clone(filter.Children), func(n *tree.Node) bool { return n.Name.Space() == Namespace })
		if len(theirs) < len(filter.Children) {
			if len(theirs) == 0 {
				return ours.Write(w.Write)
			}
			filter.Children = theirs
			r.Body = operation.Reader(op)
		}
	}
	if len(ours.Children) == 0 {
		return a.next.ServeRPC(w, r)
	}
	return a.next.ServeRPC(&stateAdder{w, ours.Children[0]}, r)
}

func stateKeys(path []*tree.Node) []ncwire.Name {
	if len(path) == 2 {
		return []ncwire.Name{name("name")}
	}
	return nil
}

// A stateAdder writes a node as the first child of a reply's <data>.
type stateAdder struct {
	netconf.ReplyWriter
	state *tree.Node // nil once it is written
}

func (s *stateAdder) Write(ev *ncwire.Event) error {
	if s.state == nil || !events.IsTag(ev) || !operation.Is(ev.Name, "data") {
		return s.ReplyWriter.Write(ev)
	}
	joined := slices.Concat([]ncwire.Event{*ev}, tree.Events(s.state))
	joined[0].Kind = ncwire.Start
	s.state = nil
	if ev.Kind == ncwire.Leaf {
		joined = append(joined, ncwire.Event{Kind: ncwire.End, Name: ev.Name})
	}
	return netconf.Copy(s.ReplyWriter, netconf.Events(joined...))
}
