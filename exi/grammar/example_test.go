package grammar_test

import (
	"fmt"
	"log"
	"maps"
	"slices"
	"testing/fstest"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/yang"
)

func ExampleFromYANG() {
	modules, err := yang.Load(yang.Options{Texts: []string{`module fan { namespace "urn:fan"; prefix f; leaf speed { type uint16; } }`}})
	if err != nil {
		log.Fatal(err)
	}
	schema := grammar.FromYANG(modules)
	if _, err := exi.NewCodec(exi.Options{Schema: schema, HeaderOptions: true}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(schema.ID())

	files, err := grammar.ExportXSD(modules) // for peers that are not ncwire
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(slices.Sorted(maps.Keys(files)))
	// Output:
	// yang:8/gv6Pmb true
	// [fan.xsd netconf.xsd notification.xsd schema.xsd xml.xsd]
}

func ExampleLoadXSDFS() {
	files := fstest.MapFS{"fan.xsd": {Data: []byte(`<schema xmlns="http://www.w3.org/2001/XMLSchema">
		<element name="speed" type="rpm"/>
	</schema>`)}}
	_, err := grammar.LoadXSDFS(files, "fan.xsd")
	fmt.Println(err)
	// Output:
	// fan.xsd:2: type {http://www.w3.org/2001/XMLSchema}rpm is not declared
}
