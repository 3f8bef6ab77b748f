package ygotbind_test

// A module, and structs for it in the forms that ygot's generator gives them.
// Package interop/ygot tests what the generator itself makes.

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/structs/ygotbind"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

var modules = []string{`module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  import ietf-yang-types { prefix yang; }
  import ietf-yang-metadata { prefix md; }
  md:annotation origin { type identityref { base medium; } }
  identity medium;
  identity fibre { base medium; }
  identity air { base medium; }
  typedef label { type union { type uint8 { range 1..99; } type enumeration { enum NONE; } type string { pattern "[a-z]+"; } } }
  grouping port { leaf name { type string; } leaf mtu { type uint16; } }
  container ports { list port {
    key name;
    container config { uses port; }
    container state { config false; uses port; leaf drops { type uint64; } }
    leaf name { type leafref { path ../config/name; } }
    container radio { presence on; leaf gain { type decimal64 { fraction-digits 2; } } }
  } }
  container box {
    leaf medium { type identityref { base medium; } }
    leaf locked { type empty; }
    leaf secret { type binary; }
    leaf target { type instance-identifier; }
    leaf filter { type yang:xpath1.0; }
    leaf-list labels { type label; }
    list route { key "label metric"; leaf metric { type int8; } leaf label { type label; } }
    list rule { key id; ordered-by user; leaf id { type uint8; } }
    list event { config false; leaf text { type string; } }
  }
}`,
	`module ietf-yang-types { namespace "urn:ietf:params:xml:ns:yang:ietf-yang-types"; prefix yang; typedef xpath1.0 { type string; } }`,
	`module ietf-yang-metadata { namespace "urn:ietf:params:xml:ns:yang:ietf-yang-metadata"; prefix md; extension annotation { argument name; } }`,
}

var loadSchema = sync.OnceValues(func() (*yang.Schema, error) { return yang.Load(yang.Options{Texts: modules}) })

type Device struct {
	Box  *Box             `path:"box" module:"m"`
	Port map[string]*Port `path:"ports/port" module:"m/m"`
}

type Port struct {
	ΛMetadata []annotation `path:"@" ygotAnnotation:"true"`
	Drops     *uint64      `path:"state/drops" module:"m/m"`
	Mtu       *uint16      `path:"config/mtu" module:"m/m" shadow-path:"state/mtu" shadow-module:"m/m"`
	ΛMtu      []annotation `path:"config/@mtu" ygotAnnotation:"true"`
	Name      *string      `path:"config/name|name" module:"m/m|m" shadow-path:"state/name|name" shadow-module:"m/m|m"`
	Radio     *Radio       `path:"radio" module:"m" yangPresence:"true"`
	Speed     *uint32      `path:"config/speed" module:"m/m"` // not in the schema
}

// StatePort prefers state, and has no shadow paths.
type StatePort struct {
	Mtu  *uint16 `path:"state/mtu" module:"m/m"`
	Name *string `path:"state/name|name" module:"m/m|m"`
}

// PlainPort has paths that are not compressed.
type PlainPort struct {
	Config *PortConfig `path:"config" module:"m"`
	Name   *string     `path:"name" module:"m"`
}

type PortConfig struct {
	Mtu  *string `path:"mtu" module:"m"` // not the schema's type
	Name *string `path:"name" module:"m"`
}

type Radio struct {
	Gain *float64 `path:"gain" module:"m"`
}

type Box struct {
	Event  []*Event            `path:"event" module:"m"`
	Filter *string             `path:"filter" module:"m"`
	Labels []Label             `path:"labels" module:"m"`
	Locked YANGEmpty           `path:"locked" module:"m"`
	Medium Medium              `path:"medium" module:"m"`
	Route  map[RouteKey]*Route `path:"route" module:"m"`
	Rule   *Rules              `path:"rule" module:"m"`
	Secret Binary              `path:"secret" module:"m"`
	Target any                 `path:"target" module:"m"`
}

type Event struct {
	Text *string `path:"text" module:"m"`
}

type Route struct {
	Label  Wrapped `path:"label" module:"m"`
	Metric *int8   `path:"metric" module:"m"`
}

type RouteKey struct {
	Label  Wrapped `path:"label"`
	Metric int8    `path:"metric"`
}

type Rule struct {
	ID *uint8 `path:"id" module:"m"`
}

type Rules struct{ entries []*Rule }

func (r *Rules) Values() []*Rule { return r.entries }

