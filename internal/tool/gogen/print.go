package gogen

import (
	_ "embed"
	"fmt"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/printable"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// The code that is the same in every export that needs it.
var (
	//go:embed support/package.txt
	packageDoc string
	//go:embed support/encode.txt
	encodeCode string
	//go:embed support/decode.txt
	decodeCode string
	//go:embed support/reply.txt
	replyCode string
	//go:embed support/identity.txt
	identityCode string
	//go:embed support/prefixed.txt
	prefixedCode string
	//go:embed support/identity_methods.txt
	identityMethods string
)

// rootStem names the file with the root types and the supporting code.
const rootStem = "ncwire"

// roots describes each root type.
var roots = map[string]struct {
	element ncwire.Name
	doc     string
}{
	typeData: {ncwire.NewName(xmlns.NETCONF, "data"), `// Data is the content of a datastore. It is read from <data>, <config>, bare data
// or a whole <rpc-reply>, so it is the result of a <get>. It is written as <data>, or as
// a field under that field's name, such as the <config> of an edit. Do not embed it.`},
	typeAction: {ncwire.NewName("urn:ietf:params:xml:ns:yang:1", "action"), `// Action is the operation <action> (RFC 7950, section 7.15.2). Fill in the nodes
// and keys that lead to one action, and its input.`},
	typeNotification: {ncwire.NewName(notificationNamespace, "notification"), `// Notification is a <notification>, or only its content. For one that is defined
// within a data node, it holds the nodes and keys that lead there.`},
}

// A printer writes declarations into files.
type printer struct {
	schema      *schema.Schema
	packageName string
	root        *file
	modules     map[*schema.Module]*file

	needsIdentity, needsPrefixed bool // the supporting code in use
}

func newPrinter(s *schema.Schema, packageName string) *printer {
	return &printer{schema: s, packageName: packageName, root: newFile(), modules: map[*schema.Module]*file{}}
}

func (p *printer) fileOf(m *schema.Module) *file {
	if m == nil {
		return p.root
	}
	if p.modules[m] == nil {
		p.modules[m] = newFile()
	}
	return p.modules[m]
}

func (p *printer) print(d *declaration) {
	f := p.fileOf(d.module)
	f.printf("\n")
	if d.kind == kindRoot {
		f.printf("%s\n", roots[d.name].doc)
	} else {
		for _, line := range d.doc() {
			f.comment(line)
		}
	}
	switch d.kind {
	case kindNode:
		p.printStruct(f, d)
	case kindOutput, kindRoot:
		p.printStruct(f, d)
		printSequenceMethods(f, d)
	case kindEnum:
		f.printf("type %s string\n", d.name)
	case kindBits:
		f.use(importStructs)
		f.printf("type %s = structs.Bits\n", d.name)
	case kindIdentity:
		p.needsIdentity = true
		f.use("encoding/xml", importNCWire, importStructs)
		f.printf("type %s string\n\n%s", d.name, strings.ReplaceAll(identityMethods, "TYPE", d.name))
	}
	p.printConstants(d)
}

func (p *printer) printStruct(f *file, d *declaration) {
	hasElement := d.element.Local() != ""
	if !hasElement && !d.editable && len(d.fields) == 0 {
		f.printf("type %s struct{}\n", d.name)
		return
	}
	f.printf("type %s struct {\n", d.name)
	if hasElement {
		f.use("encoding/xml")
		f.printf("XMLName xml.Name %s\n\n", tag(d.element))
	}
	if d.editable {
		f.use(importStructs)
		f.printf("%s structs.Operation `xml:\"operation,attr\"`\n\n", fieldOperation)
	}
	for _, field := range d.fields {
		if strings.HasPrefix(field.fixed, "structs.") {
			f.use(importStructs)
		}
		if field.fixed == typePrefixedText {
			p.needsPrefixed = true
		}
		f.printf("%s %s %s", field.name, field.typeName(), tag(field.element))
		if len(field.notes) > 0 {
			f.comment(strings.Join(field.notes, "; "))
		} else {
			f.printf("\n")
		}
	}
	f.printf("}\n")
}

// printSequenceMethods writes the methods of a struct whose element is not
// fixed. An XMLName would fix it, and with none it would take the type's name.
func printSequenceMethods(f *file, d *declaration) {
	f.use(importNCWire, importStructs)
	f.printf("\n// MarshalEvents implements [structs.EventMarshaler].\n")
	f.printf("func (v %s) MarshalEvents(w structs.Writer, name ncwire.Name) error {\n", d.name)
	if d.kind == kindRoot {
		element := roots[d.name].element
		f.printf("if name == (ncwire.Name{}) {\nname = ncwire.NewName(%q, %q)\n}\n", element.Space(), element.Local())
	}
	f.printf("type fields %s // has no methods\nreturn encodeAs(w, name, (*fields)(&v))\n}\n", d.name)

	f.printf("\n// UnmarshalEvents implements [structs.EventUnmarshaler].\n")
	f.printf("func (v *%s) UnmarshalEvents(r structs.Reader) error {\n", d.name)
	call := "decodeFields(r, (*fields)(v), optionsOf(r))"
	if d.kind == kindRoot && d.name == typeData {
		call = "decodeData(r, (*fields)(v))"
	}
	f.printf("type fields %s // has no methods\nreturn %s\n}\n", d.name, call)
}

// printConstants writes a block for each module, since any may add identities.
func (p *printer) printConstants(d *declaration) {
	what := "values"
	typeName := d.name
	if d.kind == kindBits {
		what = "bits"
		typeName = "" // a bit is an element of the type
	}
	for i, c := range d.constants {
		f := p.fileOf(c.module)
		if i == 0 || d.constants[i-1].module != c.module {
			f.printf("\n// The %s of [%s] that this module defines.\nconst (\n", what, d.name)
		}
		f.printf("%s %s = %q\n", c.name, typeName, c.value)
		if i == len(d.constants)-1 || d.constants[i+1].module != c.module {
			f.printf(")\n")
		}
	}
}

// finish returns the files by name.
func (p *printer) finish() (map[string][]byte, error) {
	p.printSupport()
	clause := "package " + p.packageName
	source, err := p.root.source(strings.Replace(packageDoc, "NAME", p.packageName, 1) + clause)
	if err != nil {
		return nil, fmt.Errorf("formatting the root types: %w", err)
	}
	files := map[string][]byte{rootStem + suffix: source}
	stems := newScope(rootStem)
	for _, m := range p.schema.Modules() {
		if p.modules[m] == nil {
			continue
		}
		about := "// The YANG module " + m.Name
		if m.Revision != "" {
			about += ", revision " + m.Revision
		}
		source, err := p.modules[m].source(printable.Line(about) + ".\n\n" + clause)
		if err != nil {
			return nil, fmt.Errorf("formatting the types of module %.100s: %w", m.Name, err)
		}
		stem := &claim{name: fileStem(m.Name)}
		stems.number([]*claim{stem})
		files[stem.name+suffix] = source
	}
	return files, nil
}

func (p *printer) printSupport() {
	add := func(code string, imports ...string) {
		p.root.printf("\n%s", code)
		p.root.use(imports...)
	}
	if p.needsPrefixed {
		add(prefixedCode, "encoding/xml", "fmt", "slices", "strings", "unicode")
	}
	if p.needsIdentity {
		add(identityCode, "encoding/xml", "strings")
	}
	add(encodeCode, "io", "slices")
	add(decodeCode, "io", "reflect")
	add(replyCode, "fmt", "io", "strings")
}
