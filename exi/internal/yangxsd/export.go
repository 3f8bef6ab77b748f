package yangxsd

import (
	"bytes"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/xml"
)

// The documents that every export has.
const (
	entryFile   = "schema.xsd"
	netconfFile = "netconf.xsd"
	xmlFile     = "xml.xsd"
)

// Export returns the model as schema documents, by file name.
func (m *Model) Export() (map[string][]byte, error) {
	x := &exporter{Model: m, files: map[string][]byte{}, fileOf: map[*document]string{}}
	for _, name := range [...]string{netconfFile, xmlFile} {
		data, err := fs.ReadFile(xsd.Embedded(), "schemas/"+name)
		if err != nil {
			return nil, err
		}
		x.files[name] = data
	}
	x.nameFiles()
	x.entry()
	for _, d := range m.documents {
		x.document(d)
	}
	return x.files, x.err
}

// An exporter writes one document at a time, from begin to finish. Its first error sticks.
type exporter struct {
	*Model
	files    map[string][]byte
	fileOf   map[*document]string
	prefixes map[string]string // of the open document, by namespace
	out      *bytes.Buffer
	enc      ncwire.Encoder
	err      error
}

// nameFiles keeps names apart even where case does not count.
func (x *exporter) nameFiles() {
	taken := map[string]bool{entryFile: true, netconfFile: true, xmlFile: true}
	for _, d := range x.documents {
		name := d.title + ".xsd"
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = d.title + "-" + strconv.Itoa(n) + ".xsd"
		}
		x.fileOf[d] = name
		taken[strings.ToLower(name)] = true
	}
}

// entry writes the document that imports all the others.
func (x *exporter) entry() {
	const comment = " Give an EXI processor this file. Streams that use it are not strict, and have the schemaId %s. "
	x.begin(nil, fmt.Sprintf(comment, x.ID))
	hasNETCONF := false
	for _, d := range x.documents {
		if d.namespace == xmlns.NETCONF {
			hasNETCONF = true // and that document includes netconfFile
		}
		x.leaf("import", "namespace", d.namespace, "schemaLocation", x.fileOf[d])
	}
	if !hasNETCONF {
		x.leaf("import", "namespace", xmlns.NETCONF, "schemaLocation", netconfFile)
	}
	x.finish(entryFile)
}

// begin opens the schema element of d, or of the entry if d is nil.
func (x *exporter) begin(d *document, comment string) {
	x.out = new(bytes.Buffer)
	x.enc = xml.NewCodec(xml.Options{Indent: true, Declaration: true}).NewEncoder(x.out)
	x.write(ncwire.Event{Kind: ncwire.Comment, Value: ncwire.StringValue(comment)})

	root := element(ncwire.Start, "schema")
	x.prefixes = map[string]string{}
	declare := func(prefix, uri string) {
		x.prefixes[uri] = prefix
		root.Namespaces = append(root.Namespaces, ncwire.Namespace{Prefix: prefix, URI: uri})
	}
	if d != nil {
		root = element(ncwire.Start, "schema", "targetNamespace", d.namespace, "elementFormDefault", "qualified")
		declare("this", d.namespace)
		for i, other := range d.imports {
			declare("m"+strconv.Itoa(i+1), other.namespace)
		}
	}
	declare("xs", xmlns.XSD)
	x.write(root)
}

func (x *exporter) finish(file string) {
	x.end()
	if x.err == nil {
		x.err = x.enc.Close()
	}
	x.files[file] = x.out.Bytes()
}

// element returns a tag of XML Schema. attrs holds names and values in turn.
func element(kind ncwire.Kind, local string, attrs ...string) ncwire.Event {
	ev := ncwire.Event{Kind: kind, Name: ncwire.NewName(xmlns.XSD, local), Prefix: "xs"}
	for i := 0; i < len(attrs); i += 2 {
		ev.Attrs = append(ev.Attrs, ncwire.Attr{Name: ncwire.NewName("", attrs[i]), Value: ncwire.StringValue(attrs[i+1])})
	}
	return ev
}

func (x *exporter) write(ev ncwire.Event) {
	if x.err == nil {
		x.err = x.enc.Write(&ev)
	}
}

func (x *exporter) start(local string, attrs ...string) {
	x.write(element(ncwire.Start, local, attrs...))
}

func (x *exporter) leaf(local string, attrs ...string) {
	x.write(element(ncwire.Leaf, local, attrs...))
}

func (x *exporter) end() { x.write(ncwire.Event{Kind: ncwire.End}) }

func (x *exporter) reference(name ncwire.Name) string {
	return x.prefixes[name.Space()] + ":" + name.Local()
}

func (x *exporter) document(d *document) {
	x.begin(d, " Written by ncwire from YANG, for EXI. It describes an encoding, and validates little. ")
	if d.namespace == xmlns.NETCONF {
		x.leaf("include", "schemaLocation", netconfFile)
	}
	for _, other := range d.imports {
		x.leaf("import", "namespace", other.namespace, "schemaLocation", x.fileOf[other])
	}
	for _, e := range d.elements {
		x.declaration("element", e.Name, e.Type)
	}
	for _, a := range d.attributes {
		x.declaration("attribute", a.Name, a.Type)
	}
	for _, g := range d.groups {
		x.start("group", "name", x.groupNames[g].Local())
		x.choice(g)
		x.end()
	}
	for _, t := range d.types {
		if t.Simple != nil {
			x.simpleType(t, "name", t.Name.Local())
			continue
		}
		x.start("complexType", "name", t.Name.Local())
		if t.Particle != nil {
			x.choice(t.Particle.Group, "minOccurs", "0", "maxOccurs", "unbounded")
		}
		x.end()
	}
	x.finish(x.fileOf[d])
}

// declaration refers to a type that has a name, and spells out one that has none.
func (x *exporter) declaration(kind string, name ncwire.Name, t *xsd.Type) {
	if t.Name != (ncwire.Name{}) {
		x.leaf(kind, "name", name.Local(), "type", x.reference(t.Name))
		return
	}
	x.start(kind, "name", name.Local())
	x.simpleType(t)
	x.end()
}

func (x *exporter) choice(g *xsd.Group, attrs ...string) {
	x.start("choice", attrs...)
	for _, p := range g.Particles {
		if p.Element != nil {
			x.declaration("element", p.Element.Name, p.Element.Type)
		} else {
			x.leaf("group", "ref", x.reference(x.groupNames[p.Group]))
		}
	}
	x.end()
}

func (x *exporter) simpleType(t *xsd.Type, attrs ...string) {
	x.start("simpleType", attrs...)
	x.start("restriction", "base", x.reference(t.Base.Name))
	if s := t.Simple; s.Min != nil {
		x.leaf("minInclusive", "value", s.Min.String())
		x.leaf("maxInclusive", "value", s.Max.String())
	}
	for _, value := range t.Simple.Enumeration {
		x.leaf("enumeration", "value", value)
	}
	x.end()
	x.end()
}
