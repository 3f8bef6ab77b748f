package tagtest

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"reflect"
	"regexp"
	"strings"
)

// The texts here are XML, already escaped.
var (
	stringContents = []string{
		"", "x", "up", "7", "true", "-3", "1.5", "1.50", "AQID", "007", "one", " padded ", " ", "é世😀", "a&lt;b&gt;&amp;&quot;",
		"line&#10;return&#13;tab&#9;", "two\nlines", "18446744073709551615", strings.Repeat("long text ", 30),
	}
	awkwardContents = []string{
		refusedText, " ", "x", "-1", "+1", "-0", "128", "256", "-129", "65536", "2147483648", "4294967296", "9223372036854775808",
		"18446744073709551616", "1.0", "1.5", "1e2", "0x10", "1_0", "true", "2", "1e39", "AQID", "1234", "&#160;1", "1 2",
	}
	asides = []string{"\n  ", "\n  ", " ", "<!--note-->", "<!---->", "<?pi data?>", "stray", "<![CDATA[<raw>]]>"}
)

// maxDocumentDepth bounds the documents of recursive types.
const maxDocumentDepth = 5

// A scope is what is declared around an element.
type scope struct {
	space string // the default namespace
	// prefixes says that p stands for moduleSpace, and q for otherSpace.
	prefixes bool
	depth    int
}

// A documentMaker writes XML that mostly suits a type, with things between
// that no field takes.
type documentMaker struct {
	dice
	// tidy keeps to what YANG can describe: no text between elements, and few strangers.
	tidy bool
}

func randomDocument(t reflect.Type, seed uint64) string {
	m := documentMaker{dice: newDice(seed, 2)}
	m.tidy = m.oneIn(3)
	name := defaultName(reflect.StructField{Name: pick(m.dice, "a", "a", "c"), Type: t})
	name.Space = cmp.Or(name.Space, pick(m.dice, moduleSpace, moduleSpace, moduleSpace, ""))
	text := m.element(name, t, scope{})
	switch {
	case m.oneIn(8) && t.Kind() == reflect.Struct:
		// The output of an operation has no element around it.
		return strings.Join(m.content(t, new(scope)).children, "")
	case m.oneIn(12):
		return "<!--first-->" + text + m.element(xml.Name{Local: pick(m.dice, "a", "s", "S")}, t, scope{})
	case m.flaw(20):
		return text[:len(text)-1]
	}
	return text
}

// The parts of an element.
type parts struct {
	attrs    []xml.Attr
	children []string
}

func (m documentMaker) element(name xml.Name, t reflect.Type, in scope) string {
	return m.tagged(name, in, func(inner *scope) parts { return m.content(itemOf(t), inner) })
}

// tagged spells an element around its content. A name without a namespace mostly inherits one.
func (m documentMaker) tagged(name xml.Name, in scope, content func(*scope) parts) string {
	name.Space = cmp.Or(name.Space, in.space)
	if !m.tidy && m.oneIn(25) {
		name.Space = pick(m.dice, "", moduleSpace, otherSpace)
	}
	inner := in
	inner.depth++
	qualified := name.Local
	if name.Space != "" && m.oneIn(8) {
		qualified = inner.qualify(name)
	} else {
		inner.space = name.Space
	}
	p := content(&inner)

	var attrs strings.Builder
	seen := map[xml.Name]bool{}
	for _, a := range p.attrs {
		if !seen[a.Name] {
			// If this is the first use of a prefix, the children have declared theirs already.
			fmt.Fprintf(&attrs, ` %s="%s"`, inner.qualify(a.Name), a.Value)
		}
		seen[a.Name] = true
	}
	if inner.space != in.space || m.oneIn(30) {
		fmt.Fprintf(&attrs, ` xmlns="%s"`, inner.space)
	}
	if inner.prefixes && !in.prefixes {
		fmt.Fprintf(&attrs, ` xmlns:p="%s" xmlns:q="%s"`, moduleSpace, otherSpace)
	}
	return fmt.Sprintf("<%s%s>%s</%[1]s>", qualified, &attrs, strings.Join(p.children, ""))
}

// qualify returns a name with its prefix, which it asks to be declared.
func (s *scope) qualify(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	s.prefixes = true
	if name.Space == moduleSpace {
		return "p:" + name.Local
	}
	return "q:" + name.Local
}

func (m documentMaker) content(t reflect.Type, in *scope) (p parts) {
	isText := t.Kind() != reflect.Struct || t == timeType || t == reflect.TypeFor[stamp]() || t == reflect.TypeFor[note]()
	switch {
	case isText:
		p.children = m.split(m.text(t))
	case in.depth < maxDocumentDepth:
		m.addFields(&p, t, in)
	}
	if m.tidy {
		return p
	}
	if !isText || m.oneIn(10) {
		m.addStrangers(&p, *in, isText)
	}
	if !isText && m.oneIn(3) {
		m.Shuffle(len(p.children), func(i, j int) { p.children[i], p.children[j] = p.children[j], p.children[i] })
	}
	return p
}

// split may cut a text in two, with a comment between.
func (m documentMaker) split(text string) []string {
	canCut := len(text) > 1 && text[0] != '&' && text[0] < 0x80
	if canCut && !m.tidy && m.oneIn(12) {
		return []string{text[:1], "<!--cut-->", text[1:]}
	}
	return []string{text}
}

