package gogen_test

import (
	stdxml "encoding/xml"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/internal/tool/gogen/testdata/awkward"
	"github.com/ncwire/ncwire/internal/tool/gogen/testdata/every"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
)

type editConfig struct {
	XMLName stdxml.Name   `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 edit-config"`
	Running structs.Empty `xml:"target>running"`
	Config  *every.Data   `xml:"config"`
}

// A request is any <rpc> that [yangtest.Random] makes.
type request struct {
	XMLName stdxml.Name      `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 rpc"`
	Edit    *editConfig      `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 edit-config"`
	Ping    *every.PingInput `xml:"urn:example:every ping"`
	Action  *every.Action    `xml:"urn:ietf:params:xml:ns:yang:1 action"`
}

type dataReply struct {
	XMLName stdxml.Name `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 rpc-reply"`
	Data    *every.Data `xml:"data"`
}

func codecs(t *testing.T) map[transcode.Format]ncwire.Codec {
	t.Helper()
	config := transcode.Config{Schema: yangtest.Schema(t)}
	all := map[transcode.Format]ncwire.Codec{}
	for _, format := range transcode.Formats() {
		codec, err := config.Codec(format)
		must(t, err)
		all[format] = codec
	}
	return all
}

// wantXML checks what a value is written as, in the order of its elements too.
func wantXML(t *testing.T, v any, want string) {
	t.Helper()
	got, err := netconf.Text(netconf.Marshal(v))
	must(t, err)
	enclose := func(text string) []ncwire.Event { return codectest.Parse(t, "<all>"+text+"</all>") }
	codectest.Same(t, enclose(yangtest.Expand(want)), enclose(got), codectest.Prefixes)
}

func read[T any](t *testing.T, text string) (v T) {
	t.Helper()
	must(t, netconf.Unmarshal(netconf.XML(yangtest.Expand(text)), &v))
	return v
}

func TestRandomMessagesPassThrough(t *testing.T) {
	t.Parallel()
	types := codectest.Types{YANG: yangtest.Schema(t)}
	all := codecs(t)
	for seed := range uint64(96) {
		text := yangtest.Random(t, seed, yangtest.Flaws(seed/8%2)*yangtest.Shuffled)
		// A string is mere text, and its field keeps no declaration for what looks like a prefix.
		text = strings.ReplaceAll(text, ">nc:word<", ">undeclared:word<")
		want := codectest.Parse(t, "<all>"+text+"</all>")
		want = want[1:max(1, len(want)-1)]
		for i := range want {
			want[i].Attrs = nil // annotations have no fields
		}
		isDataReply := len(want) > 1 && want[1].Name == netconf.Name("data")
		var fresh func() any
		switch {
		case len(want) == 0:
			continue
		case want[0].Name.Local() == "rpc":
			fresh = func() any { return new(request) }
		case want[0].Name.Local() == "notification":
			fresh = func() any { return new(every.Notification) }
		case isDataReply:
			fresh = func() any { return new(dataReply) }
		default:
			continue // bare data and output are not written back as they came
		}
		for format, codec := range all {
			v := fresh()
			encoded := codectest.Encode(t, codec, want)
			if err := structs.Unmarshal(codec, encoded, v, structs.DisallowUnknown()); err != nil {
				t.Fatalf("seed %d, %s: %v", seed, format, err)
			}
			written, err := structs.Marshal(codec, v)
			if err != nil {
				t.Fatalf("seed %d, %s: %v", seed, format, err)
			}
			const ignore = codectest.Prefixes | codectest.Order | codectest.Spelling
			if diff := types.Diff(codectest.Decode(t, codec, encoded), codectest.Decode(t, codec, written), ignore); diff != "" {
				t.Fatalf("seed %d, %s: %s", seed, format, diff)
			}
		}
	}
}

func TestPresenceIsKept(t *testing.T) {
	t.Parallel()
	for _, content := range []string{
		``,
		`<top EV/>`,
		`<top EV><options/></top>`,
		`<top EV><i8>0</i8><price>0.0</price><text/><flag>false</flag><alarms/><octets/><present/><anything/><tag/><extra/></top>`,
		`<top EV><state/><medium/></top>`,
	} {
		text := `<data NC>` + content + `</data>`
		wantXML(t, read[every.Data](t, text), text)
	}
}

