package exi_test

// This file makes random schemas, and documents that follow them or stray.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A modelSimple is a simple type with values that fit it.
type modelSimple struct {
	name   string
	values []string
}

var modelSimples = []modelSimple{
	{"string", []string{"a", "b c", "é", "a longer one"}}, {"int", []string{"5", "-300"}}, {"byte", []string{"-7"}},
	{"boolean", []string{"true", "0"}}, {"decimal", []string{"1.05"}}, {"double", []string{"15e-3", "NaN"}},
	{"date", []string{"2024-02-29Z"}}, {"hexBinary", []string{"0AFF"}}, {"NMTOKENS", []string{"a b a"}},
	{"anySimpleType", []string{"a", "5"}}, {"t:enum", []string{"a", "c"}}, {"t:letters", []string{"abc", "a", "axe"}},
	{"t:union", []string{"5", "true"}}, {"t:ints", []string{"1 2 3"}}, {"t:small", []string{"3"}},
}

var modelPrelude = `<attribute name="g" type="int"/><attribute name="h" type="t:enum"/>` +
	`<simpleType name="enum">` + restriction("string", "enumeration=c", "enumeration=a", "enumeration=b") + `</simpleType>` +
	`<simpleType name="letters">` + restriction("string", "pattern=[a-e]*") + `</simpleType>` +
	`<simpleType name="small">` + restriction("byte", "minInclusive=1", "maxInclusive=5") + `</simpleType>` +
	`<simpleType name="union"><union memberTypes="int boolean"/></simpleType><simpleType name="ints"><list itemType="int"/></simpleType>`

// modelWildcards holds namespace constraints, each with a prefix that it
// allows. The first two are for attributes: among elements they would be ambiguous.
var modelWildcards = [][2]string{
	{"##any", "t:"}, {"urn:z ##targetNamespace urn:o", "t:"}, {"##other", "o:"}, {"urn:z urn:o", "o:"}, {"##local urn:o", "o:"},
}

type modelAttribute struct {
	name     string
	simple   *modelSimple
	required bool
}

type modelType struct {
	name       string // with its prefix; empty if anonymous
	attributes []modelAttribute
	anyPrefix  string // of what the attribute wildcard allows
	simple     *modelSimple
	particles  []*modelParticle
	mixed      bool
	final      bool
	subtypes   []*modelType

	hasWildcard, hasReference bool // among the particles
}

type modelElement struct {
	name     string
	typ      *modelType
	nillable bool
	members  []*modelElement // of its substitution group
}

type modelParticle struct {
	kind      string // element, any, anyType, sequence, choice or all
	min, max  int    // max is -1 for unbounded
	element   *modelElement
	anyPrefix string
	children  []*modelParticle
}

// A model is a schema. Components refer only to earlier ones, so documents end.
type model struct {
	*rand.Rand
	xsd     strings.Builder
	types   []*modelType
	globals []*modelElement
	locals  []*modelElement
	serial  int
}

func pick[T any](m *model, list []T) T { return list[m.IntN(len(list))] }

func (m *model) oneIn(n int) bool { return m.IntN(n) == 0 }

// fresh returns a new name, which sorts apart from the order of the schema.
func (m *model) fresh() string {
	m.serial++
	return fmt.Sprintf("%c%d", pick(m, []rune("aBcdZ")), m.serial)
}

func newModel(seed uint64) *model {
	m := &model{Rand: rand.New(rand.NewPCG(seed, 0))}
	m.xsd.WriteString(modelPrelude)
	for range 2 + m.IntN(4) {
		name := m.fresh()
		t, text := m.complexType(` name="`+name+`"`, 2)
		t.name, m.types = "t:"+name, append(m.types, t)
		m.xsd.WriteString(text + "\n")

		e, text := m.element(m.fresh(), 2)
		if len(m.globals) > 0 && m.oneIn(3) {
			head := pick(m, m.globals)
			e.typ, e.nillable, head.members = head.typ, head.nillable, append(head.members, e)
			text = fmt.Sprintf(`<element name="%s" nillable="%t" substitutionGroup="t:%s"`, e.name, e.nillable, head.name) + "/>"
		}
		m.globals = append(m.globals, e)
		m.xsd.WriteString(text + "\n")
	}
	return m
}

// element returns a declaration.
func (m *model) element(name string, depth int) (*modelElement, string) {
	e := &modelElement{name: name, nillable: m.oneIn(3)}
	text := fmt.Sprintf(`<element name="%s" nillable="%t"`, name, e.nillable)
	switch n := m.IntN(8); {
	case n == 0:
		e.typ = &modelType{anyPrefix: "o:", mixed: true, particles: []*modelParticle{{kind: "anyType", max: -1, anyPrefix: "t:"}}}
		return e, text + "/>"
	case n < 3 && depth > 0:
		var inner string
		e.typ, inner = m.complexType("", depth-1)
		return e, text + ">" + inner + "</element>"
	case n < 5 && len(m.types) > 0:
		e.typ = pick(m, m.types)
	default:
		s := pick(m, modelSimples)
		e.typ = &modelType{name: s.name, simple: &s}
		if s.name == "int" {
			e.typ.subtypes = []*modelType{{name: "t:small", simple: &modelSimple{values: []string{"2"}}}}
		}
	}
	return e, text + ` type="` + e.typ.name + `"/>`
}