func (m documentMaker) addStrangers(p *parts, in scope, isText bool) {
	if m.oneIn(5) {
		p.attrs = append(p.attrs, m.strangeAttr())
	}
	if m.oneIn(4) {
		p.children = append(p.children, m.stranger(in))
	}
	for !isText && in.depth > 0 && m.oneIn(4) {
		p.children = append(p.children, pick(m.dice, asides...))
	}
}

func (m documentMaker) strangeAttr() xml.Attr {
	name := xml.Name{Space: pick(m.dice, "", "", moduleSpace, otherSpace), Local: pick(m.dice, "z", "z", "p", "s", "u")}
	return xml.Attr{Name: name, Value: pick(m.dice, "1", "0", "")}
}

func (m documentMaker) stranger(in scope) string {
	t := pick(m.dice, typesOf("", uint8(0), hidden{})...)
	return m.element(xml.Name{Local: pick(m.dice, "z", "z", "z", "S", "a", "v")}, t, in)
}

func (m documentMaker) addFields(p *parts, t reflect.Type, in *scope) {
	for field := range t.Fields() {
		tag := tagOf(field)
		item := itemOf(field.Type)
		switch {
		case field.Name == "XMLName" || m.oneIn(7):
		case item == t && m.IntN(maxDocumentDepth) <= in.depth:
			// A type that contains itself thins out, or its documents would be most of the work.
		case field.Anonymous && item.Kind() == reflect.Struct:
			m.addFields(p, item, in)
		case tag.has("attr") && tag.has("any"):
			p.attrs = append(p.attrs, m.strangeAttr(), m.strangeAttr())
		case tag.has("attr"):
			name := xml.Name{Space: tag.space, Local: spellable(cmp.Or(tag.path[0], field.Name))}
			p.attrs = append(p.attrs, xml.Attr{Name: name, Value: m.text(item)})
		case in.depth == 0 && (tag.has("chardata") || tag.has("cdata")):
		case tag.has("chardata") || tag.has("cdata"):
			p.children = append(p.children, m.split(m.text(item))...)
		case tag.has("comment"):
			p.children = append(p.children, "<!-- remark -->")
		case tag.has("innerxml"):
			p.children = append(p.children, m.stranger(*in))
		default:
			p.children = append(p.children, m.elements(field, tag, *in)...)
		}
	}
}

var plainName = regexp.MustCompile(`^[A-Za-z]\w*$`)

// spellable stands in for a name from a bad tag that would break the document.
func spellable(name string) string {
	if name == "xmlns" || !plainName.MatchString(name) {
		return "z"
	}
	return name
}

// elements returns those for one field, within the parents that its tag names.
func (m documentMaker) elements(field reflect.StructField, tag tag, in scope) []string {
	if len(tag.path) > 1 {
		parent := xml.Name{Space: tag.space, Local: spellable(cmp.Or(tag.path[0], field.Name))}
		tag.path = tag.path[1:]
		return []string{m.tagged(parent, in, func(inner *scope) parts {
			p := parts{children: m.elements(field, tag, *inner)}
			if !m.tidy {
				m.addStrangers(&p, *inner, false)
			}
			return p
		})}
	}
	name := xml.Name{Space: tag.space, Local: tag.path[0]}
	if name.Local == "" {
		name = defaultName(field)
	}
	name.Local = spellable(name.Local)
	count := 1
	isList := field.Type.Kind() == reflect.Slice && itemOf(field.Type) != field.Type
	if isList || m.oneIn(12) {
		count += m.IntN(3)
	}
	var all []string
	for range count {
		if name.Local == "id" && field.Type.Kind() == reflect.String {
			all = append(all, `<id xmlns:k="urn:a">k:one</id>`)
			continue
		}
		all = append(all, m.element(name, field.Type, in))
	}
	return all
}

// text returns content for a value of the type.
func (m documentMaker) text(t reflect.Type) string {
	zero := reflect.Zero(t)
	switch {
	case m.flaw(8):
		return pick(m.dice, awkwardContents...)
	case t == timeType || t == reflect.TypeFor[stamp]():
		return pick(m.dice, "2024-02-29T12:00:00Z", "2031-01-01T00:00:00.25+05:30")
	case t.Kind() == reflect.Bool:
		return pick(m.dice, "true", "true", "true", "false", "1", "0", "T", "FALSE", " true\n", "")
	case zero.CanInt():
		lowest := int64(-1) << (t.Bits() - 1)
		return fmt.Sprint(pick[any](m.dice, 1, 7, -3, 0, 100, lowest, -(lowest + 1), "+5", "007", " 12\n", "-0", ""))
	case zero.CanUint():
		highest := ^uint64(0) >> (64 - t.Bits())
		return fmt.Sprint(pick[any](m.dice, 1, 7, 0, 100, 255, highest, highest/3, "007", "\t12 ", ""))
	case zero.CanFloat():
		return pick(m.dice, "1.5", "-0.25", "0.1", "16777217.01", "92233720368547758.07", "3", "-0", "1e3", "NaN", "-Inf", "0x1p-2", " 2.5 ", "")
	}
	return pick(m.dice, stringContents...)
}