func TestEdit(t *testing.T) {
	t.Parallel()
	data := every.Data{Top: &every.Top{
		Options: &every.Options{EditOperation: structs.Delete},
		Port: []every.Port{{
			EditOperation: structs.Replace,
			Name:          new("eth0"),
			ID:            new(uint16(7)),
			EveryMoreName: new(uint8(1)),
			Route:         []every.Route{{Metric: new(int32(1)), Prefix: new("10/8"), Medium: new(every.MediumRadio)}},
		}},
	}}
	wantXML(t, editConfig{Running: true, Config: &data}, `<edit-config NC NC:><target><running/></target><config><top EV>`+
		`<options nc:operation="delete"/><port nc:operation="replace"><id>7</id><name>eth0</name>`+
		`<route><medium xmlns:m="urn:example:every-more">m:radio</medium><prefix>10/8</prefix><metric>1</metric></route>`+
		`<name MORE>1</name></port></top></config></edit-config>`)
}

func TestValuesReadAlikeInEveryFormat(t *testing.T) {
	t.Parallel()
	message := codectest.Parse(t, yangtest.Expand(`<data NC xmlns:m="urn:example:every-more"><top EV><state>in test</state>`+
		`<medium>m:radio</medium><limit>unbounded</limit><anything>m:radio</anything>`+
		`<options><anything>copper</anything></options></top></data>`))
	for format, codec := range codecs(t) {
		var data every.Data
		must(t, structs.Unmarshal(codec, codectest.Encode(t, codec, message), &data))
		top := data.Top
		if *top.State != every.StateInTest || *top.Medium != every.MediumRadio || *top.Limit != every.LimitUnbounded {
			t.Errorf("%s: got %q, %q and %q", format, *top.State, *top.Medium, *top.Limit)
		}
		for want, text := range map[every.Medium]*every.PrefixedText{every.MediumRadio: top.Anything, every.MediumCopper: top.Options.Anything} {
			if got, ok := text.Identity(); !ok || got != want.Identity() {
				t.Errorf("%s: the union holds %+v, want %s", format, *text, want)
			}
		}
	}
}

func TestUnionsKeepSpellingAndPrefixes(t *testing.T) {
	t.Parallel()
	for _, content := range []string{
		`<limit>+007</limit>`,
		`<anything>1.50</anything>`,
		`<anything>copper</anything>`,
		`<anything>ev:copper</anything>`,
		`<anything>/ev:top/ev:port[ev:id="1"]/m:power</anything>`,
		`<select>1-m:x &gt; count(child::ev:top)</select>`,
	} {
		text := `<data NC EV: xmlns:m="urn:example:every-more"><top EV>` + content + `</top></data>`
		wantXML(t, read[every.Data](t, text), text)
	}
}

func TestUnknownAugmentIsNotMisread(t *testing.T) {
	t.Parallel()
	data := read[every.Data](t, `<data NC><top EV><text>ours</text><text xmlns="urn:example:other">theirs</text></top></data>`)
	if got := *data.Top.Text; got != "ours" {
		t.Errorf("got %q", got)
	}
}

func TestBareData(t *testing.T) {
	t.Parallel()
	const content = `<top EV><i8>1</i8></top>`
	for format, codec := range codecs(t) {
		var data every.Data
		must(t, structs.Unmarshal(codec, codectest.Encode(t, codec, codectest.Parse(t, yangtest.Expand(content))), &data))
		if data.Top == nil {
			t.Fatalf("%s: the only top-level node is lost", format)
		}
		wantXML(t, data, `<data NC>`+content+`</data>`)
	}
}

func TestWholeReplies(t *testing.T) {
	t.Parallel()
	const data = `<data NC><top EV><i8>1</i8></top></data>`
	rpcError := func(severity string) string {
		return `<rpc-error><error-type>application</error-type><error-tag>too-big</error-tag>` +
			`<error-severity>` + severity + `</error-severity><error-message>No room</error-message></rpc-error>`
	}
	for format, codec := range codecs(t) {
		decode := func(content string) (got every.Data, err error) {
			reply := codectest.Parse(t, yangtest.Expand(`<rpc-reply NC message-id="1">`+content+`</rpc-reply>`))
			err = structs.Unmarshal(codec, codectest.Encode(t, codec, reply), &got, structs.DisallowUnknown())
			return got, err
		}
		for _, content := range []string{data, rpcError("warning") + data} {
			got, err := decode(content)
			must(t, err)
			wantXML(t, got, data)
		}
		for _, content := range []string{rpcError("error"), data + rpcError("error")} {
			if _, err := decode(content); err == nil || !strings.Contains(err.Error(), "No room") {
				t.Errorf("%s: got %v, want the reply's error", format, err)
			}
		}
	}
}

