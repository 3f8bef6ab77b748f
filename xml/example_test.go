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
	w := ncwire.NewWriter(enc)
	w.Start(ncwire.NewName(ports, "port"))
	w.Uint(ncwire.NewName(ports, "mtu"), 1500)
	w.Leaf(ncwire.NewName(ports, "type"), ncwire.PrefixedQNameValue(ncwire.NewName("urn:example:kinds", "fibre"), "kind"))
	w.End()
	if err := enc.Close(); err != nil { // which repeats any error of w
		log.Fatal(err)
	}
	// Output:
	// <port xmlns="urn:example:ports">
	//   <mtu>1500</mtu>
	//   <type xmlns:kind="urn:example:kinds">kind:fibre</type>
	// </port>
}
