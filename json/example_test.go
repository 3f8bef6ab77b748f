package json_test

import (
	"log"
	"os"
	"strings"

	"github.com/ncwire/ncwire/json"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

func Example() {
	schema, err := yang.Load(yang.Options{Texts: []string{`
		module lamp {
			namespace "urn:example:lamp"; prefix l;
			container lamp { leaf on { type boolean; } leaf-list level { type uint8; } }
		}`}})
	if err != nil {
		log.Fatal(err)
	}
	codec, err := json.NewCodec(json.Options{Schema: schema})
	if err != nil {
		log.Fatal(err)
	}
	data := strings.NewReader(`<lamp xmlns="urn:example:lamp"><level>10</level><on>true</on><level>90</level></lamp>`)
	if err := transcode.Copy(codec.NewEncoder(os.Stdout), xml.NewCodec(xml.Options{}).NewDecoder(data)); err != nil {
		log.Fatal(err)
	}
	// Output: {"lamp:lamp":{"level":[10,90],"on":true}}
}
