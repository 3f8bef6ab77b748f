package structs_test

import (
	"fmt"
	"log"

	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/xml"
)

// An identity means the same under any prefix.
func ExampleIdentity() {
	const types = "urn:ietf:params:xml:ns:yang:iana-if-type"
	ethernet := structs.Identity{Namespace: types, Name: "ethernetCsmacd"}

	var port struct {
		Type structs.Identity `xml:"type"`
	}
	message := `<interface xmlns:x="` + types + `"><type>x:ethernetCsmacd</type></interface>`
	if err := structs.Unmarshal(xml.NewCodec(xml.Options{}), []byte(message), &port); err != nil {
		log.Fatal(err)
	}
	fmt.Println(port.Type == ethernet)
	// Output: true
}

// A leaf that carries an operation is a struct, with its value as character data.
func ExampleOperation() {
	type Leaf struct {
		Operation structs.Operation `xml:"operation,attr"`
		Value     string            `xml:",chardata"`
	}
	type Port struct {
		XMLName     struct{} `xml:"urn:example:ports port"`
		Name        string   `xml:"name"`
		Description *Leaf    `xml:"description"`
	}
	edit := Port{Name: "eth0", Description: &Leaf{Operation: structs.Delete}}
	text, err := structs.Marshal(xml.NewCodec(xml.Options{Indent: true}), edit)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", text)
	// Output:
	// <port xmlns="urn:example:ports">
	//   <name>eth0</name>
	//   <description xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"/>
	// </port>
}
