package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/wire/unframe"
	"github.com/ncwire/ncwire/netconf"
)

// A request is an operation, and the attributes of its <rpc>.
type request struct {
	attrs     netconf.Attrs
	operation []ncwire.Event
}

// name returns the local name of the operation.
func (r request) name() string { return r.operation[0].Name.Local() }

// readRequests reads all of the input, so that nothing is sent if any of it is ill-formed.
func readRequests(in io.Reader, limits ncwire.Limits) (requests []request, err error) {
	log := unframe.NewReader(in)
	for {
		if err = log.Next(); err != nil {
			break
		}
		events, err := netconf.ReadAll(netconf.FromXML(log, limits), limits)
		if err != nil {
			return nil, err
		}
		elements, err := splitElements(events)
		if err != nil {
			return nil, err
		}
		for _, element := range elements {
			if element[0].Name == netconf.Name("hello") {
				continue // of a captured session
			}
			r, err := newRequest(element)
			if err != nil {
				return nil, err
			}
			requests = append(requests, r)
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return nil, err
	case len(requests) == 0:
		return nil, errors.New("the input holds no operation")
	}
	return requests, nil
}

// newRequest takes an operation out of its <rpc>, if it is in one.
func newRequest(element []ncwire.Event) (request, error) {
	root := element[0]
	if root.Name != netconf.Name("rpc") {
		return request{operation: element}, nil
	}
	operations, err := splitElements(element[1:max(1, len(element)-1)])
	if err != nil {
		return request{}, err
	}
	if len(operations) != 1 {
		return request{}, fmt.Errorf("an <rpc> holds %d operations, and must hold one", len(operations))
	}
	tag := &operations[0][0]
	for _, ns := range root.Namespaces {
		if ns.Prefix != "" && !slices.ContainsFunc(tag.Namespaces, func(own ncwire.Namespace) bool { return own.Prefix == ns.Prefix }) {
			tag.Namespaces = append(tag.Namespaces, ns)
		}
	}
	return request{root.Attrs, operations[0]}, nil
}

// splitElements returns the events of each outermost element.
func splitElements(events []ncwire.Event) (elements [][]ncwire.Event, err error) {
	depth, start := 0, 0
	for i, ev := range events {
		if depth == 0 {
			start = i
		}
		switch ev.Kind {
		case ncwire.Start:
			depth++
		case ncwire.End:
			depth--
		}
		switch {
		case depth > 0:
		case ev.Kind == ncwire.End || ev.Kind == ncwire.Leaf:
			elements = append(elements, events[start:i+1])
		case ev.Kind == ncwire.Text && strings.TrimSpace(ev.Value.String()) != "":
			return nil, fmt.Errorf("the text %.40q is outside any operation", ev.Value)
		}
	}
	return elements, nil
}
