package codectest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
)

// A Contract tests what every [ncwire.Codec] promises.
type Contract struct {
	// New returns the codec under test with the given limits.
	New func(ncwire.Limits) ncwire.Codec
	// Ignore is what a round trip may change.
	Ignore Ignore
	// Messages holds small XML messages to test besides the built-in ones,
	// which no schema describes.
	Messages []string
	// WholeAt reports whether the first n bytes of an encoding may decode
	// without an error, for a format that cannot tell. Nil means never.
	WholeAt func(encoded []byte, n int) bool
	// DropsDeclarations says that the codec keeps no namespace declarations, and
	// so no QName value, as EXI does without its prefixes option.
	DropsDeclarations bool
}

const base = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`

var messages = []string{
	`<rpc-reply message-id="7" ` + base + `><ok/></rpc-reply>`,
	`<rpc message-id="101" ` + base + ` xmlns:ex="urn:example:trace" ex:user="Zoë &amp; &quot;co&quot;">` +
		`<edit-config><target><running/></target><config>` +
		`<ports xmlns="urn:example:ports" xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0">` +
		`<port nc:operation="replace"><name>eth0</name><mtu>1500</mtu><note> a &lt; b&#13;&#10;]]&gt;]]&gt; 日本 😀</note></port>` +
		`<port><name>eth1</name><mtu>1500</mtu><note> </note><up/></port>` +
		`</ports></config></edit-config></rpc>`,
	`<page xmlns="urn:example:page">one <b>two</b> three<plain xmlns="">four</plain></page>`,
}

// A sample is a message as events and as the codec encodes it.
type sample struct {
	events  []ncwire.Event
	encoded []byte
}

// Run runs the tests as subtests of t.
func (c Contract) Run(t *testing.T) {
	s := suite{Contract: c, codec: c.New(ncwire.Limits{})}
	for _, text := range slices.Concat(messages, c.Messages) {
		events := Parse(t, text)
		s.samples = append(s.samples, sample{events, Encode(t, s.codec, events)})
	}
	t.Run("RoundTrip", s.each(s.roundTrip))
	t.Run("SplitLeaves", s.each(s.splitLeaves))
	t.Run("Borrowing", s.each(s.borrowing))
	t.Run("Truncation", s.each(s.truncation))
	t.Run("Damaged", s.each(s.damaged))
	t.Run("FailingReader", s.each(s.failingReader))
	t.Run("FailureThatWrapsEOF", s.each(s.failureThatWrapsEOF))
	t.Run("FailingWriter", s.each(s.failingWriter))
	t.Run("Abandoned", s.each(s.abandoned))
	t.Run("Allocations", s.each(s.allocations))
	t.Run("NewCoderAllocations", s.each(s.newCoderAllocations))
	t.Run("LargeMessages", s.largeMessages)
	t.Run("AfterTheEnd", s.afterTheEnd)
	t.Run("IdleStateHoldsNothing", s.idleStateHoldsNothing)
	t.Run("Shared", s.shared)
	t.Run("Values", s.values)
	t.Run("Misuse", s.misuse)
	t.Run("Limits", s.limits)
}

type suite struct {
	Contract
	codec   ncwire.Codec
	samples []sample
}

// coders are reused through a whole subtest, whatever has happened to them.
type coders struct {
	dec ncwire.Decoder
	enc ncwire.Encoder
}

func (s *suite) each(test func(*testing.T, coders, sample)) func(*testing.T) {
	return func(t *testing.T) {
		c := coders{s.codec.NewDecoder(nil), s.codec.NewEncoder(nil)}
		for _, m := range s.samples {
			test(t, c, m)
		}
	}
}

func (s *suite) checkDecodesAsFresh(t *testing.T, dec ncwire.Decoder, m sample) {
	t.Helper()
	dec.Reset(bytes.NewReader(m.encoded))
	events, err := ReadAll(dec)
	if got, want := Format(events), Format(Decode(t, s.codec, m.encoded)); err != nil || got != want {
		t.Fatalf("a reused decoder gave\n%s, %v\nbut a fresh one\n%s", got, err, want)
	}
}

