package transcode_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

func ExampleCopy() {
	const message = `<ports><port>eth0</port><port>eth1</port></ports>`
	config := transcode.Config{}
	binary, err := config.CodecFor("application/exi")
	if err != nil {
		log.Fatal(err)
	}
	text := xml.NewCodec(xml.Options{Indent: true})

	var wire bytes.Buffer
	if err := transcode.Copy(binary.NewEncoder(&wire), text.NewDecoder(strings.NewReader(message))); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(message), "bytes became", wire.Len())
	if err := transcode.Copy(text.NewEncoder(os.Stdout), binary.NewDecoder(&wire)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 49 bytes became 28
	// <ports>
	//   <port>eth0</port>
	//   <port>eth1</port>
	// </ports>
}

func ExampleUnmarshal() {
	type Port struct {
		Name string `xml:"name"`
		MTU  int    `xml:"mtu"`
	}
	codec, err := new(transcode.Config).Codec(transcode.EXI)
	if err != nil {
		log.Fatal(err)
	}
	var wire bytes.Buffer
	if err := transcode.Marshal(codec.NewEncoder(&wire), Port{"eth0", 1500}); err != nil {
		log.Fatal(err)
	}
	var port Port
	if err := transcode.Unmarshal(codec.NewDecoder(&wire), &port); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", port)
	// Output: {Name:eth0 MTU:1500}
}

// A device writes its counters as typed events, once for all formats.
func Example_counters() {
	schema, err := yang.Load(yang.Options{Texts: []string{
		`module box { namespace "urn:box"; prefix b; container port { leaf octets { type uint64; } } }`,
	}})
	if err != nil {
		log.Fatal(err)
	}
	port := ncwire.NewName("urn:box", "port")
	octets := ncwire.NewName("urn:box", "octets")
	config := transcode.Config{Schema: schema}
	for _, format := range []transcode.Format{transcode.XML, transcode.JSON, transcode.CBOR} {
		codec, err := config.Codec(format)
		if err != nil {
			log.Fatal(err)
		}
		var wire bytes.Buffer
		enc := codec.NewEncoder(&wire)
		w := ncwire.NewWriter(enc)
		w.Start(port)
		w.Uint(octets, 1500)
		w.End()
		if err := enc.Close(); err != nil { // which repeats any error of w
			log.Fatal(err)
		}
		fmt.Printf("%#q\n", wire.Bytes())
	}
	// Output:
	// `<port xmlns="urn:box"><octets>1500</octets></port>`
	// `{"box:port":{"octets":"1500"}}`
	// "\xa1hbox:port\xa1foctets\x19\x05\xdc"
}
