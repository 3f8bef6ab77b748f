package gotype

import (
	"fmt"
	"reflect"
	"strings"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// Entries stores each element at a path in a new T, and yields it. It returns
// when src has ended, or yield has returned false.
func Entries[T any](src Reader, path string, options DecodeOptions, yield func(T) bool) error {
	wanted, err := parseEntryPath(path)
	if err != nil {
		return err
	}
	plan := decodePlanOf(reflect.TypeFor[T]())
	d := borrowDecoder(src, options)
	var entry, zero T
	for {
		entry = zero
		err = d.nextEntry(wanted, plan, unsafe.Pointer(&entry))
		if err != nil || !yield(entry) {
			break
		}
	}
	if events.AtEnd(err) && events.AtEnd(d.err) {
		err = nil
	}
	err = d.settle(err)
	d.release()
	return err
}

// nextEntry stores the next element at a path.
func (d *decoder) nextEntry(path entryPath, p *decodePlan, at unsafe.Pointer) error {
	for {
		if err := d.nextTag(); err != nil {
			return err
		}
		around := d.open
		if d.ev.Kind == ncwire.Start {
			around = around[:len(around)-1]
		}
		if path.matches(around, d.ev.Name) {
			return d.element(p, at)
		}
	}
}

// An entryPath names an element and those around it, the outermost first.
type entryPath struct {
	steps    []entryStep
	absolute bool // the first step is an outermost element
}

type entryStep struct{ space, local string }

func (s entryStep) matches(name ncwire.Name) bool {
	return s.local == name.Local() && (s.space == "" || s.space == name.Space())
}

// parseEntryPath reads steps of the form "local" or "{namespace}local", between slashes.
func parseEntryPath(text string) (entryPath, error) {
	rest, absolute := strings.CutPrefix(text, "/")
	path := entryPath{absolute: absolute}
	for more := true; more; {
		var step entryStep
		if inside, ok := strings.CutPrefix(rest, "{"); ok {
			step.space, rest, _ = strings.Cut(inside, "}")
		}
		step.local, rest, more = strings.Cut(rest, "/")
		if !xmlns.IsName(step.local) {
			return entryPath{}, fmt.Errorf("the path %q has the step %q, which is neither name nor {namespace}name", text, step.local)
		}
		path.steps = append(path.steps, step)
	}
	return path, nil
}

// matches reports whether the path leads to an element with a name, inside others.
func (p entryPath) matches(around []openElement, name ncwire.Name) bool {
	parents := p.steps[:len(p.steps)-1]
	above := len(around) - len(parents)
	if above < 0 || (p.absolute && above > 0) || !p.steps[len(parents)].matches(name) {
		return false
	}
	for i, step := range parents {
		if !step.matches(around[above+i].name) {
			return false
		}
	}
	return true
}
