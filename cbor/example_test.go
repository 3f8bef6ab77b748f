package cbor_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

func Example() {
	schema, err := yang.Load(yang.Options{Texts: []string{`module port {
		namespace "urn:example:port"; prefix p;
		container port { leaf mtu { type uint16; } leaf up { type boolean; } }
	}`}})
	if err != nil {
		log.Fatal(err)
	}
	// Without a .sid file the SIDs would be derived, and the first key longer.
	sids, err := sid.NewTable(schema, sid.Options{Files: []*sid.File{{Module: "port", Items: []sid.Item{
		{Namespace: sid.Data, Identifier: "/port:port", SID: 70001},
		{Namespace: sid.Data, Identifier: "/port:port/mtu", SID: 70002},
		{Namespace: sid.Data, Identifier: "/port:port/up", SID: 70003},
	}}}})
	if err != nil {
		log.Fatal(err)
	}
	codec, err := cbor.NewCodec(cbor.Options{Schema: schema, SIDs: sids})
	if err != nil {
		log.Fatal(err)
	}

	text := xml.NewCodec(xml.Options{})
	data := strings.NewReader(`<port xmlns="urn:example:port"><mtu>1500</mtu><up>true</up></port>`)
	var wire bytes.Buffer
	if err := transcode.Copy(codec.NewEncoder(&wire), text.NewDecoder(data)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", wire.Bytes())
	if err := transcode.Copy(text.NewEncoder(os.Stdout), codec.NewDecoder(&wire)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// a1 1a 00 01 11 71 a2 01 19 05 dc 02 f5
	// <port xmlns="urn:example:port"><mtu>1500</mtu><up>true</up></port>
}
