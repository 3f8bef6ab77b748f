package yang_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

var (
	restconf  = module("ietf-restconf", "extension yang-data { argument name; }")
	structure = module("ietf-yang-structure-ext", "")
)

var trees = []struct {
	name    string
	texts   []string
	want    string
	warning string
}{
	{name: "every kind of node", texts: []string{module("a", `
		container c { presence p; anydata d; anyxml x;
			list l { key "a:k2 k1"; config false; leaf k1 { type int8; } leaf k2 { type boolean; }
				action go { input { leaf-list v { type binary; } } }
				notification done; } }
		rpc r { output { leaf ok { type empty; } } }`)}, want: `
		/a:c container config presence
		/a:c/d anydata config
		/a:c/x anyxml config
		/a:c/l list key=k2 key=k1
		/a:c/l/k1 leaf int8
		/a:c/l/k2 leaf boolean
		/a:c/l/go action
		/a:c/l/go/input input
		/a:c/l/go/input/v leaf-list binary
		/a:c/l/go/output output
		/a:c/l/done notification
		/a:r rpc
		/a:r/input input
		/a:r/output output
		/a:r/output/ok leaf empty`},
	{name: "grouping with refine and augment", texts: []string{
		module("a", `import b { prefix p; } typedef t { type string; }
			container top { uses p:g {
				refine "in" { presence p; } refine in/x { config false; }
				augment in/more { leaf z { type t; } }
				augment in { container more; } } }`),
		module("b", `typedef t { type uint8; } grouping g { container in { typedef u { type t; } leaf x { type u; } } }`),
	}, want: `
		/a:top container config
		/a:top/in container config presence
		/a:top/in/x leaf uint8
		/a:top/in/more container config
		/a:top/in/more/z leaf config string`},
	{name: "augments of augments, choices and inputs", texts: []string{
		module("a", `import m { prefix m; } import z { prefix z; }
			augment /m:c/z:d { anyxml deep; } augment /m:c { anyxml first; }
			augment /m:c/m:ch/m:short { anyxml incase; } augment /m:r/m:input { anyxml arg; }`),
		module("m", `container c { choice ch { anyxml short; case k { choice inner { anyxml i; } } } anyxml last; }
			rpc r; augment /c { anyxml own; }`),
		module("z", `import m { prefix m; } augment /m:c { container d; } augment /m:c/m:ch { anyxml other; }`),
	}, want: `
		/m:c container config
		/m:c/short anyxml config
		/m:c/a:incase anyxml config
		/m:c/i anyxml config
		/m:c/z:other anyxml config
		/m:c/last anyxml config
		/m:c/own anyxml config
		/m:c/a:first anyxml config
		/m:c/z:d container config
		/m:c/z:d/a:deep anyxml config
		/m:r rpc
		/m:r/input input
		/m:r/input/a:arg anyxml
		/m:r/output output`},
	{name: "deviations", texts: []string{
		module("a", `list l { key "k gone"; leaf k { type string; } leaf gone { type string; } } anyxml s; rpc r { input { anyxml x; } }`),
		module("d", `import a { prefix a; } typedef t { type int64; }
			deviation /a:l/a:gone { deviate not-supported; } deviation /a:r/a:input { deviate not-supported; }
			deviation /a:l/a:k { deviate replace { type t; } deviate delete { units u; } }
			deviation /a:s { deviate add { config false; } } deviation /a:none { deviate not-supported; }`),
	}, warning: `text 2:5: there is no node "/a:none" to deviate`, want: `
		/a:l list config key=k
		/a:l/k leaf config int64
		/a:s anyxml
		/a:r rpc
		/a:r/input input
		/a:r/output output`},
	{name: "submodules", texts: []string{
		module("a", `include s; include u; typedef t { type int16; } uses g;`),
		`submodule s { belongs-to a { prefix own; } include u; leaf y { type own:t; } }`,
		`submodule u { belongs-to a { prefix a; } include s; grouping g { anyxml x; } }`,
	}, want: `
		/a:x anyxml config
		/a:y leaf config int16`},
	{name: "import by revision", texts: []string{
		module("a", `import t { prefix old; revision-date 2020-01-01; } leaf x { type old:t; }`),
		module("b", `import t { prefix new; } leaf x { type new:t; }`),
		module("t", `revision 2020-01-01; typedef t { type int8; } anyxml old;`),
		module("t", `revision 2020-01-01; revision 2021-01-01; typedef t { type int16; } anyxml new;`),
	}, want: `
		/a:x leaf config int8
		/b:x leaf config int16
		/t:new anyxml config`},
	{name: "templates", texts: []string{restconf, structure, module("a", `
		import ietf-restconf { prefix rc; } import ietf-yang-structure-ext { prefix sx; }
		rc:yang-data name { container e { anyxml x; } } rc:yang-data twin { container data; }
		sx:structure s { anyxml y; } sx:augment-structure /a:s { anyxml z; } container data; rc:other x { leaf bad; }`),
	}, warning: "the template data is left out", want: `
		/a:data container config
		/a:e container
		/a:e/x anyxml
		/a:s container
		/a:s/y anyxml
		/a:s/z anyxml`},
	{name: "leafrefs", texts: []string{
		module("a", `import b { prefix b; }
			container one { leaf id { type int8; } uses b:g; } container two { leaf id { type boolean; } uses b:g; }
			leaf chain { type leafref { path "/a:one[a:x = current()/../y]/a:ref"; } }
			leaf u { type union { type leafref { path /b:u; } type union { type b:ref; type empty; } } } leaf id { type uint8; }
			rpc r { input { leaf n { type int64; } } output { leaf n { type int32; }
				leaf up { type leafref { path ../../id; } } leaf abs { type leafref { path /r/n; } } } }`),
		module("b", `typedef ref { type leafref { path "../id"; } } leaf u { type union { type int16; type binary; } }
			grouping g { leaf ref { type ref { require-instance false; } } leaf own { type leafref { path ../b:id; } } }`),
	}, want: `
		/a:one container config
		/a:one/id leaf config int8
		/a:one/ref leaf config int8
		/a:one/own leaf config int8
		/a:two container config
		/a:two/id leaf config boolean
		/a:two/ref leaf config boolean
		/a:two/own leaf config boolean
		/a:chain leaf config int8
		/a:u leaf config int16|binary|uint8|empty
		/a:id leaf config uint8
		/a:r rpc
		/a:r/input input
		/a:r/input/n leaf int64
		/a:r/output output
		/a:r/output/n leaf int32
		/a:r/output/up leaf uint8
		/a:r/output/abs leaf int32
		/b:u leaf config int16|binary`},
	{name: "leafrefs that lead nowhere", texts: []string{module("a", `
		leaf x { type leafref { path ../y; } } leaf y { type leafref { path ../x; } } leaf z { type leafref { path ../../z; } }`),
	}, warning: `the path "../x" leads to no leaf`, want: `
		/a:x leaf config string
		/a:y leaf config string
		/a:z leaf config string`},
}

