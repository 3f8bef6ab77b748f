package yang_test

import (
	"errors"
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/yang"
)

func TestFaultsHaveTheirLine(t *testing.T) {
	for body, want := range map[string]string{
		`compartment c;`:                   `unknown statement "compartment"`,
		`container c }`:                    `expected ";" or "{" to end the container`,
		`container c { `:                   `missing "}"`,
		`} container c;`:                   `expected a statement, found "}"`,
		`leaf "x;`:                         `missing " to close`,
		`leaf "x" + y;`:                    `expected a quoted string after "+"`,
		`/* leaf`:                          `missing "*/"`,
		`leaf /* x`:                        `missing "*/"`,
		`container "a<b";`:                 "container needs an identifier",
		`revision ../x;`:                   "revision needs a date",
		"x:y { namespace 'a\x1b'; }":       `namespace needs a URI, not "a\x1b"`,
		"x:y { enum caf\xe9; }":            "enum needs a name in UTF-8",
		`import b { prefix b; }`:           "module b not found in the texts given",
		`import a { prefix a; }`:           "the import of a needs a prefix of its own",
		`include a;`:                       "a is not a submodule",
		`leaf x;`:                          "leaf x has no type",
		`leaf x { type t; }`:               `unknown typedef "t"`,
		`leaf x { type p:t; }`:             `no import has the prefix of "p:t"`,
		`uses g;`:                          `unknown grouping "g"`,
		`grouping g; grouping g;`:          "grouping g is defined twice",
		`identity i; identity i;`:          "identity i is defined twice",
		`identity i { base j; }`:           `unknown identity "j"`,
		`anyxml x; choice c { anyxml x; }`: "two nodes named x",
		`list l { key k; }`:                `list l has no leaf "k"`,
		`case c;`:                          `case "c" is not allowed here`,
		`container c { rpc r; }`:           `rpc "r" is not allowed here`,
		`action x;`:                        `action "x" is not allowed here`,
		`augment /x { anyxml y; }`:         `no node "/x" to augment`,
		`anyxml x; augment /x {anyxml y;}`: `anyxml "y" is not allowed here`,
		`grouping g; uses g { refine x; }`: `grouping g has no node "x" to refine`,

		`anyxml x; deviation /x { deviate y; }`:                                    `unknown deviate "y"`,
		`leaf x { type union; }`:                                                   "type union needs a type statement",
		`leaf x { type decimal64 { fraction-digits 19; } }`:                        "from 1 to 18",
		`leaf x { type bits { bit b { position -1; } } }`:                          "must be from 0 to 4294967295",
		`leaf x { type enumeration { enum a; enum b { value 0; } } }`:              "has the name or value of another",
		`typedef t { type bits { bit a; } } leaf x { type t { bit b; } }`:          `type t has no bit "b"`,
		`grouping g { container c { uses g; } } uses g;`:                           "grouping g is defined in terms of itself",
		`typedef t { type union { type u; } } typedef u {type t;} leaf x{type t;}`: "typedef t is defined in terms of itself",
		`identity i { base j; } identity j { base i; }`:                            "identity i is defined in terms of itself",
	} {
		t.Run(body, func(t *testing.T) {
			text := module("a", "description \"two\r\nlines\"; // comment\r\n"+body)
			_, err := yang.Load(yang.Options{Texts: []string{text}})
			wantError(t, err, want)
			if placed, ok := errors.AsType[*yang.Error](err); !ok || placed.Line != 4 || placed.File != "text 1" {
				t.Errorf("got %v, want an Error at line 4 of text 1", err)
			}
		})
	}
}

func TestFaultsOfASet(t *testing.T) {
	a, sub := module("a", ""), `submodule s { belongs-to b { prefix b; } }`
	older, newer := module("r", "revision 2020-01-01;"), module("r", "revision 2021-01-01;")
	for want, opts := range map[string]yang.Options{
		"no YANG module found":                      {},
		"expected exactly one module":               {Texts: []string{a + a}},
		"needs a namespace and a prefix":            {Texts: []string{"module a;"}},
		"a and b have the same namespace":           {Texts: []string{a, "module b { namespace urn:a; prefix b; }"}},
		"s does not belong to a":                    {Texts: []string{module("a", "include s;"), sub}},
		"s is a submodule: choose its module, b":    {Texts: []string{sub}, Modules: []string{"s"}},
		"two revisions of module r":                 {Texts: []string{older, newer}, Modules: []string{"r@2020-01-01", "r@2021-01-01"}},
		"r@2019-01-01 not found in the texts given": {Texts: []string{older}, Modules: []string{"r@2019-01-01"}},
		"(only r@2020-01-01)":                       {Texts: []string{older}, Modules: []string{"r@2019-01-01"}},
		`text 2:1: missing "}"`:                     {Texts: []string{module("a", "import b { prefix b; }"), "module b {"}, Modules: []string{"a"}},
		"a name that a file could have":             {Texts: []string{module(strings.Repeat("n", 256), "")}},
		"no-such-folder":                            {Paths: []string{"no-such-folder"}},
	} {
		_, err := yang.Load(opts)
		wantError(t, err, want)
	}
}

