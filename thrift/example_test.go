package thrift_test

import (
	"fmt"
	"log"
	"regexp"
	"strings"

	"github.com/ncwire/ncwire/thrift"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// NETCONF's own messages need no modules.
func Example() {
	codec, err := thrift.NewCodec(thrift.Options{})
	if err != nil {
		log.Fatal(err)
	}
	var wire strings.Builder
	reply := strings.NewReader(`<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="7"><ok/></rpc-reply>`)
	if err := transcode.Copy(codec.NewEncoder(&wire), xml.NewCodec(xml.Options{}).NewDecoder(reply)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", wire.String())
	// Output: 5c 1c 48 01 37 00 31 00 00
}

func ExampleCodec_Export() {
	schema, err := yang.Load(yang.Options{Texts: []string{
		`module ports { namespace "urn:ports"; prefix p; list port { key name; leaf name { type string; } leaf mtu { type uint16; } } }`,
	}})
	if err != nil {
		log.Fatal(err)
	}
	codec, err := thrift.NewCodec(thrift.Options{Schema: schema})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", regexp.MustCompile(`struct Port {[^}]*}`).Find(codec.Export()["ncwire.thrift"]))
	// Output:
	// struct Port {
	//   1: optional Metadata metadata;
	//   2: optional list<LeafMetadata> leaf_metadata;
	//   3: optional list<Xml> xml;
	//   4: optional string name; // key
	//   5: optional i32 mtu; // uint16
	// }
}
