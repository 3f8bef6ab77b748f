package ygotbind

import (
	"fmt"
	"reflect"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// merge moves what a message held, in src, into the caller's struct. Reading into a
// struct of its own lets the decoder take any field that is set for a repetition.
func (p *plan) merge(dst, src reflect.Value) error {
	for _, f := range p.fields {
		to := dst.Field(f.index)
		from := src.Field(f.index)
		var err error
		switch {
		case from.IsZero():
		case f.scalar != nil || to.IsZero():
			to.Set(from)
		case f.kind == schema.Container:
			err = f.plan.merge(to.Elem(), from.Elem())
		default:
			err = f.list.merge(to, from)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *list) merge(dst, src reflect.Value) error {
	held := map[identity]reflect.Value{}
	if len(l.entry.keys) > 0 {
		items, err := l.items(dst)
		if err != nil {
			return fmt.Errorf("ygotbind: merging into %s: %w", l.entry.content.node.Path(), err)
		}
		for _, it := range items {
			held[l.entry.identify(it.entry)] = it.entry
		}
	}
	items, err := l.items(src)
	if err != nil {
		return err
	}
	for _, it := range items {
		if entry, ok := held[l.entry.identify(it.entry)]; ok {
			err = l.entry.merge(entry, it.entry)
		} else {
			err = l.add(dst, it.entry)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
