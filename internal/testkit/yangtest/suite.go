package yangtest

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/yang"
)

// Options holds the settings that a [Suite] varies.
type Options struct {
	Schema       *yang.Schema
	StrictSchema bool
	Window       int
	Limits       ncwire.Limits
}

// A Suite tests what every codec that YANG drives must do.
type Suite struct {
	// New returns the codec under test.
	New func(Options) (ncwire.Codec, error)
	// Streams says that the codec has a window.
	Streams bool
	// Check, if it is set, is given every encoding, for a second opinion.
	Check func(t *testing.T, options Options, encoded []byte)
	// WholeAt is as in [codectest.Contract].
	WholeAt func(encoded []byte, n int) bool
}

// Exact is what may change in a message whose values are in canonical form.
const Exact = codectest.YANG &^ codectest.Spelling

// Run runs the tests as subtests of t, those of [codectest.Contract] included.
func (s Suite) Run(t *testing.T) {
	t.Run("Contract", s.contract)
	t.Run("Cases", s.cases)
	t.Run("Strict", s.strict)
	t.Run("Random", s.random)
	t.Run("Captures", s.captures)
	if s.Streams {
		t.Run("Window", s.window)
	}
}

func (s Suite) codec(t *testing.T, options Options) ncwire.Codec {
	t.Helper()
	codec, err := s.New(options)
	if err != nil {
		t.Fatal(err)
	}
	return codec
}

// roundTrip encodes events, checks the encoding, and returns what it decodes to.
func (s Suite) roundTrip(t *testing.T, options Options, p *codectest.Property, codec ncwire.Codec, events []ncwire.Event) []ncwire.Event {
	t.Helper()
	encoded := codectest.Encode(t, codec, events)
	if s.Check != nil {
		s.Check(t, options, encoded)
	}
	decoded, err := p.Check(t, encoded)
	if err != nil {
		t.Fatal(err)
	}
	// Going through XML shows that every prefix in a value has been declared.
	return codectest.Parse(t, codectest.XML(t, decoded))
}

func (s Suite) contract(t *testing.T) {
	codectest.Contract{
		New:    func(l ncwire.Limits) ncwire.Codec { return s.codec(t, Options{Schema: Schema(t), Limits: l}) },
		Ignore: Exact, WholeAt: s.WholeAt,
		Messages: []string{Expand(`<top EV EV:><tag>a</tag><port ev:weight="-1"><vlan>1</vlan><id>2</id></port><tag ev:note="n">b</tag>` +
			`<medium>ev:fibre</medium><target>/ev:top/ev:port[ev:id='2']</target><alarms>major remote</alarms><u8>x</u8>` +
			`<price>1.5</price><octets>AAE=</octets><limit>unbounded</limit><select>/ev:top</select></top>`)},
	}.Run(t)
}

func (s Suite) cases(t *testing.T) {
	options := Options{Schema: Schema(t)}
	codec := s.codec(t, options)
	p := codectest.NewProperty(codec, Exact)
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			in, want := codectest.Parse(t, Expand(c.in)), c.in
			if c.want != "" {
				want = c.want
			}
			for _, events := range [][]ncwire.Event{in, codectest.SplitLeaves(in)} {
				codectest.Same(t, codectest.Parse(t, Expand(want)), s.roundTrip(t, options, p, codec, events), Exact&^codectest.Order&^codectest.MixedDeclarations)
			}
		})
	}
}

func (s Suite) strict(t *testing.T) {
	lax, strict := s.codec(t, Options{Schema: Schema(t)}), s.codec(t, Options{Schema: Schema(t), StrictSchema: true})
	for _, c := range cases {
		events := codectest.Parse(t, Expand(c.in))
		_, decodeErr := codectest.ReadAll(strict.NewDecoder(bytes.NewReader(codectest.Encode(t, lax, events))))
		err := codectest.WriteAll(strict.NewEncoder(io.Discard), events)
		e, _ := errors.AsType[*ncwire.Error](err)
		switch {
		case c.misfit == "" && (err != nil || decodeErr != nil):
			t.Errorf("%s: encoding gave %v, and decoding %v", c.name, err, decodeErr)
		case c.misfit != "" && (!errors.Is(err, ncwire.ErrSchema) || e.Path != c.misfit || !errors.Is(decodeErr, ncwire.ErrSchema)):
			t.Errorf("%s: encoding gave %v, and decoding %v, want ErrSchema at %s", c.name, err, decodeErr, c.misfit)
		}
	}
}

