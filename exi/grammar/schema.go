// Package grammar compiles schemas into EXI grammars.
package grammar

// A Schema is a set of schema-informed grammars.
type Schema struct{ id string }

// ID returns the schemaId that names the schema in a stream's header, if it has one.
func (s *Schema) ID() string { return s.id }
