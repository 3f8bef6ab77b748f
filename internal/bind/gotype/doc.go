// Package gotype binds Go values to events, both ways, by the tags and with the
// results of encoding/xml. tags.go reads the tags, and decode.go and encode.go
// each open with the plan of their direction.
package gotype