// chain repeats a format, in which %[1]d counts from 0 and %[2]d from 1.
func chain(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

var memoryLimit = flag.Int("memory-limit", 32<<20, "the limit that explosive modules must hit; 0 is the default of the product")

func TestLimits(t *testing.T) {
	const deep, doublings = 600, 60
	for name, tt := range map[string]struct {
		body  string
		limit ncwire.Limit
	}{
		"nested statements": {strings.Repeat("container c {", 1e6), ncwire.LimitDepth},
		"nested groupings":  {"uses g0;" + chain(deep, "grouping g%d { uses g%d; }"), ncwire.LimitDepth},
		"nested typedefs":   {"leaf x { type t0; }" + chain(deep, "typedef t%d { type t%d; }"), ncwire.LimitDepth},
		"nested identities": {"identity i600;" + chain(deep, "identity i%d { base i%d; }"), ncwire.LimitDepth},
		"nested leafrefs":   {chain(deep, "leaf x%d { type leafref { path ../x%d; } }"), ncwire.LimitDepth},
		"nested augments": {
			strings.Repeat("container c {", 300) + strings.Repeat("}", 300) +
				"augment " + strings.Repeat("/c", 300) + "{" + strings.Repeat("container c {", 300) + strings.Repeat("}", 301),
			ncwire.LimitDepth,
		},
		"doubling nodes": {
			"uses g0; grouping g60;" + chain(doublings, "grouping g%d { container a { uses g%[2]d; } container b { uses g%[2]d; } }"),
			ncwire.LimitMemory,
		},
		"doubling nothing": {"uses g0; grouping g60;" + chain(doublings, "grouping g%d { uses g%[2]d; uses g%[2]d; }"), ncwire.LimitMemory},
		"doubling enums": {
			"leaf x { type t0; } typedef t15 { type enumeration {" + chain(1000, "enum e%d-%d;") + "} }" +
				chain(15, "typedef t%d { type union { type t%[2]d; type t%[2]d; } }"),
			ncwire.LimitMemory,
		},
		"long paths":         {"container " + strings.Repeat("c", 1e6) + "{" + chain(2000, "anyxml x%d-%d;") + "}", ncwire.LimitMemory},
		"repeating patterns": {chain(200, "leaf x%d { type string { pattern '(a{999}){400}%d'; } }"), ncwire.LimitMemory},
		"endless joining":    {"anyxml 'x'" + strings.Repeat("+'x'", 1e5) + ";", ncwire.LimitMemory},
		"endless statements": {strings.Repeat("a:b;", 5e6), ncwire.LimitMemory},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := yang.Load(yang.Options{Texts: []string{module("a", tt.body)}, Limits: ncwire.Limits{Memory: *memoryLimit}})
			if limit, ok := errors.AsType[*ncwire.LimitError](err); !ok || limit.Limit != tt.limit {
				t.Errorf("got %v, want to pass the limit on %s", err, tt.limit)
			}
		})
	}
}

func TestUnionsAreBounded(t *testing.T) {
	body := "leaf x { type t0; } typedef t17 { type empty; }" + chain(17, "typedef t%d { type union { type t%[2]d; type t%[2]d; } }")
	_, err := yang.Load(yang.Options{Texts: []string{module("a", body)}})
	wantError(t, err, "a union has more than 65535 members")
}

func TestWideModules(t *testing.T) {
	const n = 20_000
	s := loadTexts(t, module("a", chain(n, "container c%d; augment /c%[1]d { leaf x%d { type leafref { path /id; } } }")+"leaf id { type int8; }"))
	equal(t, 2*n+2, len(s.Nodes()))
	equal(t, "/a:c19999/x20000 leaf config int8", describeNode(s.Find("/a:c19999/x20000")))
}
