package structs_test

import (
	stdxml "encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/xml"
)

var bareXML = xml.NewCodec(xml.Options{Fragment: true})

// outputOf returns a reader that is no decoder, as a reply is not.
func outputOf(text string) structs.Reader {
	return events.ReaderFunc(bareXML.NewDecoder(strings.NewReader(text)).Next)
}

func readerOf(all ...ncwire.Event) structs.Reader {
	return events.ReaderFunc(func(ev *ncwire.Event) error {
		if len(all) == 0 {
			return io.EOF
		}
		*ev = all[0]
		all = all[1:]
		return nil
	})
}

func startOf(local string) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Start, Name: ncwire.NewName("", local)}
}

func leafOf(local string, v ncwire.Value) ncwire.Event {
	return ncwire.Event{Kind: ncwire.Leaf, Name: ncwire.NewName("", local), Value: v}
}

var endEvent = ncwire.Event{Kind: ncwire.End}

func TestDecodeGivesAValueWhatItsTextWould(t *testing.T) {
	t.Parallel()
	values := []ncwire.Value{
		ncwire.BoolValue(true), ncwire.BoolValue(false), ncwire.BinaryValue([]byte{0xd7, 0x6d, 0xf8}), ncwire.BinaryValue(nil),
		ncwire.DecimalValue(-15, 1), ncwire.DecimalValue(30, 1), ncwire.DecimalValue(1<<53+1, 3), ncwire.DecimalValue(7, 23),
	}
	for _, bit := range []int{0, 7, 8, 15, 16, 31, 32, 53, 63} {
		for _, n := range []uint64{1<<bit - 1, 1 << bit, 1<<bit + 1} {
			values = append(values, ncwire.UintValue(n), ncwire.IntValue(-int64(n)), ncwire.StringValue(strconv.FormatUint(n, 10)))
		}
	}
	values = append(values, ncwire.UintValue(math.MaxUint64))
	for _, text := range []string{"", " ", " 1 ", "+1", "-0", "T", "1e3", "1234567/", "123:5678", "1234567é", "12345678x", "18446744073709551616"} {
		values = append(values, ncwire.StringValue(text))
	}

	for _, zero := range []any{
		int8(0), int16(0), int32(0), int64(0), uint8(0), uint16(0), uint32(0), uint64(0), float32(0), 0.0, false, "", []byte{}, new(int16),
	} {
		holder := reflect.StructOf([]reflect.StructField{{Name: "V", Type: reflect.TypeOf(zero)}})
		for _, v := range values {
			want := reflect.New(holder).Interface()
			wantErr := stdxml.Unmarshal([]byte("<a><V>"+v.String()+"</V></a>"), want)
			got := reflect.New(holder).Interface()
			err := structs.Decode(readerOf(startOf("a"), leafOf("V", v), endEvent), got)
			if diff := cmp.Diff(want, got); diff != "" || (err == nil) != (wantErr == nil) {
				t.Errorf("%v %q into %T: got %v, want %v\n%s", v.Kind(), v, zero, err, wantErr, diff)
			}
			if err != nil && (!errors.As(err, new(*strconv.NumError)) || err.Error() != "in /a/V: "+wantErr.Error()) {
				t.Errorf("%v %q into %T: got %v, want the path and %v", v.Kind(), v, zero, err, wantErr)
			}
		}
	}
}