func (m *model) complexType(name string, depth int) (*modelType, string) {
	t, form := &modelType{}, "%s"
	switch n := m.IntN(6); {
	case n == 0:
		t.simple = new(pick(m, modelSimples))
		form = `<simpleContent><extension base="` + t.simple.name + `">%s</extension></simpleContent>`
	case n == 1 && len(m.types) > 0:
		if base := pick(m, m.types); !base.final {
			*t = *base
			t.name, t.subtypes, t.attributes, t.particles = "", nil, slices.Clone(t.attributes), slices.Clone(t.particles)
			form = `<complexContent><extension base="` + base.name + `">%s</extension></complexContent>`
			if t.simple != nil {
				form = strings.ReplaceAll(form, "complexContent", "simpleContent")
			}
			if name != "" {
				base.subtypes = append(base.subtypes, t)
			}
		}
	default:
		t.mixed = m.oneIn(4)
	}
	var body string
	if t.simple == nil && !m.oneIn(6) {
		kinds := []string{"sequence", "sequence", "choice"}
		if form == "%s" && !t.mixed { // EXIficient forgets that "all" may be mixed
			kinds = append(kinds, "all")
		}
		var p *modelParticle
		p, body = m.particle(t, pick(m, kinds), depth, false)
		t.particles = append(t.particles, p)
		t.final = p.kind == "all"
	}
	body += m.attributes(t)
	return t, fmt.Sprintf(`<complexType%s mixed="%t">`+form+`</complexType>`, name, t.mixed, body)
}

func (m *model) attributes(t *modelType) (text string) {
	for range m.IntN(4) {
		a := modelAttribute{pick(m, []string{"p", "q", "g", "Z", "t:g", "t:p"}), new(pick(m, modelSimples)), m.oneIn(3)}
		if slices.ContainsFunc(t.attributes, func(b modelAttribute) bool { return b.name == a.name }) {
			continue
		}
		declaration := fmt.Sprintf(`name="%s" type="%s"`, a.name, a.simple.name)
		switch a.name {
		case "t:g":
			declaration = `ref="t:g"`
			a.simple = &modelSimples[1]
		case "t:p":
			declaration = `name="p" form="qualified" type="` + a.simple.name + `"`
		}
		if a.required {
			declaration += ` use="required"`
		}
		t.attributes = append(t.attributes, a)
		text = text + "<attribute " + declaration + "/>"
	}
	if t.anyPrefix == "" && m.oneIn(4) {
		w := pick(m, modelWildcards)
		t.anyPrefix = w[1]
		text = text + `<anyAttribute namespace="` + w[0] + `"/>`
	}
	return text
}

// particle keeps what repeats out of what repeats, and each global element and
// wildcard to one place in t, since EXIficient may never finish building a
// grammar that is ambiguous.
func (m *model) particle(t *modelType, kind string, depth int, repeats bool) (*modelParticle, string) {
	bounds := pick(m, [][2]int{{1, 1}, {1, 1}, {1, 1}, {0, 1}, {0, 1}, {0, -1}, {1, -1}, {2, -1}, {0, 2}, {1, 3}, {2, 2}})
	if repeats || kind == "all" {
		bounds = [2]int{m.IntN(2), 1}
	}
	if kind != "element" && bounds[1] < 0 {
		bounds[0] = min(bounds[0], 1) // nor does it finish two or more of a wildcard
	}
	p := &modelParticle{kind: kind, min: bounds[0], max: bounds[1]}
	occurs := strings.Replace(fmt.Sprintf(` minOccurs="%d" maxOccurs="%d"`, p.min, p.max), "-1", "unbounded", 1)
	switch kind {
	case "any":
		w := pick(m, modelWildcards[2:])
		p.anyPrefix = w[1]
		t.hasWildcard = true
		return p, `<any namespace="` + w[0] + `"` + occurs + `/>`
	case "reference":
		p.element = pick(m, m.globals)
		t.hasReference = true
		return p, `<element ref="t:` + p.element.name + `"` + occurs + `/>`
	case "element":
		e, text := m.element(m.fresh(), depth)
		p.element = e
		m.locals = append(m.locals, e)
		return p, strings.Replace(text, "<element", "<element"+occurs, 1)
	}
	var body string
	for range 1 + m.IntN(3) {
		kinds := []string{"element", "element", "element", "element"}
		if !t.hasWildcard {
			kinds = append(kinds, "any")
		}
		if len(m.globals) > 0 && !t.hasReference {
			kinds = append(kinds, "reference", "reference")
		}
		if depth > 0 {
			kinds = append(kinds, "sequence", "choice")
		}
		if kind == "all" {
			kinds = []string{"element"}
		}
		child, text := m.particle(t, pick(m, kinds), max(depth-1, 0), repeats || p.max != 1 || kind == "all")
		p.children = append(p.children, child)
		body += text
	}
	if kind != "all" && m.oneIn(4) {
		name := m.fresh()
		fmt.Fprintf(&m.xsd, `<group name="%s"><%s>%s</%[2]s></group>`+"\n", name, kind, body)
		return p, `<group ref="t:` + name + `"` + occurs + `/>`
	}
	return p, "<" + kind + occurs + ">" + body + "</" + kind + ">"
}

