// Package idltest holds what the tests of protobuf and Thrift share: two small
// modules, a message that uses all of them, and ways to check what is made of it.
package idltest

import (
	"bytes"
	"embed"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

//go:embed modules
var modules embed.FS

// Must fails a test if there is an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// SIDs returns the modules shop and odd. The SID of shop is 1000 and that of its
// container 1010. The container's children have the slots 1 to 13 in schema
// order, but for far, whose SID is 90000.
func SIDs(tb testing.TB) *sid.Table {
	tb.Helper()
	file := File("shop", map[string]uint64{
		"": 1000, "payment": 1001, "cash": 1002, "colour": 1003, "/shop": 1010, "/shop/far": 90000,
		"/shop/name": 1011, "/shop/floor": 1012, "/shop/open": 1013, "/shop/size": 1014, "/shop/item": 1015,
		"/shop/till": 1016, "/shop/stock": 1017, "/shop/state": 1018, "/shop/accepts": 1019, "/shop/days": 1020,
		"/shop/logo": 1021, "/shop/best": 1022, "/shop/lit": 1023,
		"/shop/till/balance": 1024, "/shop/till/locked": 1025, // slots 8 and 9
		"/shop/item/label": 1026, "/shop/item/id": 1027, // slots 11 and 12
	})
	s, err := yang.Load(yang.Options{FS: modules})
	Must(tb, err)
	table, err := sid.NewTable(s, sid.Options{Files: []*sid.File{file}})
	Must(tb, err)
	return table
}

// File returns a .sid file. A key is "" for the module, a path without the
// module's name for a node, and otherwise an identity.
func File(module string, sids map[string]uint64) *sid.File {
	file := &sid.File{Module: module}
	for name, n := range sids {
		item := sid.Item{Namespace: sid.Identity, Identifier: name, SID: n}
		switch {
		case strings.HasPrefix(name, "/"):
			item.Namespace = sid.Data
			item.Identifier = "/" + module + ":" + name[1:]
		case name == "":
			item.Namespace = sid.Module
			item.Identifier = module
		}
		file.Items = append(file.Items, item)
	}
	return file
}

// Shop returns the container shop with the given content.
func Shop(content string) string {
	return `<shop xmlns="urn:example:shop" xmlns:s="urn:example:shop" xmlns:o="urn:example:odd">` + content + `</shop>`
}

// Message is a reply with every kind of field. Golden files hold its encodings.
var Message = yangtest.Expand(`<rpc-reply NC message-id="7"><data>` +
	Shop(`<name o:days="mon tue" o:hours="late">Café</name><o:name>-5000000000</o:name><floor>-2</floor><open>false</open>`+
		`<size>1</size><o:shop>-1</o:shop><size o:default="x">200</size><o:shop>300</o:shop>`+
		`<item o:default="1"><id>4294967295</id><label/></item><item><id>0</id></item>`+
		`<till><balance>-0.5</balance><locked/></till><stock>many</stock><state>shut</state><accepts>s:cash</accepts>`+
		`<days>tue</days><logo>AP8=</logo><best>/s:shop/s:item[s:id='0']</best><lit>true</lit><lit>false</lit>`+
		`<far>18446744073709551615</far><o:client/><unknown a="b">text</unknown>`) +
	`<message xmlns="urn:example:odd"><server><port>830</port></server><a.b>1</a.b><a_b>2</a_b><metadata>3</metadata>` +
	`<class>4</class><get-size>5</get-size><speed>10-g</speed><either>2</either></message></data></rpc-reply>`)

// A Case is an input, and either the content of [Shop] that it means or its error.
type Case struct {
	Name  string
	Input []byte
	Want  string // the content, or with Cause a part of the error's text
	Cause error
}

// Decode runs the cases as subtests. The order of elements counts.
func Decode(t *testing.T, codec ncwire.Codec, cases []Case) {
	t.Helper()
	property := codectest.NewProperty(codec, yangtest.Exact)
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			events, err := property.Check(t, c.Input)
			wrongText := err != nil && !strings.Contains(err.Error(), c.Want)
			if !errors.Is(err, c.Cause) || wrongText {
				t.Fatalf("got the error %v, want %v with %q", err, c.Cause, c.Want)
			}
			if err == nil {
				got := codectest.Parse(t, codectest.XML(t, events))
				codectest.Same(t, codectest.Parse(t, Shop(c.Want)), got, yangtest.Exact&^codectest.Order)
			}
		})
	}
}

var update = flag.Bool("update", false, "rewrite the golden files of protobuf and Thrift")

// Golden compares bytes with a file in testdata.
func Golden(t *testing.T, name string, got []byte) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		Must(t, os.WriteFile(path, got, 0o666))
	}
	want, err := os.ReadFile(path)
	Must(t, err)
	if !bytes.Equal(got, want) {
		t.Errorf("%s has changed, and what users have stored depends on it: see the difference with -update and git diff", path)
	}
}

// Folder writes files into a new folder.
func Folder(tb testing.TB, files map[string][]byte) string {
	tb.Helper()
	folder := tb.TempDir()
	for name, content := range files {
		Must(tb, os.WriteFile(filepath.Join(folder, name), content, 0o666))
	}
	return folder
}

// Run returns the output of a program, which must succeed without a warning.
func Run(tb testing.TB, folder string, input []byte, program string, args ...string) []byte {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(peers.Tool(tb, program), args...)
	cmd.Dir = folder
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil || stderr.Len() > 0 {
		tb.Fatalf("%v: %v\n%.2000s%.2000s", cmd, err, &stderr, output)
	}
	return output
}
