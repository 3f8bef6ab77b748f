package exi_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

func Example() {
	const rpc = `<rpc xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="7"><get/></rpc>`
	text := xml.NewCodec(xml.Options{})
	codec, err := exi.NewCodec(exi.Options{Schema: grammar.NETCONF(), Preserve: exi.PreservePrefixes})
	if err != nil {
		log.Fatal(err)
	}
	var stream bytes.Buffer
	if err := transcode.Copy(codec.NewEncoder(&stream), text.NewDecoder(strings.NewReader(rpc))); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(rpc), "bytes became", stream.Len())
	if err := transcode.Copy(text.NewEncoder(os.Stdout), codec.NewDecoder(&stream)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 80 bytes became 12
	// <rpc xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="7"><get/></rpc>
}

func Example_yang() {
	modules, err := yang.Load(yang.Options{Texts: []string{`module fan { namespace "urn:fan"; prefix f;
		container fan { leaf speed { type uint16; } leaf running { type boolean; } } }`}})
	if err != nil {
		log.Fatal(err)
	}
	codec, err := exi.NewCodec(exi.Options{Schema: grammar.FromYANG(modules)})
	if err != nil {
		log.Fatal(err)
	}
	data := strings.NewReader(`<fan xmlns="urn:fan"><speed>4200</speed><running>true</running></fan>`)
	var stream bytes.Buffer
	if err := transcode.Copy(codec.NewEncoder(&stream), xml.NewCodec(xml.Options{}).NewDecoder(data)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", stream.Bytes())
	// Output: 80 01 d0 40 54
}
