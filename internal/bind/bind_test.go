package bind_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/sid"
)

// One module has a .sid file and the other no SIDs, so the keys are mixed.
func TestSuite(t *testing.T) {
	yangtest.Suite{
		New: func(o yangtest.Options) (ncwire.Codec, error) {
			options := cbor.Options{Schema: o.Schema, StrictSchema: o.StrictSchema, Window: o.Window, Limits: o.Limits}
			if o.Schema == yangtest.Schema(t) {
				options.SIDs = yangtest.SIDs(t)
			}
			return cbor.NewCodec(options)
		},
		Streams: true,
	}.Run(t)
}

func TestEnvelopeSIDsAreFixed(t *testing.T) {
	t.Parallel()
	m, err := bind.NewModel(bind.Format{SIDs: true}, bind.Options{})
	check(t, err)
	var got strings.Builder
	for _, members := range []*bind.Members{m.Annotations, m.Root.Members(), m.Root.Members().Generic.Members()} {
		for _, n := range members.All {
			fmt.Fprintf(&got, "%s=%d ", strings.TrimPrefix(n.MemberName, "ncwire:"), n.SID-60000)
		}
	}
	const want = "message-id=0 attributes=1 ietf-netconf:operation=2 type=3 select=4 yang:insert=5 yang:key=6 yang:value=7 " +
		"ietf-netconf-with-defaults:default=8 lang=9 format=10 rpc=38 rpc-reply=39 notification=57 hello=59 action=63 get=64 " +
		"get-config=69 edit-config=79 copy-config=92 delete-config=107 lock=115 unlock=123 close-session=131 kill-session=134 " +
		"commit=138 discard-changes=145 cancel-commit=148 validate=152 create-subscription=161 data=168 config=169 " +
		"plain-data=170 plain-config=171 xml=32 name=33 namespace=34 attributes=35 text=36 data=37 xml=32 "
	if got.String() != want {
		t.Errorf("got  %s\nwant %s", &got, want)
	}
}

func TestEnvelopeStepsAroundFiles(t *testing.T) {
	t.Parallel()
	schema := yangtest.Load(t, `module m { namespace urn:m; prefix m; leaf a { type uint8; } leaf b { type uint8; } }`)
	numbered := func(a, b uint64) cbor.Options {
		table, err := sid.NewTable(schema, sid.Options{Files: []*sid.File{{Module: "m", Items: []sid.Item{
			{Namespace: sid.Data, Identifier: "/m:a", SID: a}, {Namespace: sid.Data, Identifier: "/m:b", SID: b},
		}}}})
		check(t, err)
		return cbor.Options{Schema: schema, SIDs: table}
	}
	codec := newCodec(t, numbered(60039, 1))
	events := codectest.Parse(t, yangtest.Expand(`<rpc-reply NC><data><a xmlns="urn:m">7</a></data></rpc-reply>`))
	wire := codectest.Encode(t, codec, events)
	if want := yangtest.CBOR(t, "a1 1a000182df a1 399855 a1 21 07"); !bytes.Equal(wire, want) { // {99039: {-38998: {-2: 7}}}
		t.Errorf("got %x, want %x", wire, want)
	}
	codectest.Same(t, events, codectest.Decode(t, codec, wire), yangtest.Exact)
	if _, err := cbor.NewCodec(numbered(60039, 99039)); err == nil || !strings.Contains(err.Error(), "both 60039 and 99039") {
		t.Errorf("with both SIDs taken, got %v", err)
	}
}

func TestBadOptions(t *testing.T) {
	t.Parallel()
	for says, options := range map[string]bind.Options{
		"another schema":   {Schema: yangtest.Load(t, `module m { namespace urn:m; prefix m; }`), SIDs: yangtest.SIDs(t)},
		"is built in":      {Schema: yangtest.Load(t, `module ncwire { namespace urn:m; prefix m; }`)},
		`no node "/x"`:     {Parent: "/x"},
		`hostname" with c`: {SIDs: yangtest.SIDs(t), Parent: "/every:hostname"},
	} {
		if _, err := bind.NewModel(bind.Format{}, options); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func TestSubtrees(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, cbor.Options{SIDs: yangtest.SIDs(t), Parent: "/every:top", Names: true})
	events := codectest.Decode(t, codec, yangtest.CBOR(t, "a3 'every:seconds' 01 /top/u8 02 /top/port/reset/input/delay 03"))
	want := `<keepalive EV><seconds>1</seconds></keepalive><u8 EV>2</u8><port EV><reset><delay>3</delay></reset></port>`
	codectest.Same(t, codectest.Parse(t, yangtest.Expand(want)), events, codectest.Prefixes)
	for wire, says := range map[string]string{"a1 /hostname ''": "no node here", "a1 'every:id' ''": "type uint16"} {
		if _, err := codectest.ReadAll(codec.NewDecoder(bytes.NewReader(yangtest.CBOR(t, wire)))); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s gave %v, want %q", wire, err, says)
		}
	}
}

