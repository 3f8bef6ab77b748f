package gpb_test

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

func Example() {
	schema, err := yang.Load(yang.Options{Texts: []string{
		`module ports { namespace "urn:ports"; prefix p; container port { leaf mtu { type uint16; } } }`,
	}})
	if err != nil {
		log.Fatal(err)
	}
	codec, err := gpb.NewCodec(gpb.Options{Schema: schema})
	if err != nil {
		log.Fatal(err)
	}

	var wire bytes.Buffer
	text, in := xml.NewCodec(xml.Options{}), strings.NewReader(`<port xmlns="urn:ports"><mtu>1500</mtu></port>`)
	if err := transcode.Copy(codec.NewEncoder(&wire), text.NewDecoder(in)); err != nil {
		log.Fatal(err)
	}
	fmt.Println(wire.Len(), "bytes")
	if err := transcode.Copy(text.NewEncoder(os.Stdout), codec.NewDecoder(&wire)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 17 bytes
	// <port xmlns="urn:ports"><mtu>1500</mtu></port>
}