func checkEncodesAsFresh(t *testing.T, enc ncwire.Encoder, m sample) {
	t.Helper()
	var out bytes.Buffer
	enc.Reset(&out)
	if err := WriteAll(enc, m.events); err != nil || !bytes.Equal(out.Bytes(), m.encoded) {
		t.Fatalf("a reused encoder gave\n%q, %v\nbut a fresh one\n%q", &out, err, m.encoded)
	}
}

func (s *suite) roundTrip(t *testing.T, c coders, m sample) {
	events, err := NewProperty(s.codec, s.Ignore).Check(t, m.encoded)
	if err != nil {
		t.Fatal(err)
	}
	Same(t, m.events, events, s.Ignore)

	c.dec.Reset(iotest.DataErrReader(bytes.NewReader(m.encoded)))
	if again, err := ReadAll(c.dec); outcome(again, err) != Format(events) {
		t.Errorf("with io.EOF beside the last bytes, got %s, %v", Format(again), err)
	}
	if err := c.dec.Next(new(ncwire.Event)); err != io.EOF { //nolint:errorlint // the contract is io.EOF itself
		t.Errorf("after io.EOF, Next gave %v", err)
	}
	if d, ok := c.dec.(locator); !ok || d.BitOffset() <= 0 || d.BitOffset() > 8*int64(len(m.encoded)) {
		t.Errorf("the decoder has no BitOffset that lies within its input")
	}
}

func (s *suite) splitLeaves(t *testing.T, _ coders, m sample) {
	var split []ncwire.Event
	for _, ev := range SplitLeaves(m.events) {
		if text := ev.Value.String(); ev.Kind == ncwire.Text && len(text) > 1 && text[0] < 0x80 {
			split = append(split, ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue(text[:1])})
			ev.Value = ncwire.StringValue(text[1:])
		}
		if ev.Kind == ncwire.End {
			ev.Name = ncwire.Name{}
		}
		split = append(split, ev)
	}
	Same(t, m.events, Decode(t, s.codec, Encode(t, s.codec, split)), s.Ignore)
}

// borrowing spoils each event once it is written, and leaves rubbish in the
// fields that its kind does not use.
func (s *suite) borrowing(t *testing.T, c coders, m sample) {
	var out bytes.Buffer
	c.enc.Reset(&out)
	rubbish := ncwire.NewName("urn:rubbish", "rubbish")
	for i := range m.events {
		ev := m.events[i].Clone()
		if ev.Kind != ncwire.Start && ev.Kind != ncwire.Leaf {
			ev.Prefix = "rubbish"
			ev.Attrs = []ncwire.Attr{{Name: rubbish}}
			ev.Namespaces = []ncwire.Namespace{{URI: "urn:rubbish"}}
		}
		if ev.Kind == ncwire.Start || ev.Kind == ncwire.End {
			ev.Value = ncwire.QNameValue(rubbish)
		}
		before := formatEvent(&ev)
		if err := c.enc.Write(&ev); err != nil || formatEvent(&ev) != before {
			t.Fatalf("writing %s left %s, %v", before, formatEvent(&ev), err)
		}
		clear(ev.Value.Bytes())
		for _, a := range ev.Attrs {
			clear(a.Value.Bytes())
		}
		clear(ev.Attrs)
		clear(ev.Namespaces)
	}
	if err := c.enc.Close(); err != nil || !bytes.Equal(out.Bytes(), m.encoded) {
		t.Errorf("got %q, %v, want %q", &out, err, m.encoded)
	}
}

func (s *suite) truncation(t *testing.T, c coders, m sample) {
	for n := range m.encoded {
		c.dec.Reset(bytes.NewReader(m.encoded[:n]))
		events, err := ReadAll(c.dec)
		looksWhole := s.WholeAt != nil && s.WholeAt(m.encoded, n)
		switch {
		case err == nil && (looksWhole || Diff(m.events, events, s.Ignore) == ""):
		case !errors.Is(err, io.ErrUnexpectedEOF):
			t.Fatalf("%d of the %d bytes of %q gave %v, want io.ErrUnexpectedEOF", n, len(m.encoded), m.encoded, err)
		default:
			checkError(t, err, c.dec.Next(new(ncwire.Event)))
		}
		s.checkDecodesAsFresh(t, c.dec, m)
	}
}

var errBroken = errors.New("the connection broke")