// Typing "007" by the wrong operation's output would turn it into 7.
func TestAmbiguousOutputStaysText(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, cbor.Options{Schema: yangtest.Load(t, `module m { namespace urn:m; prefix m;
		rpc a { output { leaf result { type uint8; } leaf size { type uint8; } } }
		rpc b { output { leaf result { type string; } leaf name { type string; } } } }`)})
	for in, want := range map[string]string{
		`<result>007</result>`:                            `<result>007</result>`,
		`<size>01</size><result>007</result>`:             `<result>7</result><size>1</size>`,
		`<result>1</result><name/><result>2</result>text`: `<result>1</result><name/><result>2</result>text`,
		`<name/>text`: `<name/>text`,
	} {
		reply := func(content string) []ncwire.Event {
			return codectest.Parse(t, yangtest.Expand(`<nc:rpc-reply NC: xmlns="urn:m">`+content+`</nc:rpc-reply>`))
		}
		codectest.Same(t, reply(want), codectest.Decode(t, codec, codectest.Encode(t, codec, reply(in))), codectest.Prefixes)
	}
}

func TestWideNodes(t *testing.T) {
	t.Parallel()
	var leaves, content strings.Builder
	for i := range 200 {
		fmt.Fprintf(&leaves, "leaf l%d { type uint8; }", i)
		fmt.Fprintf(&content, "<l%d>%[1]d</l%[1]d>", i)
	}
	codec := newCodec(t, cbor.Options{Schema: yangtest.Load(t, `module m { namespace urn:m; prefix m; container c {`+leaves.String()+`} }`)})
	events := codectest.Parse(t, `<c xmlns="urn:m">`+content.String()+`</c>`)
	codectest.Same(t, events, codectest.Decode(t, codec, codectest.Encode(t, codec, events)), codectest.Prefixes)
	_, err := codectest.ReadAll(codec.NewDecoder(bytes.NewReader(yangtest.CBOR(t, "a1 'm:c' a3 'l150' 01 'l86' 01 'l150' 02"))))
	if err == nil || !strings.Contains(err.Error(), "l150 comes twice") {
		t.Errorf("got %v", err)
	}
}

const generic = "a1 'ncwire:xml' 81 "

func TestGenericFormInAnyOrder(t *testing.T) {
	t.Parallel()
	const attributes = `p:a = '&#x41;&apos;' xmlns:p="u"`
	wire := fmt.Sprintf(generic+"a4 'xml' 83 a1 'text' 'x' a2 'text' 'y' 'name' 'b' a1 'data' a1 'every:hostname' 'h'"+
		" 'attributes' 78%x %x 'namespace' 'urn:a' 'name' 'a'", len(attributes), attributes)
	want := yangtest.Expand(`<a xmlns="urn:a" xmlns:p="u" p:a="A'">x<b>y</b><hostname EV>h</hostname></a>`)
	codectest.Same(t, codectest.Parse(t, want), codectest.Decode(t, newCodec(t, cbor.Options{}), yangtest.CBOR(t, wire)), codectest.Prefixes)
}

func TestFaultsInTheGenericForm(t *testing.T) {
	t.Parallel()
	p := codectest.NewProperty(newCodec(t, cbor.Options{}), codectest.YANG)
	const attributes = generic + "a2 'name' 'a' 'attributes' "
	for wire, says := range map[string]string{
		generic + "a0":                                            "no name, text or data",
		generic + "a1 'xml' 80":                                   "no name, text or data",
		generic + "a1 'text' 'x'":                                 "text outside any element",
		generic + "a1 'namespace' 'x'":                            "must be an element",
		generic + "a1 'xml' 81 a1 'name' 'b'":                     "must be an element",
		generic + "a2 'name' 'a' 'data' a0":                       "must be an element",
		generic + "a2 'data' a0 'name' 'a'":                       "must be an element",
		generic + "a3 'name' 'a' 'text' '' 'xml' 81 a1 'text' ''": "must be an element",
		generic + "a1 'name' 'a b'":                               "not a valid XML name",
		generic + "a2 'name' 'a' 'name' 'b'":                      "comes twice",
		generic + "d86d 82 a1 'every:note' '' a1 'name' 'a'":      "cannot have annotations",
		generic + "a1 'name' d86d 82 a1 'every:note' '' 'a'":      "cannot have annotations",
		attributes + `'a'`:                                        "not a list of XML attributes",
		attributes + `'a="1'`:                                     "not a list of XML attributes",
		attributes + `'a="&x;"'`:                                  "not a list of XML attributes",
		attributes + `'a="&#xd800;"'`:                             "not a list of XML attributes",
		attributes + `'p:a=""'`:                                   "is not declared",
		attributes + `'a="" a=""'`:                                "comes twice",
		attributes + `'xmlns:xml="u"'`:                            "cannot be declared",
		attributes + `'xmlns:p="u" xmlns:p="v"'`:                  "cannot be declared",

		`a1 'ncwire:rpc' d86d 82 a2 'ncwire:message-id' '1' 'ncwire:attributes' 'message-id="2"' a0`: "comes twice",
		`a1 'ncwire:rpc' d86d 82 a2 'ncwire:attributes' '' 'ncwire:attributes' '' a0`:                "comes twice",
		`a1 'ncwire:rpc' d86d 82 a1 'ncwire:attributes' '=' a0`:                                      "not a list",
	} {
		if _, err := p.Check(t, yangtest.CBOR(t, wire)); !errors.Is(err, ncwire.ErrMalformed) || !strings.Contains(err.Error(), says) {
			t.Errorf("%s gave %v, want %q", wire, err, says)
		}
	}
}

