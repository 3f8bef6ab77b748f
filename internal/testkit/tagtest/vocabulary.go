package tagtest

import (
	"encoding/xml"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"time"
)

const (
	moduleSpace = "urn:a"
	otherSpace  = "http://example.com/b"
)

// module describes the names that types and documents use most, so that the
// formats that YANG drives carry their values typed, and the rest generically.
const module = `module m {
  yang-version 1.1;
  namespace "urn:a";
  prefix m;
  identity kind;
  identity one { base kind; }
  grouping leaves {
    leaf s { type string; }
    leaf i { type int64; }
    leaf u { type uint64; }
    leaf t { type boolean; }
    leaf d { type decimal64 { fraction-digits 2; } }
    leaf bin { type binary; }
    leaf e { type enumeration { enum up; enum 7; enum true; } }
    leaf id { type identityref { base kind; } }
    leaf-list n { type int32; }
    leaf-list v { type union { type uint8; type boolean; type int64; type string; } }
  }
  grouping inner { uses leaves; container a { uses leaves; } list b { uses leaves; } container c { uses leaves; } }
  grouping outer { uses leaves; container a { uses inner; } list b { uses inner; } container c { uses inner; } }
  container a { config false; uses outer; }
  container c { config false; uses outer; }
}`

var (
	parentNames = []string{"a", "b", "c"}
	leafNames   = []string{"s", "i", "u", "t", "d", "bin", "e", "id", "n", "v"}

	nameType = reflect.TypeFor[xml.Name]()
	attrType = reflect.TypeFor[xml.Attr]()
	timeType = reflect.TypeFor[time.Time]()
	anyType  = reflect.TypeFor[any]()
)

// dice make the choices of a generator.
type dice struct {
	*rand.Rand
	// flawed allows what usually fails. Without it most cases succeed, so that
	// one failure does not hide all else in them.
	flawed bool
}

func newDice(seed, stream uint64) dice {
	// Small seeds that differ in one bit must not give related choices.
	const spread = 0x9E3779B97F4A7C15
	return dice{Rand: rand.New(rand.NewPCG(seed*spread, stream*spread)), flawed: seed%4 == 0} //nolint:gosec // cases must repeat
}

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) flaw(n int) bool { return d.oneIn(n) && d.flawed }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// A tag is a field's xml tag, taken apart without judging it.
type tag struct {
	space   string
	path    []string // never empty; its last name is "" if the tag gives none
	options []string
}

func tagOf(field reflect.StructField) tag {
	name, options := parseTag(field)
	return tag{space: name.Space, path: strings.Split(name.Local, ">"), options: options}
}

func (t tag) has(option string) bool { return slices.Contains(t.options, option) }

// itemOf returns the type that one element or attribute of a field is stored in.
func itemOf(t reflect.Type) reflect.Type {
	for {
		isList := (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem().Kind() != reflect.Uint8
		if !isList && t.Kind() != reflect.Pointer {
			return t
		}
		t = t.Elem()
	}
}