func TestDisallowUnknown(t *testing.T) {
	t.Parallel()
	type device struct {
		Name  string `xml:"name"`
		Hops  []int  `xml:"path>hop"`
		Flag  *struct{}
		Notes struct {
			Inner string `xml:",innerxml"`
		} `xml:"notes"`
		More struct {
			All []stdxml.Name `xml:",any"`
		} `xml:"more"`
	}
	for text, path := range map[string]string{
		`<d x="1"><name>a</name><path><hop>1</hop></path><Flag/><notes><x/></notes><more><x><y/></x></more></d>`: "",
		"<name>a</name><Flag/>": "",
		"<ok/>":                 "",

		"<d><name>a</name><x><y/></x></d>":  "/d/x",
		"<d><name>a<x/></name></d>":         "/d/name/x",
		"<d><path><x/></path></d>":          "/d/path/x",
		"<d><Flag><x/></Flag></d>":          "/d/Flag/x",
		"<d><name>a</name></d><x/>":         "/x",
		"<x/><name>a</name>":                "/x",
		"<name>a</name><x/>":                "/x",
		"<notes><x/><name>a</name></notes>": "/notes/x",
	} {
		if err := structs.Decode(outputOf(text), new(device), structs.Option{}); err != nil {
			t.Errorf("%s without the option: %v", text, err)
		}
		err := structs.Decode(outputOf(text), new(device), structs.DisallowUnknown())
		refused := errors.Is(err, ncwire.ErrSchema) && strings.HasPrefix(err.Error(), "in "+path+": ")
		if (path == "" && err != nil) || (path != "" && !refused) {
			t.Errorf("%s: got %v, want the path %q", text, err, path)
		}
	}
}

func TestFirstElementThatIsNamedLikeAField(t *testing.T) {
	t.Parallel()
	type box struct {
		Size  int `xml:"size"`
		Inner struct {
			Count int `xml:"count"`
		} `xml:"box"`
		Kept string `xml:"kept"`
	}
	for _, test := range []struct {
		text        string
		document    bool
		size, count int
		fails       bool
	}{
		{text: "<box><count>1</count></box>", count: 1},
		{text: "<box><count>1</count></box>", document: true},
		{text: "<box><count>x</count></box>", document: true},
		{text: "<box><count>1</count></box><size>2</size>", document: true, size: 2, count: 1},
		{text: "<box><count>1</count><size>2</size></box><size>3</size>", size: 2},
		{text: "<box><count>x</count><size>2</size></box>", size: 2},
		{text: "<box><count>1</count><box><count>4</count></box></box>", count: 4},
		{text: "<box><count>x</count></box>", fails: true},
		{text: "<box><other/>", document: true, fails: true},
	} {
		// An empty struct is filled on trial, and any other from held events.
		for _, kept := range []string{"", "kept"} {
			r := outputOf(test.text)
			if test.document {
				r = bareXML.NewDecoder(strings.NewReader(test.text))
			}
			got := box{Kept: kept}
			err := structs.Decode(r, &got)
			if (err != nil) != test.fails || got.Size != test.size || got.Inner.Count != test.count || got.Kept != kept {
				t.Errorf("%+v: got %+v, %v", test, got, err)
			}
		}
	}
}

type (
	endlessSlice   []endlessSlice
	endlessPointer *endlessPointer
	hiddenStruct   struct{ A int }
	hiddenNumber   int
	nested         struct{ A *nested }
)

func TestDecodeRefusesWhatCannotBeFilled(t *testing.T) {
	t.Parallel()
	for _, v := range []any{
		nil, 1, (*int)(nil), new(map[string]int), new(chan int), new([2]int), new(***int), new(endlessSlice), new(endlessPointer),
		new(struct{ A []endlessSlice }), new(struct{ *hiddenStruct }),
		new(struct {
			hiddenNumber `xml:"A"`
		}),
		new(struct {
			A endlessSlice `xml:"b,attr"`
		}),
		new(struct {
			A func() `xml:",chardata"`
		}),
	} {
		if err := structs.Unmarshal(bareXML, []byte(`<a b="1"><A>1</A></a>`), v); err == nil {
			t.Errorf("%T was filled", v)
		}
	}
}

