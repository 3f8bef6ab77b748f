package ygotbind

// The way from the start of a message to the caller's struct: through the envelope,
// and for a struct that is not the root, down its path.

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/wire/rpcerror"
)

// A search is the reading of one message for a target.
type search struct {
	*decoder
	steps []step
	plan  *plan
	found []reflect.Value // the instances that the path selects, or the one root
	// A message that has a stray at the top level, and no data of the schema, is
	// some other message, and must not pass for one that is empty.
	stray   error
	hasData bool
}

// message returns a struct like the target's with what the message holds for it,
// or the zero Value if that is nothing.
func (d *decoder) message(t *target) (reflect.Value, error) {
	s := search{decoder: d, steps: t.steps, plan: t.plan}
	if len(t.steps) == 0 {
		s.found = append(s.found, reflect.New(t.plan.goType).Elem())
	}
	for {
		err := d.r.Next(&d.ev)
		if events.AtEnd(err) {
			break
		}
		if err == nil {
			err = d.child(s.topLevel)
		}
		if err != nil {
			return reflect.Value{}, err
		}
	}
	switch {
	case s.stray != nil && !s.hasData:
		return reflect.Value{}, s.stray
	case len(s.found) == 0:
		return reflect.Value{}, nil
	}
	return s.found[0], s.checkSingle()
}

func (s *search) checkSingle() error {
	if len(s.found) == 1 {
		return nil
	}
	names := make([]ncwire.Name, len(s.steps))
	for i, step := range s.steps {
		names[i] = step.node.Name
	}
	return placed(names, 0, fault.Schema("the path selects %d instances, and a struct holds one", len(s.found)))
}

// topLevel reads an element that has only the envelope around it.
func (s *search) topLevel() error {
	name := s.ev.Name
	node := s.parser.Schema.Root().Child(name)
	isData := node != nil && node.Kind != schema.RPC && node.Kind != schema.Notification
	isOwn := len(s.steps) > 0 && name == s.plan.content.name
	switch {
	case isData || isOwn:
		s.hasData = true
	case rpcerror.IsStandard(name):
		return s.rpcError()
	case isEnvelope(name):
		return s.children(s.topLevel)
	case name.Space() == xmlns.NETCONF && name.Local() == "ok":
		return s.skip()
	case s.stray == nil:
		s.stray = s.fail(fault.Schema("the message holds %v, and no top-level node of the schema", name))
	}

	switch {
	case len(s.steps) == 0:
		root := &s.plan.content
		if m := root.find(name, new(0)); m != nil {
			return s.member(m, s.found[0])
		}
		return s.unknown(root)
	case name == s.steps[0].node.Name:
		return s.follow(s.steps)
	case isOwn:
		return s.follow(s.steps[len(s.steps)-1:])
	case isData:
		return s.skip()
	}
	return s.skipUnknown()
}

// isEnvelope goes by the local name, since NMDA and RESTCONF have a <data> of their own.
func isEnvelope(name ncwire.Name) bool {
	local := name.Local()
	return local == "rpc-reply" || local == "data" || local == "config"
}

// rpcError reads an <rpc-error>, and returns it as an error unless it is a warning.
func (s *search) rpcError() error {
	isWarning := false
	var words []string
	err := s.children(func() error {
		local := s.ev.Name.Local()
		if local != "error-severity" && local != "error-tag" && local != "error-message" {
			return s.skip()
		}
		v, err := s.value()
		text := strings.TrimSpace(v.String())
		if local == "error-severity" {
			isWarning = text == "warning"
		} else {
			words = append(words, text)
		}
		return err
	})
	if err != nil || isWarning {
		return err
	}
	return s.fail(fmt.Errorf("the reply reports an error: %q", strings.Join(words, ": ")))
}

// follow reads an instance of the first of some steps, and adds those of the last to found.
func (s *search) follow(steps []step) error {
	if err := s.checkAttributes(); err != nil {
		return err
	}
	here := steps[0]
	if len(steps) == 1 {
		return s.take(here)
	}

	// A key may come after the content, which is then found first and dropped later.
	before := len(s.found)
	awaited := slices.Clone(here.keys)
	isOther := false
	err := s.children(func() error {
		at := keyIndex(here.node, s.ev.Name)
		switch {
		case isOther:
		case s.ev.Name == steps[1].node.Name:
			return s.follow(steps[1:])
		case at >= 0 && awaited[at] != nil:
			matches, err := s.keyMatches(here.node.Keys[at], awaited[at])
			isOther = !matches
			awaited[at] = nil
			return err
		}
		return s.skip()
	})
	if err != nil {
		return err
	}
	if isOther {
		s.found = s.found[:before]
		return nil
	}
	for i, key := range awaited {
		if key != nil {
			return s.fail(fault.Schema("the entry lacks its key %s", here.node.Keys[i].Name.Local()))
		}
	}
	return nil
}

func (s *search) keyMatches(leaf *schema.Node, want *schema.Typed) (bool, error) {
	v, err := s.value()
	if err != nil {
		return false, err
	}
	typed, err := parse(&s.parser, leaf, v)
	if err == nil && usesPrefixes(typed.Type) {
		var text []byte
		text, err = withModuleNames(&s.parser, typed.Type, typed.Value.Clone().Bytes())
		typed.Value = ncwire.TextValue(text)
	}
	if err != nil {
		return false, s.fail(err)
	}
	return typed.Value.String() == want.Value.String(), nil
}

// take reads an instance of the target's node, and keeps it if the path selects it.
func (s *search) take(last step) error {
	// XML may split a container. With no list above it, all its elements are one instance.
	isSingle := !slices.ContainsFunc(s.steps, func(st step) bool { return st.node.Kind == schema.List })
	if isSingle && len(s.found) > 0 {
		return s.content(&s.plan.content, s.found[0])
	}
	v, err := s.newStruct(s.plan)
	if err != nil {
		return err
	}
	selected, err := last.selects(s.plan, v, &schema.Parser{Schema: s.parser.Schema})
	if err != nil {
		return s.fail(err)
	}
	if selected {
		s.found = append(s.found, v)
	}
	return nil
}

// selects reports whether a struct, whose keys are all set, has those that the step gives.
func (st step) selects(p *plan, v reflect.Value, parser *schema.Parser) (bool, error) {
	for i, want := range st.keys {
		if want == nil {
			continue
		}
		key := p.keys[i]
		got, _, err := key.scalar.load(v.Field(key.index), parser)
		if err != nil || got.String() != want.Value.String() {
			return false, err
		}
	}
	return true, nil
}
