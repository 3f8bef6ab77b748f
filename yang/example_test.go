package yang_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/yang"
)

func ExampleLoad() {
	// For files on disk, give Paths in place of FS.
	s, err := yang.Load(yang.Options{FS: corpus.YANG(), Modules: []string{"corpus-interfaces"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range s.Modules() {
		if m.Implemented {
			fmt.Println(m.Name)
		}
	}
	// Output: corpus-interfaces
}

// A client downloads what a module turns out to import.
func ExampleMissingError() {
	server := map[string]string{
		"lamp":  `module lamp { namespace urn:lamp; prefix l; import units { prefix u; } leaf level { type u:percent; } }`,
		"units": `module units { namespace urn:units; prefix u; typedef percent { type uint8; } }`,
	}
	opts := yang.Options{Texts: []string{server["lamp"]}, Modules: []string{"lamp"}}
	s, err := yang.Load(opts)
	if missing, ok := errors.AsType[*yang.MissingError](err); ok {
		fmt.Println("downloading", missing.Name)
		opts.Texts = append(opts.Texts, server[missing.Name])
		s, err = yang.Load(opts)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(s.Modules()), "modules")
	// Output:
	// downloading units
	// 2 modules
}