func (s *suite) failingReader(t *testing.T, c coders, m sample) {
	for n := range m.encoded {
		c.dec.Reset(io.MultiReader(bytes.NewReader(m.encoded[:n]), iotest.ErrReader(errBroken)))
		_, err := ReadAll(c.dec)
		if !errors.Is(err, errBroken) {
			t.Fatalf("a reader that fails after %d of %d bytes gave %v", n, len(m.encoded), err)
		}
		checkError(t, err, c.dec.Next(new(ncwire.Event)))
	}
	s.checkDecodesAsFresh(t, c.dec, m)
}

// Only io.EOF itself ends an input. A failure that wraps it is reported wherever
// it comes, even after the last byte, and by an error that cannot pass for the end.
func (s *suite) failureThatWrapsEOF(t *testing.T, c coders, m sample) {
	failure := fmt.Errorf("the tunnel closed: %w", io.EOF)
	for n := range len(m.encoded) + 1 {
		c.dec.Reset(io.MultiReader(bytes.NewReader(m.encoded[:n]), iotest.ErrReader(failure)))
		_, err := ReadAll(c.dec)
		if !errors.Is(err, failure) || !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("a reader that fails after %d of %d bytes gave %v", n, len(m.encoded), err)
		}
		checkError(t, err, c.dec.Next(new(ncwire.Event)))
	}
	s.checkDecodesAsFresh(t, c.dec, m)
}

// A brokenWriter fails once it has taken room bytes.
type brokenWriter struct{ room int }

func (w *brokenWriter) Write(p []byte) (int, error) {
	n := min(len(p), w.room)
	w.room -= n
	if n < len(p) {
		return n, errBroken
	}
	return n, nil
}

func (s *suite) failingWriter(t *testing.T, c coders, m sample) {
	for n := range m.encoded {
		c.enc.Reset(&brokenWriter{n})
		err := WriteAll(c.enc, m.events)
		if !errors.Is(err, errBroken) {
			t.Fatalf("a writer that fails after %d of %d bytes gave %v", n, len(m.encoded), err)
		}
		checkError(t, err, c.enc.Close())
	}
	checkEncodesAsFresh(t, c.enc, m)
}

// abandoned resets coders in the middle of a message.
func (s *suite) abandoned(t *testing.T, c coders, m sample) {
	for n := range m.events {
		c.dec.Reset(bytes.NewReader(m.encoded))
		c.enc.Reset(io.Discard)
		for i := range n {
			if err := c.enc.Write(&m.events[i]); err != nil {
				t.Fatal(err)
			}
			if err := c.dec.Next(new(ncwire.Event)); err != nil && !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
		}
		if n%3 == 2 {
			c.dec.Reset(nil)
			c.enc.Reset(nil)
		}
		next := s.samples[n%len(s.samples)]
		s.checkDecodesAsFresh(t, c.dec, next)
		checkEncodesAsFresh(t, c.enc, next)
	}
}

func (s *suite) allocations(t *testing.T, c coders, m sample) {
	if Race {
		t.Skip("the race detector allocates")
	}
	r, ev := bytes.NewReader(nil), new(ncwire.Event)
	decode := func() {
		r.Reset(m.encoded)
		c.dec.Reset(r)
		for c.dec.Next(ev) == nil {
			continue
		}
	}
	encode := func() {
		c.enc.Reset(io.Discard)
		if err := WriteAll(c.enc, m.events); err != nil {
			t.Fatal(err)
		}
	}
	for what, f := range map[string]func(){"decoding": decode, "encoding": encode} {
		f()
		if n := testing.AllocsPerRun(10, f); n > 0 {
			t.Errorf("%s %.80s... takes %v allocations, want 0", what, Format(m.events), n)
		}
	}
}

// shared uses a new codec from several goroutines, for the race detector.
func (s *suite) shared(t *testing.T) {
	codec := s.New(ncwire.Limits{})
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			for _, m := range s.samples {
				var out bytes.Buffer
				err := WriteAll(codec.NewEncoder(&out), m.events)
				events, decodeErr := ReadAll(codec.NewDecoder(&out))
				if err := errors.Join(err, decodeErr); err != nil {
					t.Error(err)
				}
				Same(t, m.events, events, s.Ignore)
			}
		})
	}
	group.Wait()
}

// locator can be named where "events" is a variable.
type locator = events.Locator