func TestTree(t *testing.T) {
	for _, tt := range trees {
		t.Run(tt.name, func(t *testing.T) {
			s := loadTexts(t, tt.texts...)
			equal(t, lines(tt.want), dump(s))
			if got := strings.Join(s.Origin().Warnings, "\n"); !strings.Contains(got, tt.warning) || tt.warning == "" && got != "" {
				t.Errorf("got warnings %q, want %q", got, tt.warning)
			}
			reversed := slices.Clone(tt.texts)
			slices.Reverse(reversed)
			equal(t, dump(s), dump(loadTexts(t, reversed...)))
		})
	}
}

func TestTypes(t *testing.T) {
	const anyLength = " 0..18446744073709551615"
	typedefs := `identity i; identity j;
		typedef percent { type uint8 { range "1..100"; } }
		typedef money { type decimal64 { fraction-digits 2; range "-1.5..10"; } }
		typedef word { type string { length 1..9; pattern '[a-z]*'; } }
		typedef color { type enumeration { enum red { value -3; } enum green; enum blue { value 7; } enum low { value 0; } enum pink; } }
		typedef flags { type bits { bit a; bit b { position 9; } bit c; } }`
	for _, tt := range []struct{ typ, want, warning string }{
		{typ: `int8;`, want: "int8 -128..127"},
		{typ: `percent { range "min..5 | 7 | 50..max"; }`, want: "uint8 1..5 7..7 50..100"},
		{typ: `percent { range "0..300"; }`, want: "uint8 1..100"},
		{typ: `money { range "min..0.25"; }`, want: "decimal64 2 -150..25"},
		{typ: `word { length 2..max; pattern "x\d\\." { modifier invert-match; } }`, want: `string 2..9 6:[a-z]* !5:x\d\.`},
		{typ: `string { pattern "a" + 'b\n' /* c */ + "\"\t"; }`, want: "string" + anyLength + " 6:ab\\n\"\t"},
		{typ: "string {\n\t pattern \"a  \n\t            b\"; }", want: "string" + anyLength + " 5:a\n  b"},
		{typ: `string { pattern '^a$'; }`, want: "string" + anyLength + " 3:^a$"},
		{typ: `enumeration { enum 5'; enum a"\b; enum +; enum +1; }`, want: `enumeration 2:5'=0 4:a"\b=1 1:+=2 2:+1=3`},
		{typ: `color;`, want: "enumeration 3:red=-3 5:green=-2 3:low=0 4:blue=7 4:pink=8"},
		{typ: `color { enum pink; enum green; }`, want: "enumeration 5:green=-2 4:pink=8"},
		{typ: `flags { bit c; }`, want: "bits 1:c=10"},
		{typ: `identityref { base i; base a:j; }`, want: "identityref a:i a:j"},
		{typ: `union { type percent; type union { type percent { range 3; } type empty; } }`, want: "union (uint8 1..100) (uint8 3..3) (empty)"},
		{typ: `percent { range "9..3"; }`, want: "uint8 1..100", warning: "the range is ignored"},
		{typ: `boolean { length 1; }`, want: "boolean", warning: "the length is ignored: the type is boolean"},
		{typ: `string { pattern '('; }`, want: "string" + anyLength, warning: "the pattern is ignored"},
	} {
		t.Run(tt.typ, func(t *testing.T) {
			s := loadTexts(t, module("a", typedefs+"leaf x { type "+tt.typ+" }"))
			equal(t, tt.want, string(s.Find("/a:x").Type.AppendSignature(nil)))
			if got := strings.Join(s.Origin().Warnings, ""); !strings.Contains(got, tt.warning) || tt.warning == "" && got != "" {
				t.Errorf("got warnings %q, want %q", got, tt.warning)
			}
		})
	}
}

