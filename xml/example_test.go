package xml_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/xml"
)

func ExampleCodec_NewDecoder() {
	const reply = `<port xmlns="urn:example:ports">
	  <name>eth0</name>
	  <mtu>1500</mtu>
	</port>`
	dec := xml.NewCodec(xml.Options{SkipBlank: true}).NewDecoder(strings.NewReader(reply))
	for ev := new(ncwire.Event); ; {
		if err := dec.Next(ev); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		if ev.Kind == ncwire.Leaf {
			fmt.Println(ev.Name, ev.Value)
		}
	}
	// Output:
	// {urn:example:ports}name eth0
	// {urn:example:ports}mtu 1500
}

func ExampleCodec_NewEncoder() {
	const ports = "urn:example:ports"
	enc := xml.NewCodec(xml.Options{Indent: true}).NewEncoder(os.Stdout)
	for _, ev := range []ncwire.Event{
		{Kind: ncwire.Start, Name: ncwire.NewName(ports, "port")},
		{Kind: ncwire.Leaf, Name: ncwire.NewName(ports, "mtu"), Value: ncwire.UintValue(1500)},
		{Kind: ncwire.Leaf, Name: ncwire.NewName(ports, "type"), Value: ncwire.QNameValue(ncwire.NewName("urn:example:kinds", "fibre"))},
		{Kind: ncwire.End},
	} {
		if err := enc.Write(&ev); err != nil {
			log.Fatal(err)
		}
	}
	if err := enc.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <port xmlns="urn:example:ports">
	//   <mtu>1500</mtu>
	//   <type xmlns:ns1="urn:example:kinds">ns1:fibre</type>
	// </port>
}
