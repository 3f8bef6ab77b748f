// This program holds the Go code of the README.
package main

import (
	"log"
	"os"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/xml"
)

func main() {
	text := xml.NewCodec(xml.Options{})
	binary, err := exi.NewCodec(exi.Options{Preserve: exi.PreservePrefixes, HeaderOptions: true})
	if err != nil {
		log.Fatal(err)
	}
	if err := ncwire.Copy(binary.NewEncoder(os.Stdout), text.NewDecoder(os.Stdin)); err != nil {
		log.Fatal(err)
	}
}
