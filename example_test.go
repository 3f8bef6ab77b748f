package ncwire_test

import (
	"errors"
	"fmt"
	"io"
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
