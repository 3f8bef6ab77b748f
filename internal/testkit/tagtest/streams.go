package tagtest

import (
	"bytes"
	"encoding/base64"
	"io"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
)

// A replay is a decoder of recorded events that does all that a decoder may: it
// overwrites what it lent, and leaves leftovers in the fields that a kind does not use.
type replay struct {
	events []ncwire.Event
	lent   [][]byte
	last   ncwire.Event
}

func (r *replay) Reset(io.Reader) {}

func (r *replay) Next(ev *ncwire.Event) error {
	r.spoil()
	if len(r.events) == 0 {
		return io.EOF
	}
	*ev = r.events[0].Clone()
	r.events = r.events[1:]
	ev.Value = r.lend(ev.Value)
	for i := range ev.Attrs {
		ev.Attrs[i].Value = r.lend(ev.Attrs[i].Value)
	}
	r.last = *ev
	if ev.Kind == ncwire.Start || ev.Kind == ncwire.End {
		ev.Value = ncwire.StringValue("leftover")
	}
	if ev.Kind != ncwire.Start && ev.Kind != ncwire.Leaf {
		ev.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "s"), Value: ncwire.StringValue("leftover")}}
		ev.Namespaces = []ncwire.Namespace{{Prefix: "p", URI: "urn:leftover"}}
	}
	return nil
}

func (r *replay) lend(v ncwire.Value) ncwire.Value {
	own := bytes.Clone(v.Bytes())
	r.lent = append(r.lent, own)
	switch v.Kind() {
	case ncwire.KindText:
		return ncwire.TextValue(own)
	case ncwire.KindBinary:
		return ncwire.BinaryValue(own)
	}
	return v
}

func (r *replay) spoil() {
	for _, b := range r.lent {
		clear(b)
	}
	r.lent = nil
	clear(r.last.Attrs)
	clear(r.last.Namespaces)
}

// typed returns the events with each value in a kind that has the same text,
// if there is one. Identities become qualified names.
func typed(events []ncwire.Event) (all []ncwire.Event) {
	for _, ev := range events {
		ev = ev.Clone()
		if ev.Kind == ncwire.Leaf || ev.Kind == ncwire.Text {
			ev.Value = typedValue(ev.Value.String())
		}
		for i := range ev.Attrs {
			ev.Attrs[i].Value = typedValue(ev.Attrs[i].Value.String())
		}
		all = append(all, ev)
	}
	return all
}

func typedValue(text string) ncwire.Value {
	if text == "one" || text == "k:one" {
		return ncwire.QNameValue(ncwire.NewName(moduleSpace, "one"))
	}
	// What does not parse gives a value with another text, which is passed over.
	signed, _ := strconv.ParseInt(text, 10, 64)
	unsigned, _ := strconv.ParseUint(text, 10, 64)
	whole, fraction, _ := strings.Cut(text, ".")
	mantissa, _ := strconv.ParseInt(whole+fraction, 10, 64)
	octets, _ := base64.StdEncoding.DecodeString(text)
	candidates := []ncwire.Value{
		ncwire.UintValue(unsigned), ncwire.IntValue(signed), ncwire.BoolValue(text == "true"),
		ncwire.DecimalValue(mantissa, uint8(min(len(fraction), 18))), ncwire.BinaryValue(octets), //nolint:gosec // at most 18
	}
	if len(text)%2 == 1 {
		candidates[0], candidates[1] = candidates[1], candidates[0] // both kinds meet numbers that are not negative
	}
	for _, v := range candidates {
		if v.String() == text {
			return v
		}
	}
	return ncwire.StringValue(text)
}

// undeclared returns the events without prefixes or declarations, as a handler writes them.
func undeclared(events []ncwire.Event) (all []ncwire.Event) {
	for _, ev := range events {
		ev = ev.Clone()
		ev.Prefix = ""
		ev.Namespaces = nil
		for i := range ev.Attrs {
			ev.Attrs[i].Prefix = ""
		}
		all = append(all, ev)
	}
	return all
}

// A transcript is an encoder that keeps its events.
type transcript struct {
	events []ncwire.Event
	closed int
}

func (t *transcript) Reset(io.Writer) { *t = transcript{} }

func (t *transcript) Write(ev *ncwire.Event) error {
	t.events = append(t.events, ev.Clone())
	return nil
}

func (t *transcript) Close() error {
	t.closed++
	return nil
}

// String gives the same text for events that mean the same: a Leaf or its three
// events, a typed value or its text, and text in one piece or several.
func (t *transcript) String() string {
	var plain []ncwire.Event
	for _, ev := range codectest.SplitLeaves(t.events) {
		ev = ev.Clone()
		for i := range ev.Attrs {
			ev.Attrs[i].Value = ncwire.StringValue(ev.Attrs[i].Value.String())
		}
		text := ev.Value.String()
		if last := len(plain) - 1; ev.Kind == ncwire.Text && last >= 0 && plain[last].Kind == ncwire.Text {
			text = plain[last].Value.String() + text
			plain = plain[:last]
		}
		ev.Value = ncwire.StringValue(text)
		if ev.Kind != ncwire.Text || text != "" {
			plain = append(plain, ev)
		}
	}
	return codectest.Format(plain) + strings.Repeat(" Close", t.closed)
}