func TestDecodeRefusesBrokenEvents(t *testing.T) {
	t.Parallel()
	text := ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue("x")}
	entity := ncwire.Event{Kind: ncwire.EntityRef, Name: ncwire.NewName("", "e")}
	for want, r := range map[string]structs.Reader{
		"no element":      readerOf(),
		"still open":      readerOf(startOf("a"), startOf("A")),
		"no open element": readerOf(startOf("a"), endEvent, endEvent),
		"text outside":    readerOf(text),
		"entity":          readerOf(startOf("a"), entity, endEvent),
		"unknown event":   readerOf(ncwire.Event{}),
	} {
		if err := structs.Decode(r, new(nested)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDecodeBoundsItsRecursion(t *testing.T) {
	t.Parallel()
	tag := startOf("A")
	left := 20_000
	deep := events.ReaderFunc(func(ev *ncwire.Event) error {
		*ev = tag
		left--
		if left < 0 {
			return io.EOF
		}
		return nil
	})
	// A decoder is not read on after a failure, so the failure itself shows.
	err := structs.Decode(struct {
		structs.Reader
		resetter
	}{Reader: deep}, new(nested))
	if err == nil || !strings.HasSuffix(err.Error(), "exceeded max depth") {
		t.Errorf("got %v", err)
	}
}

type resetter interface{ Reset(io.Reader) }

// A firstTag reads one event, and leaves the rest.
type firstTag struct{ Text string }

func (f *firstTag) UnmarshalEvents(r structs.Reader) error {
	var ev ncwire.Event
	err := r.Next(&ev)
	f.Text = fmt.Sprint(ev.Name, ev.Namespaces)
	return err
}

// UnmarshalText is outranked.
func (*firstTag) UnmarshalText([]byte) error { return errors.ErrUnsupported }

// A doubled passes its events back to the package.
type doubled struct{ N int }

func (d *doubled) UnmarshalEvents(r structs.Reader) error {
	var plain struct{ N int }
	err := structs.Decode(r, &plain)
	d.N = 2 * plain.N
	return err
}

func TestEventUnmarshalers(t *testing.T) {
	t.Parallel()
	type holder struct {
		First   []firstTag `xml:"first"`
		Doubled *doubled   `xml:"doubled"`
		Last    int        `xml:"last"`
	}
	const text = `<a xmlns:p="urn:old" xmlns:q="urn:q"><first xmlns:p="urn:p"><x><y/></x></first><first/>` +
		`<doubled><N>2</N><x/></doubled><last>1</last></a>`
	var got holder
	err := structs.Unmarshal(bareXML, []byte(text), &got)
	want := holder{[]firstTag{{"first [{q urn:q} {p urn:p}]"}, {"first [{p urn:old} {q urn:q}]"}}, &doubled{4}, 1}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}
	if err := structs.Unmarshal(bareXML, []byte(text), new(holder), structs.DisallowUnknown()); !errors.Is(err, ncwire.ErrSchema) {
		t.Errorf("the option does not reach the inner Decode: %v", err)
	}

	var whole firstTag
	if err := structs.Unmarshal(bareXML, []byte("<a/><b>"), &whole); !errors.Is(err, io.ErrUnexpectedEOF) || whole.Text != "a []" {
		t.Errorf("a whole message that is cut short: got %q, %v", whole.Text, err)
	}
}

type ygotStruct struct{}

func (*ygotStruct) IsYANGGoStruct() {}

func TestStructsOfYgotAreSentToTheirBinder(t *testing.T) {
	t.Parallel()
	errs := []error{structs.Decode(outputOf("<a/>"), new(ygotStruct))}
	for _, err := range structs.Entries[ygotStruct](outputOf("<a/>"), "a") {
		errs = append(errs, err)
	}
	for _, err := range errs {
		if err == nil || !strings.Contains(err.Error(), "ygotbind") {
			t.Errorf("got %v", err)
		}
	}
}

func TestChildrenInEndlessNamespacesFindTheirField(t *testing.T) {
	t.Parallel()
	const count = 200 // more names than a plan learns
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, `<N xmlns="urn:%d">1</N><x%[1]d/>`, i)
	}
	var got struct{ N []int }
	if err := structs.Decode(outputOf(text.String()), &got); err != nil || len(got.N) != count {
		t.Errorf("got %d of %d, %v", len(got.N), count, err)
	}
}
