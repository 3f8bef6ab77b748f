// This program holds the Go code of the README.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/xml"
)

type Interface struct {
	XMLName  struct{} `xml:"urn:ietf:params:xml:ns:yang:ietf-interfaces interface"`
	Name     string   `xml:"name"`
	InOctets uint64   `xml:"statistics>in-octets"`
}

func main() {
	codec, err := exi.NewCodec(exi.Options{Preserve: exi.PreservePrefixes, HeaderOptions: true}) // once
	if err != nil {
		log.Fatal(err)
	}
	data, err := structs.Marshal(codec, Interface{Name: "eth0", InOctets: 1500})
	if err != nil {
		log.Fatal(err)
	}
	var eth0 Interface
	if err := structs.Unmarshal(codec, data, &eth0); err != nil {
		log.Fatal(err)
	}
	fmt.Fprintln(os.Stderr, eth0.Name, eth0.InOctets)

	text := xml.NewCodec(xml.Options{})
	if err := ncwire.Copy(codec.NewEncoder(os.Stdout), text.NewDecoder(os.Stdin)); err != nil {
		log.Fatal(err)
	}
}