func TestOpenConfigAnchors(t *testing.T) {
	s := loadTexts(t, module("openconfig-extensions", ""),
		module("a", `import openconfig-extensions { prefix oc; } leaf x { type string { pattern '^a$|^b$'; } }`))
	equal(t, "a|b", s.Find("/a:x").Type.Patterns[0].String())
}

func TestDefinitions(t *testing.T) {
	s := loadTexts(t, module("ietf-yang-metadata", ""), module("ietf-yang-types", "typedef xpath1.0 { type string; }"),
		module("a", `import ietf-yang-metadata { prefix md; } import ietf-yang-types { prefix y; }
			identity z; identity m { base z; } identity b { base m; base z; } feature f;
			typedef filter { type y:xpath1.0; } md:annotation note { type filter; }
			leaf-list l { type string; ordered-by user; }`))
	m := s.Module("a")
	b, z := m.Identity([]byte("b")), m.Identity([]byte("z"))
	equal(t, 2, len(b.Ancestors))
	equal(t, []bool{true, false, false}, []bool{
		b.DerivedFrom([]*schema.Identity{z}), z.DerivedFrom([]*schema.Identity{b}), z.DerivedFrom([]*schema.Identity{z}),
	})
	note := s.Annotation(m.Annotations[0].Name)
	equal(t, "filter", note.Type.Typedef)
	equal(t, []bool{true, true}, []bool{note.Type.XPath, s.Find("/a:l").UserOrdered})
	equal(t, []string{"f"}, m.Features)
}

func TestEqualGroupingsShareAShape(t *testing.T) {
	s := loadTexts(t, module("a", `grouping g { list l { key k; leaf k { type int8; } } }
		container x { uses g; } container y { uses g; } container z { uses g; }`),
		module("b", `import a { prefix a; } container w { uses a:g; } augment /a:z/a:l { anyxml more; }
			container v { list l { key k; leaf k { type int16; } } }`))
	shapes := schema.NewShapes()
	same := func(path string) bool { return shapes.Of(s.Find(path)) == shapes.Of(s.Find("/a:x")) }
	equal(t, []bool{true, true, false, false}, []bool{same("/a:y"), same("/b:w"), same("/a:z"), same("/b:v")})
}

func TestDeref(t *testing.T) {
	s := load(t, yang.Options{Texts: []string{module("a", `
		list port { key id; leaf id { type uint8; } leaf speed { type int64; } }
		leaf speed { type leafref { path "deref( ../port-ref )/../speed"; } }
		leaf port-ref { type leafref { path "/port/id"; } }
		leaf loop { type leafref { path "deref(../loop)/../speed"; } }`)}})
	equal(t, schema.Int64, (*schema.Schema)(s).Find("/a:speed").Type.Base)
	equal(t, schema.String, (*schema.Schema)(s).Find("/a:loop").Type.Base)
	equal(t, 1, len(s.Warnings()))
}

func TestAnnotationThatIsALeafref(t *testing.T) {
	s := loadTexts(t, module("ietf-yang-metadata", ""), module("a", `import ietf-yang-metadata { prefix md; }
		md:annotation absolute { type leafref { path /a:ref; } }
		md:annotation member { type union { type boolean; type leafref { path /n; } } }
		md:annotation relative { type leafref { path ../n; } }
		leaf ref { type leafref { path ../n; } } leaf n { type uint8; }`))
	var types []string
	for _, a := range s.Annotations() {
		types = append(types, describeType(a.Type))
	}
	equal(t, []string{"uint8", "boolean|uint8", "string"}, types)
	equal(t, 1, len(s.Origin().Warnings))
}

func TestTemplateNameIsAnyString(t *testing.T) {
	s := loadTexts(t, module("ietf-restconf", ""), module("a", `import ietf-restconf { prefix rc; } rc:yang-data "error info" { container c; }`))
	equal(t, []string{"/a:c container"}, dump(s))
}
