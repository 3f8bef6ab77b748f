package bitstream_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/ncwire/ncwire/exi/bitstream"
)

func Example() {
	var w bitstream.Writer
	if err := w.WriteNBit(5, 3); err != nil {
		log.Fatal(err)
	}
	if err := w.WriteString("up"); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d bits: %08b\n", w.BitOffset(), w.Bytes())

	r := bitstream.NewReader(bytes.NewReader(w.Bytes()))
	fmt.Println(r.ReadNBit(3))
	fmt.Println(r.ReadString())
	fmt.Println(r.ReadUint())
	// Output:
	// 27 bits: [10100000 01001110 10101110 00000000]
	// 5 <nil>
	// up <nil>
	// 0 bitstream: reading an unsigned integer at bit 27: unexpected EOF
}
