package codectest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
)

var (
	outerName = ncwire.NewName("urn:example:values", "outer")
	innerName = ncwire.NewName("urn:example:values", "inner")
	start     = ncwire.Event{Kind: ncwire.Start, Name: outerName}
	end       = ncwire.Event{Kind: ncwire.End}
)

// values writes every kind of value as content and as an attribute, with no
// prefix or declaration to help.
func (s *suite) values(t *testing.T) {
	ignore := s.Ignore | Prefixes
	for _, v := range []ncwire.Value{
		{}, ncwire.StringValue(`<&>"' é`), ncwire.IntValue(math.MinInt64), ncwire.IntValue(0),
		ncwire.UintValue(math.MaxUint64), ncwire.BoolValue(true), ncwire.BoolValue(false),
		ncwire.DecimalValue(-12345, 3), ncwire.DecimalValue(1, 18), ncwire.UintValue(5).WithMember(2),
		ncwire.BinaryValue([]byte{0, 0xff, 0x10, 0x80}), ncwire.BinaryValue(nil),
		ncwire.QNameValue(ncwire.NewName("urn:example:kinds", "fibre")), ncwire.QNameValue(innerName),
	} {
		if v.Kind() == ncwire.KindQName && s.DropsDeclarations {
			continue
		}
		attrs := []ncwire.Attr{{Name: ncwire.NewName("", "plain"), Value: v}, {Name: innerName, Value: v}}
		content := []ncwire.Event{start, {Kind: ncwire.Leaf, Name: innerName, Value: v}, end}
		for _, events := range [][]ncwire.Event{
			content, SplitLeaves(content), {start, {Kind: ncwire.Leaf, Name: innerName, Attrs: attrs}, end},
		} {
			if diff := Diff(events, Decode(t, s.codec, Encode(t, s.codec, events)), ignore); diff != "" {
				t.Errorf("%s: %s", Format(events), diff)
			}
		}
	}
}

func (s *suite) misuse(t *testing.T) {
	enc := s.codec.NewEncoder(nil)
	for what, events := range map[string][]ncwire.Event{
		"End with nothing open":    {end},
		"one End too many":         {start, end, end},
		"Close inside an element":  {start},
		"text outside any element": {{Kind: ncwire.Text, Value: ncwire.StringValue("stray")}, start, end},
		"the zero Event":           {start, {}, end},
		"an unknown kind":          {start, {Kind: 200, Name: innerName}, end},
	} {
		enc.Reset(io.Discard)
		err := WriteAll(enc, events)
		if !errors.Is(err, ncwire.ErrEvent) {
			t.Errorf("%s gave %v, want ErrEvent", what, err)
			continue
		}
		checkError(t, err, enc.Write(&start))
		checkError(t, err, enc.Close())
		checkEncodesAsFresh(t, enc, s.samples[0])
	}
	if err := enc.Write(&start); err == nil {
		t.Error("Write after Close succeeded")
	}
}

// limits decodes a message that is well within each limit, and one that is past it.
func (s *suite) limits(t *testing.T) {
	const bound = 100
	for _, test := range []struct {
		limit   ncwire.Limit
		limits  ncwire.Limits
		message func(n int) string
	}{
		{ncwire.LimitDepth, ncwire.Limits{Depth: bound}, func(n int) string {
			return strings.Repeat("<a>", n) + strings.Repeat("</a>", n)
		}},
		{ncwire.LimitValueSize, ncwire.Limits{ValueSize: bound}, func(n int) string {
			return "<a>" + strings.Repeat("v", n) + "</a>"
		}},
		{ncwire.LimitValueSize, ncwire.Limits{ValueSize: bound}, func(n int) string {
			return `<a b="` + strings.Repeat("v", n) + `"/>`
		}},
		{ncwire.LimitNameSize, ncwire.Limits{NameSize: bound}, func(n int) string {
			return "<" + strings.Repeat("n", n) + "/>"
		}},
		{ncwire.LimitNameSize, ncwire.Limits{NameSize: bound}, func(n int) string {
			return `<a xmlns="` + strings.Repeat("u", n) + `"/>`
		}},
		{ncwire.LimitAttributes, ncwire.Limits{Attributes: bound}, func(n int) string {
			var attrs strings.Builder
			for i := range n {
				fmt.Fprintf(&attrs, ` a%d=""`, i)
			}
			return "<a" + attrs.String() + "/>"
		}},
	} {
		limited := s.New(test.limits)
		within := Parse(t, test.message(bound/4))
		Same(t, within, Decode(t, limited, Encode(t, limited, within)), s.Ignore)

		past := Encode(t, s.codec, Parse(t, test.message(bound+1)))
		dec := limited.NewDecoder(nil)
		for range 2 { // the second time, whatever the decoder remembers is in play
			dec.Reset(bytes.NewReader(past))
			_, err := ReadAll(dec)
			if e, ok := errors.AsType[*ncwire.LimitError](err); !ok || e.Limit != test.limit || e.Max != bound {
				t.Errorf("decoding %.30s... gave %v, want the limit %s", test.message(bound+1), err, test.limit)
			}
		}
	}
}