func (r *Rules) Append(rule *Rule) error {
	if slices.ContainsFunc(r.entries, func(held *Rule) bool { return *held.ID == *rule.ID }) {
		return errors.New("the rule is there already")
	}
	r.entries = append(r.entries, rule)
	return nil
}

func (*Device) IsYANGGoStruct()    {}
func (*Port) IsYANGGoStruct()      {}
func (*StatePort) IsYANGGoStruct() {}
func (*PlainPort) IsYANGGoStruct() {}
func (*Radio) IsYANGGoStruct()     {}
func (*Box) IsYANGGoStruct()       {}

type (
	Binary      []byte
	YANGEmpty   bool
	UnionUint8  uint8
	UnionString string
	Medium      int64
	Special     int64
	annotation  string
	definition  struct{ Name, DefiningModule string }
)

const (
	fibre Medium  = 1
	none  Special = 1
)

var (
	enums = map[string]map[int64]definition{
		"Medium":  {1: {"fibre", "m"}},
		"Special": {1: {Name: "NONE"}},
	}
	enumTypes = map[string][]reflect.Type{"/box/labels": {reflect.TypeFor[Special]()}}
)

func (Medium) IsYANGGoEnum()                            {}
func (Special) IsYANGGoEnum()                           {}
func (Medium) ΛMap() map[string]map[int64]definition    { return enums }
func (Special) ΛMap() map[string]map[int64]definition   { return enums }
func (*Device) ΛEnumTypeMap() map[string][]reflect.Type { return enumTypes }
func (a annotation) MarshalJSON() ([]byte, error)       { return []byte(a), nil }

// Label is a simple union.
type Label interface{ isLabel() }

func (UnionUint8) isLabel()  {}
func (UnionString) isLabel() {}
func (Special) isLabel()     {}

//nolint:revive // The generator's name.
func (*Box) To_Label(v any) (Label, error) {
	switch v := v.(type) {
	case Label:
		return v, nil
	case uint8:
		return UnionUint8(v), nil
	case string:
		return UnionString(v), nil
	}
	return nil, fmt.Errorf("a %T is no label", v)
}

// Wrapped is a union of wrappers, which has none for strings.
type (
	Wrapped        interface{ isWrapped() }
	WrappedUint8   struct{ Uint8 uint8 }
	WrappedSpecial struct{ Special Special }
)

func (*WrappedUint8) isWrapped()   {}
func (*WrappedSpecial) isWrapped() {}

//nolint:revive // The generator's name.
func (*Route) To_Wrapped(v any) (Wrapped, error) {
	switch v := v.(type) {
	case uint8:
		return &WrappedUint8{v}, nil
	case Special:
		return &WrappedSpecial{v}, nil
	}
	return nil, fmt.Errorf("a %T has no wrapper", v)
}

var fragments = xml.NewCodec(xml.Options{Fragment: true})

func newBinding(t *testing.T, options ygotbind.Options) *ygotbind.Binding {
	t.Helper()
	var err error
	options.Schema, err = loadSchema()
	if err != nil {
		t.Fatal(err)
	}
	b, err := ygotbind.New(options)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func read(tree *ygotbind.Tree, text string) error {
	return tree.UnmarshalEvents(fragments.NewDecoder(strings.NewReader(text)))
}

func mustRead(t *testing.T, tree *ygotbind.Tree, text string) {
	t.Helper()
	if err := read(tree, text); err != nil {
		t.Fatal(err)
	}
}

func write(tree *ygotbind.Tree, name ncwire.Name) (string, error) {
	var out bytes.Buffer
	enc := fragments.NewEncoder(&out)
	if err := tree.MarshalEvents(enc, name); err != nil {
		return "", err
	}
	err := enc.Close()
	return out.String(), err
}

func checkWrites(t *testing.T, tree *ygotbind.Tree, want string) {
	t.Helper()
	got, err := write(tree, ncwire.Name{})
	if err != nil || got != want {
		t.Errorf("wrote %s, %v\nwant  %s", got, err, want)
	}
}

func checkFails(t *testing.T, err error, path, words string) {
	t.Helper()
	placed, ok := errors.AsType[*ncwire.Error](err)
	if !ok || placed.Path != path || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v\nwant an error in %q with %q", err, path, words)
	}
}

func inPorts(entries string) string { return `<ports xmlns="urn:m">` + entries + `</ports>` }
func inPort(content string) string  { return inPorts(`<port>` + content + `</port>`) }
func inBox(content string) string   { return `<box xmlns="urn:m">` + content + `</box>` }