func everyName(local string) ncwire.Name { return ncwire.NewName("urn:example:every", local) }

func textEvent(v ncwire.Value) ncwire.Event { return ncwire.Event{Kind: ncwire.Text, Value: v} }

func within(local string, content ...ncwire.Event) []ncwire.Event {
	return append(append([]ncwire.Event{{Kind: ncwire.Start, Name: everyName(local)}}, content...), ncwire.Event{Kind: ncwire.End})
}

// A device emits typed values, and declares no namespaces.
func TestEventsMadeByHand(t *testing.T) {
	t.Parallel()
	var content []ncwire.Event
	for _, leaf := range [][]ncwire.Event{
		within("u8", textEvent(ncwire.IntValue(1)), textEvent(ncwire.StringValue("2"))),
		within("i8", textEvent(ncwire.UintValue(200))),
		within("text", textEvent(ncwire.QNameValue(everyName("fibre")))),
		within("octets", textEvent(ncwire.BinaryValue([]byte{0}))),
		within("medium", textEvent(ncwire.StringValue("fibre"))),
		within("media", textEvent(ncwire.QNameValue(everyName("copper")))),
	} {
		content = append(content, leaf...)
	}
	codec := newCodec(t, cbor.Options{})
	want := `<top EV EV:><u8>12</u8><octets>AA==</octets><medium>ev:fibre</medium><media>ev:copper</media><i8>200</i8><text>ev:fibre</text></top>`
	got := codectest.Decode(t, codec, codectest.Encode(t, codec, within("top", content...)))
	codectest.Same(t, codectest.Parse(t, yangtest.Expand(want)), got, codectest.Prefixes)
}

func TestEventsThatCannotBeEncoded(t *testing.T) {
	t.Parallel()
	name, bad := ncwire.QNameValue(everyName("fibre")), ncwire.StringValue("\xff")
	leaf := func(attrs ...ncwire.Attr) ncwire.Event {
		return ncwire.Event{Kind: ncwire.Leaf, Name: everyName("text"), Attrs: attrs}
	}
	enc := newCodec(t, cbor.Options{}).NewEncoder(nil)
	for _, test := range []struct {
		says    string
		content []ncwire.Event
	}{
		{"in /top: cannot encode: the entity &e;", []ncwire.Event{{Kind: ncwire.EntityRef, Name: ncwire.NewName("", "e")}}},
		{"not UTF-8", within("text", textEvent(bad))},
		{"not UTF-8", within("unknown", textEvent(bad))},
		{"not UTF-8", []ncwire.Event{textEvent(bad)}},
		{"not UTF-8", []ncwire.Event{leaf(ncwire.Attr{Name: everyName("note"), Value: bad})}},
		{"not UTF-8", []ncwire.Event{leaf(ncwire.Attr{Name: everyName("x"), Value: bad})}},
		{"only part of", within("medium", textEvent(name), textEvent(ncwire.IntValue(1)))},
		{"mixed content", []ncwire.Event{leaf(), textEvent(name)}},
		{"not a valid XML name", within("a b")},
		{"not a valid XML name", []ncwire.Event{leaf(ncwire.Attr{Name: everyName(`a"`)})}},
		{"comes twice", []ncwire.Event{leaf(ncwire.Attr{Name: everyName("note")}, ncwire.Attr{Name: everyName("note")})}},
		{"xmlns is not an attribute", []ncwire.Event{leaf(ncwire.Attr{Name: ncwire.NewName("", "xmlns")})}},
		{"not a valid prefix", []ncwire.Event{{Kind: ncwire.Leaf, Name: everyName("text"), Value: name,
			Namespaces: []ncwire.Namespace{{Prefix: `a="`, URI: "urn:example:every"}}}}},
	} {
		enc.Reset(io.Discard)
		if err := codectest.WriteAll(enc, within("top", test.content...)); !errors.Is(err, ncwire.ErrEvent) || !strings.Contains(err.Error(), test.says) {
			t.Errorf("%s gave %v, want %q", codectest.Format(test.content), err, test.says)
		}
	}
}

func TestPreservedSpace(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, cbor.Options{})
	events := codectest.Parse(t, `<a xml:space="preserve"> <b> <c/> </b></a>`)
	codectest.Same(t, events, codectest.Decode(t, codec, codectest.Encode(t, codec, events)), codectest.Prefixes)
}
