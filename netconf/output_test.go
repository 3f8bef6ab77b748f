package netconf_test

import (
	stdxml "encoding/xml"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire/netconf"
)

type Counts struct {
	Sent     int `xml:"sent"`
	Received int `xml:"received"`
}

func TestUnmarshalOfAnOperationsOutput(t *testing.T) {
	t.Parallel()
	type (
		untagged struct{ Sent, Received int }
		embeds   struct{ Counts }
		named    struct {
			XMLName stdxml.Name
			Sent    int `xml:"sent"`
		}
		nested struct {
			Stats Counts   `xml:"stats"`
			Hops  []string `xml:"path>hop"`
		}
		recursive struct {
			Name  string      `xml:"name"`
			Nodes []recursive `xml:"node"`
		}
		text struct {
			Text     string `xml:",chardata"`
			Received int    `xml:"received"`
		}
		attr struct {
			Unit     string `xml:"unit,attr"`
			Received int    `xml:"received"`
		}
		children struct {
			All []stdxml.Name `xml:",any"`
		}
	)
	const output = "<sent>5</sent><received>4</received>"
	padding := strings.Repeat("<other>x</other>", 1000)
	for _, test := range []struct {
		content string
		want    any
		fails   bool
	}{
		// The outermost elements are the fields.
		{content: output, want: Counts{5, 4}},
		{content: "<received>4</received>", want: Counts{0, 4}},
		{content: "<!--" + padding + "-->" + output, want: Counts{5, 4}},
		{content: "<extra>" + padding + "</extra>" + output, want: Counts{5, 4}},
		{content: output, want: embeds{Counts{5, 4}}},
		{content: output, want: named{stdxml.Name{Space: netconf.Namespace, Local: "sent"}, 5}},
		{content: "<stats>" + padding + output + "</stats><path><hop>a</hop><hop>b</hop></path>", want: nested{Counts{5, 4}, []string{"a", "b"}}},
		{content: "<Sent>5</Sent><Received>4</Received>", want: untagged{5, 4}},
		{content: output, want: untagged{}, fails: true},
		{content: "<lost>1</lost>", want: Counts{}, fails: true},
		{content: "<sent>many</sent>", want: Counts{}, fails: true},
		{content: output, want: children{}, fails: true},

		// The first element is the value.
		{content: "<stats>" + output + "</stats><sent>9</sent>", want: Counts{5, 4}},
		{content: "<stats><sent>0</sent></stats><received>4</received>", want: Counts{}},
		{content: "<node>" + padding + "<name>a</name><node><name>b</name></node></node>", want: recursive{"a", []recursive{{Name: "b"}}}},
		{content: output, want: text{Text: "5"}},
		{content: `<sent unit="packets">5</sent><received>4</received>`, want: attr{Unit: "packets"}},
		{content: output, want: 5},
		{content: output, want: struct{}{}},

		// Nothing is there for the struct.
		{content: "<ok/>", want: Counts{}},
		{content: "<data/>", want: children{}},
		{content: "<data><other>1</other></data>", want: Counts{}},
		{content: "<alarms><none/></alarms><cli><banner>x</banner></cli>", want: Counts{}},
	} {
		got := reflect.New(reflect.TypeOf(test.want))
		err := netconf.Unmarshal(netconf.XML(test.content), got.Interface())
		if diff := cmp.Diff(test.want, got.Elem().Interface()); diff != "" || (err != nil) != test.fails {
			t.Errorf("%.100s into %T: error %v\n%s", test.content, test.want, err, diff)
		}
	}
}

func TestCallFillsAStructFromOutputLeaves(t *testing.T) {
	t.Parallel()
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		client := connect(t, newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			if r.Operation.Local() != "ping" {
				return echo(w, r)
			}
			return netconf.Copy(w, netconf.XML(`<sent xmlns="urn:x">5</sent><received xmlns="urn:x">4</received>`))
		})), e.config)
		var got Counts
		check(t, client.Call(t.Context(), netconf.XML(`<ping xmlns="urn:x"/>`), &got))
		if got != (Counts{5, 4}) {
			t.Errorf("got %+v", got)
		}
	})
}
