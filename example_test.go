package ncwire_test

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

// Code that reads events works with the decoder of any encoding.
func ExampleDecoder() {
	dec := xml.NewCodec(xml.Options{}).NewDecoder(strings.NewReader(`<port><mtu>1500</mtu><up></port>`))
	var ev ncwire.Event
	err := dec.Next(&ev)
	for ; err == nil; err = dec.Next(&ev) {
		fmt.Println(ev.Kind, ev.Name)
	}
	if !errors.Is(err, io.EOF) {
		fmt.Println(err)
	}
	// Output:
	// Start port
	// Leaf mtu
	// xml: line 1, column 26 (offset 25), in /port/up: malformed input: <up> is closed by </port>
}

// A counter is text in XML and a number in the binary encodings. AsUint reads both.
func ExampleValue_AsUint() {
	for _, v := range []ncwire.Value{ncwire.UintValue(1500), ncwire.StringValue("1500"), ncwire.StringValue("70000")} {
		fmt.Println(v.AsUint(16))
	}
	// Output:
	// 1500 <nil>
	// 1500 <nil>
	// 0 cannot read "70000" as uint16: value out of range
}

func ExampleSkip() {
	const port = `<port><peer><name>core1</name></peer><name>eth0</name></port>`
	dec := xml.NewCodec(xml.Options{}).NewDecoder(strings.NewReader(port))
	var ev ncwire.Event
	err := dec.Next(&ev)
	for ; err == nil; err = dec.Next(&ev) {
		switch ev.Name.Local() {
		case "peer":
			if err := ncwire.Skip(dec, &ev); err != nil {
				log.Fatal(err)
			}
		case "name":
			fmt.Println(ev.Value)
		}
	}
	if !errors.Is(err, io.EOF) {
		log.Fatal(err)
	}
	// Output: eth0
}

func ExampleWriter() {
	// Making a name costs a lookup, so a real program makes each once.
	name := func(local string) ncwire.Name { return ncwire.NewName("urn:example:ports", local) }

	enc := xml.NewCodec(xml.Options{Indent: true}).NewEncoder(os.Stdout)
	w := ncwire.NewWriter(enc)
	w.Start(name("port"))
	w.Text(name("name"), "eth0")
	w.Bool(name("enabled"), true)
	w.Uint(name("in-octets"), 81920)
	w.Leaf(name("power"), ncwire.DecimalValue(-235, 2))
	w.End()
	if err := w.Err(); err != nil {
		log.Fatal(err)
	}
	if err := enc.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <port xmlns="urn:example:ports">
	//   <name>eth0</name>
	//   <enabled>true</enabled>
	//   <in-octets>81920</in-octets>
	//   <power>-2.35</power>
	// </port>
}