func seeds() uint64 {
	if testing.Short() {
		return 24
	}
	return 160
}

func (s Suite) random(t *testing.T) {
	for _, flaws := range []Flaws{0, Shuffled, Misfits, Shuffled | Misfits} {
		options := Options{Schema: Schema(t), StrictSchema: flaws&Misfits == 0}
		codec := s.codec(t, options)
		p := codectest.NewProperty(codec, Exact)
		for seed := range seeds() {
			events := codectest.Parse(t, Random(t, seed, flaws))
			decoded := s.roundTrip(t, options, p, codec, events)
			if diff := codectest.Diff(events, decoded, Exact); diff != "" {
				t.Fatalf("seed %d with flaws %d: %s", seed, flaws, diff)
			}
			if flaws&Misfits == 0 {
				checkOrder(t, decoded)
			}
		}
	}
}

// checkOrder checks that keys come first, and parameters in schema order.
func checkOrder(t *testing.T, events []ncwire.Event) {
	t.Helper()
	type open struct {
		node    *schema.Node // nil outside the schema
		ordered bool
		rank    int
	}
	s := (*schema.Schema)(Schema(t))
	stack := []open{{}}
	for _, ev := range codectest.SplitLeaves(events) {
		parent := &stack[len(stack)-1]
		if ev.Kind == ncwire.End {
			stack = stack[:len(stack)-1]
		}
		if ev.Kind != ncwire.Start {
			continue
		}
		child := open{node: s.Root().Child(ev.Name), ordered: parent.ordered}
		if ev.Name.Local() == "rpc-reply" {
			child = open{node: s.Find("/every:ping").Output(), ordered: true}
		} else if parent.node != nil && len(parent.node.Children) > 0 {
			child.node = parent.node.Child(ev.Name)
		}
		if n := child.node; n == nil {
			child.ordered = false
		} else if n.Parent == parent.node {
			rank := keyRank(n)
			if parent.ordered && !n.IsKey {
				rank += int(n.Position)
			}
			if rank < parent.rank {
				t.Fatalf("%s comes too late in\n%s", n.Path(), codectest.XML(t, events))
			}
			parent.rank = rank
		}
		if n := child.node; n != nil && (n.Kind == schema.RPC || n.Kind == schema.Action) {
			child = open{node: n.Input(), ordered: true}
		}
		stack = append(stack, child)
	}
}

// window checks that with any window a message either survives, or gets an error
// that names the flag; and that one in order always survives.
func (s Suite) window(t *testing.T) {
	whole := s.codec(t, Options{Schema: Schema(t)})
	for _, window := range []int{1, 40, 300, 2000} {
		options := Options{Schema: Schema(t), Window: window}
		codec := s.codec(t, options)
		enc, survived := codec.NewEncoder(nil), 0
		for seed := range 2 * seeds() {
			flaws := Flaws(seed / 8 % 4)
			events := codectest.Parse(t, Random(t, seed, flaws))
			var out bytes.Buffer
			enc.Reset(&out)
			err := codectest.WriteAll(enc, events)
			if err == nil {
				if s.Check != nil {
					s.Check(t, options, out.Bytes())
				}
				codectest.Same(t, events, codectest.Decode(t, whole, out.Bytes()), Exact)
				var decoded []ncwire.Event
				decoded, err = codectest.ReadAll(codec.NewDecoder(&out))
				if err == nil {
					codectest.Same(t, events, decoded, Exact)
					survived++
				}
			}
			mustFit := flaws == 0 && window > 1000
			excused := err == nil || (!mustFit && strings.Contains(err.Error(), "--window"))
			if !excused || t.Failed() {
				t.Fatalf("seed %d with a window of %d: %v", seed, window, err)
			}
		}
		if survived == 0 {
			t.Errorf("no message survived a window of %d", window)
		}
	}
}

func (s Suite) captures(t *testing.T) {
	for _, c := range sharedtest.Captures(t) {
		if testing.Short() && c.YANG != "" && c.YANG != "ietf" {
			continue
		}
		t.Run(c.File, func(t *testing.T) {
			events := codectest.Parse(t, c.XML)
			for _, schema := range slices.Compact([]*yang.Schema{nil, CaptureSchema(t, c)}) {
				options := Options{Schema: schema}
				codec := s.codec(t, options)
				encoded := codectest.Encode(t, codec, events)
				if s.Check != nil {
					s.Check(t, options, encoded)
				}
				codectest.Types{YANG: schema}.Same(t, events, codectest.Decode(t, codec, encoded), codectest.YANG)
			}
		})
	}
}