func TestErrorsHaveTheirPath(t *testing.T) {
	t.Parallel()
	for content, want := range map[string]string{`<stray/>`: "/data/top/stray", `<u8>256</u8>`: "/data/top/u8"} {
		text := yangtest.Expand(`<data NC><top EV>` + content + `</top></data>`)
		err := structs.Decode(netconf.XML(text), new(every.Data), structs.DisallowUnknown())
		if err == nil || strings.Count(err.Error(), want) != 1 {
			t.Errorf("got %v, want an error at %s", err, want)
		}
	}
}

func TestNamespacesAreDeclaredOnce(t *testing.T) {
	t.Parallel()
	want := yangtest.Expand(`<data NC><top EV><port><id>1</id><power MORE><watts>5</watts></power></port></top></data>`)
	got, err := structs.Marshal(codecs(t)[transcode.XML], read[every.Data](t, want))
	must(t, err)
	if string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOutputHasNoElement(t *testing.T) {
	t.Parallel()
	const content = `<sent EV>2</sent><echo EV><sequence>1</sequence></echo><lost EV>0</lost>`
	wantXML(t, read[every.PingOutput](t, content), content)
	wantXML(t, read[every.PingOutput](t, `<rpc-reply NC>`+content+`</rpc-reply>`), content)
	wantXML(t, read[every.PingOutput](t, `<ok NC/>`), "")
}

const awkwardXMLNS = ` xmlns='urn:example:awkward` + "`" + `"*/'`

func TestFirstElementIsNotTakenForTheWhole(t *testing.T) {
	t.Parallel()
	const output = `<result` + awkwardXMLNS + `><result>good</result></result>`
	wantXML(t, read[awkward.CheckOutput](t, output), output)
	wantXML(t, read[awkward.CheckOutput](t, `<rpc-reply NC>`+output+`</rpc-reply>`), output)

	const event = `<event-time` + awkwardXMLNS + `><event-time/></event-time>`
	wantXML(t, read[awkward.Notification](t, event), `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">`+event+`</notification>`)
}

func TestAwkwardNamesKeepTheirNodes(t *testing.T) {
	t.Parallel()
	const text = `<data NC><data` + awkwardXMLNS + `><type>a</type><xml-name>b</xml-name><edit-operation>c</edit-operation>` +
		`<a-b>d</a-b><a_b>e</a_b><a.b>f</a.b><a-b2>g</a-b2><_>h</_><octet>1</octet><octet>255</octet>` +
		`<type xmlns="urn:example:rival">-1</type></data></data>`
	wantXML(t, read[awkward.Data](t, text), text)
}

func TestEncodingXMLKeepsPrefixesOrFails(t *testing.T) {
	t.Parallel()
	want := every.Top{Medium: new(every.MediumRadio), Anything: new(every.PrefixedText)}
	want.Anything.SetIdentity(every.MediumCopper.Identity())
	text, err := stdxml.Marshal(want)
	must(t, err)
	var got every.Top
	must(t, stdxml.Unmarshal(text, &got))
	if *got.Medium != *want.Medium || !cmp.Equal(got.Anything, want.Anything) {
		t.Errorf("%s came back as %q and %+v", text, *got.Medium, *got.Anything)
	}
	err = stdxml.Unmarshal([]byte(yangtest.Expand(`<top EV EV:><anything>ev:copper</anything></top>`)), &got)
	if err == nil || !strings.Contains(err.Error(), "use package structs") {
		t.Errorf("a prefix from an outer element gave %v", err)
	}
}

func TestCall(t *testing.T) {
	t.Parallel()
	stored := every.Data{Hostname: new("r1"), User: []every.User{{Name: new("ann"), UID: new(uint32(0))}}}
	server := netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		var ping every.PingInput
		if err := netconf.Unmarshal(r.Body, &ping); err != nil {
			return netconf.Copy(w, netconf.Marshal(stored))
		}
		return netconf.Copy(w, netconf.Marshal(every.PingOutput{Sent: new(uint32(*ping.Count)), Lost: new(uint32(0))}))
	})}
	near, far := net.Pipe()
	var served sync.WaitGroup
	defer served.Wait()
	served.Go(func() { _ = server.ServeConn(far, "ann") }) // the calls show any failure
	client, err := netconf.NewClient(t.Context(), near, nil)
	must(t, err)
	defer func() { must(t, client.Close()) }()

	var data every.Data
	must(t, client.Call(t.Context(), netconf.XML("<get/>"), &data))
	if diff := cmp.Diff(stored, data); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	var output every.PingOutput
	must(t, client.Call(t.Context(), netconf.Marshal(every.PingInput{Count: new(uint8(3))}), &output))
	wantXML(t, output, `<sent EV>3</sent><lost EV>0</lost>`)
}
