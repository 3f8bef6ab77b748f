// Package gogen writes YANG modules as Go types, which package structs binds to
// any encoding.
//
// It works in three steps. A builder walks the schema and makes a declaration for
// each distinct container, list entry, operation, enumeration, set of bits and
// base identity (declare.go, leaves.go). The declarations are then named all at
// once, since a name depends on its rivals (scope.go, words.go). Last, each is
// printed into the file of its module (print.go). The folder support holds the
// code that is the same in every export.
package gogen

import (
	"errors"
	"fmt"
	"go/token"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

// CheckPackage says why a name cannot be that of a package, if it cannot.
func CheckPackage(name string) error {
	if !token.IsIdentifier(name) || name == "_" {
		return errors.New("want a Go identifier that is not a keyword, such as model")
	}
	return nil
}

// Generate returns the files of a package, by name. The same modules always give
// the same bytes.
func Generate(modules *yang.Schema, packageName string) (map[string][]byte, error) {
	if err := CheckPackage(packageName); err != nil {
		return nil, fmt.Errorf("the package name %.100q: %w", packageName, err)
	}
	s := (*schema.Schema)(modules)
	for _, m := range s.Modules() {
		if err := checkNamespace(m); err != nil {
			return nil, err
		}
	}
	b := newBuilder(s)
	b.declareRoots()
	b.nameDeclarations()

	p := newPrinter(s, packageName)
	for _, d := range b.declarations {
		p.print(d)
	}
	return p.finish()
}
