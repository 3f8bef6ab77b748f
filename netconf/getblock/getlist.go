package getblock

import (
	"context"
	"errors"
	"math"
	"strconv"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/datapath"
	"github.com/ncwire/ncwire/netconf/internal/operation"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

const defaultMaxEntries = 25

// GetList returns the operation that skips start entries of a list or
// leaf-list and retrieves the next maxEntries, or 25 if that is 0. The target
// is an instance-identifier, such as "/if:interfaces/if:interface", whose
// prefixes are among the namespaces or else are the names of modules.
//
// Each call reads the list anew, so one that changes can repeat or miss entries.
func GetList(target string, start, maxEntries uint32, namespaces ...ncwire.Namespace) netconf.Reader {
	path := tree.Leaf(draftName("target"), target)
	path.Namespaces = namespaces
	op := tree.New(draftName("get-list"), path, &tree.Node{Name: draftName("start"), Value: ncwire.UintValue(uint64(start))})
	if maxEntries > 0 {
		op.Children = append(op.Children, &tree.Node{Name: draftName("max-entries"), Value: ncwire.UintValue(uint64(maxEntries))})
	}
	return operation.Reader(op)
}

// getList answers <get-list> with part of the reply to a <get>.
func (h *handler) getList(w netconf.ReplyWriter, r *netconf.Request) error {
	op, err := operation.Read(r)
	if err != nil {
		return err
	}
	path, pathErr := h.target(op.Child("target"))
	skip, skipErr := count(op.Child("start"), 0, 0)
	take, takeErr := count(op.Child("max-entries"), 1, defaultMaxEntries)
	if err := errors.Join(operation.Only(op, "target", "start", "max-entries"), pathErr, skipErr, takeErr); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	get, err := netconf.NewRequest(ctx, r.Session, operation.Reader(tree.New(netconf.Name("get"), operation.Filter(path.Around(nil)))), r.Attrs...)
	if err != nil {
		return err
	}
	p := &page{ReplyWriter: w, path: path, skip: skip, take: take, cancel: cancel}
	if err := h.next.ServeRPC(p, get); p.take > 0 {
		return err
	}
	return writeEnds(w, p.depth, new(ncwire.Event))
}

func count(leaf *tree.Node, least, absent uint64) (uint64, error) {
	if leaf == nil {
		return absent, nil
	}
	n, ok := schema.ParseUint([]byte(leaf.Text()))
	if !ok || n < least || n > math.MaxUint32 {
		return 0, operation.Invalid(leaf, "%s is not a number from %d to %d", strconv.Quote(leaf.Text()), least, uint32(math.MaxUint32))
	}
	return n, nil
}

func (h *handler) target(leaf *tree.Node) (datapath.Path, error) {
	if leaf == nil {
		return nil, operation.Missing("target")
	}
	path, err := datapath.Parse(leaf.Text(), leaf.Namespaces, h.YANG)
	if err != nil {
		return nil, operation.Invalid(leaf, "%v", err)
	}
	for i, step := range path {
		last := i == len(path)-1
		switch {
		case last && len(step.Keys) > 0, last && step.Node != nil && step.Node.Kind != schema.List && step.Node.Kind != schema.LeafList:
			return nil, operation.Invalid(leaf, "the target must be a list or a leaf-list")
		case !last && !step.HasKeyValues():
			return nil, operation.Invalid(leaf, "the target must give a value for each key of %s", step.Name.Local())
		}
	}
	return path, nil
}

// A page passes on a reply without the entries of a list that were not asked
// for, and stops the handler after the last that was.
type page struct {
	netconf.ReplyWriter
	path       datapath.Path
	skip, take uint64 // entries to come
	cancel     context.CancelFunc

	depth   int // of the open elements
	matched int // of those that are <data> and the steps of the path
}

func (p *page) Write(ev *ncwire.Event) (err error) {
	if p.take == 0 {
		return errStopped
	}
	if events.IsTag(ev) {
		if p.matched == p.depth && p.matches(ev.Name) {
			p.matched++
		}
		p.depth++
	}
	inEntry := p.matched > len(p.path)
	if !inEntry || p.skip == 0 {
		err = p.ReplyWriter.Write(ev)
	}
	if ev.Kind != ncwire.End && ev.Kind != ncwire.Leaf {
		return err
	}
	p.depth--
	p.matched = min(p.matched, p.depth)
	switch {
	case !inEntry || p.matched > len(p.path):
	case p.skip > 0:
		p.skip--
	default:
		p.take--
		if p.take == 0 {
			p.cancel()
		}
	}
	return err
}

func (p *page) matches(name ncwire.Name) bool {
	if p.depth == 0 {
		return name.Local() == "data"
	}
	return p.depth <= len(p.path) && p.path[p.depth-1].Matches(name)
}