// longDocument is the size past which an author writes only what it must.
const longDocument = 1500

// An author writes a document of a model.
type author struct {
	*model
	strings.Builder
	strays bool // from the schema, now and then
	casts  bool // it may use xsi:type
	nils   bool // it may use xsi:nil
	fills  bool // attribute wildcards
}

func (a *author) stray() bool { return a.strays && a.oneIn(8) }

func (a *author) value(s *modelSimple) string {
	if a.stray() {
		return "x!"
	}
	return pick(a.model, s.values)
}

func (a *author) element(e *modelElement, declarations string) {
	for len(e.members) > 0 && a.Len() < longDocument && a.oneIn(2) {
		e = pick(a.model, e.members)
	}
	a.WriteString("<" + e.name + declarations)
	t, isNil := e.typ, false
	switch {
	case !a.casts || a.Len() > longDocument:
	case len(t.subtypes) > 0 && a.oneIn(2):
		t = pick(a.model, t.subtypes)
	case a.stray():
		t = pick(a.model, a.types)
	}
	if t != e.typ {
		a.WriteString(` xsi:type="` + t.name + `"`)
	}
	if a.nils && (e.nillable && t == e.typ && a.oneIn(3) || a.stray()) {
		isNil = a.oneIn(2)
		fmt.Fprintf(a, ` xsi:nil="%t"`, isNil)
	}
	a.attributes(t)
	a.WriteString(">")
	if !isNil || a.stray() {
		a.content(t)
	}
	a.WriteString("</" + e.name + ">")
}

func (a *author) attributes(t *modelType) {
	for _, use := range t.attributes {
		if (use.required || a.oneIn(2)) != a.stray() {
			fmt.Fprintf(a, ` %s="%s"`, use.name, a.value(use.simple))
		}
	}
	for _, local := range []string{"A", "h", "z"} {
		if t.anyPrefix != "" && a.fills && a.oneIn(2) {
			fmt.Fprintf(a, ` %s%s="%s"`, t.anyPrefix, local, pick(a.model, []string{"a", "c"}))
		} else if t.anyPrefix == "" && a.stray() {
			fmt.Fprintf(a, ` %s%s="%s"`, pick(a.model, []string{"", "t:", "o:"}), local, pick(a.model, []string{"a", "x!"}))
		}
	}
}

func (a *author) content(t *modelType) {
	if t.simple != nil && !a.stray() {
		a.WriteString(a.value(t.simple))
		return
	}
	for _, p := range t.particles {
		a.particle(p, t.mixed)
	}
	a.between(t.mixed)
}

// between writes what may come between elements.
func (a *author) between(mixed bool) {
	if mixed && a.oneIn(2) || a.stray() {
		a.WriteString("text")
	}
	if a.stray() {
		a.WriteString(pick(a.model, []string{"<!--c-->", "<?p i?>", `<o:u k="1"><o:u/>a</o:u>`}))
	}
}

func (a *author) particle(p *modelParticle, mixed bool) {
	count := p.min + a.IntN(3)
	if p.max >= 0 {
		count = min(count, p.max)
	}
	if a.Len() > longDocument {
		count = p.min
	} else if a.stray() {
		count = a.IntN(3)
	}
	for range count {
		a.between(mixed)
		switch {
		case p.element != nil:
			a.element(p.element, "")
		case p.kind == "anyType" && a.Len() < longDocument/3 && a.oneIn(2):
			a.element(pick(a.model, a.globals), "")
		case p.anyPrefix != "":
			fmt.Fprintf(a, `<%su k="a">b</%[1]su>`, p.anyPrefix)
		case p.kind == "choice":
			a.particle(pick(a.model, p.children), mixed)
		case p.kind == "all":
			for _, i := range a.Perm(len(p.children)) {
				a.particle(p.children[i], mixed)
			}
		default:
			for _, child := range p.children {
				a.particle(child, mixed)
			}
		}
	}
}
