package inspect

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// maxShown is the most bytes that are shown of a name or a value.
const maxShown = 200

// clip returns the start of a text, and a note if there is more.
func clip(text []byte) (shown, note string) {
	if len(text) <= maxShown {
		return string(text), ""
	}
	// The cut falls between characters, if the text is UTF-8 at all.
	n := maxShown
	for n > maxShown-utf8.UTFMax && !utf8.RuneStart(text[n]) {
		n--
	}
	return string(text[:n]), fmt.Sprintf("... (%d bytes)", len(text))
}

// bare returns a text clipped and safe to show, without quotation marks.
func bare(s string) string {
	shown, note := clip(ncwire.StringValue(s).Bytes())
	return fault.Printable(shown) + note
}

func quoted(s string) string { return describeValue(ncwire.StringValue(s)) }

// describeName clips each part of a name, and so never copies a long one.
func describeName(name ncwire.Name) string {
	if name.Space() == "" {
		return bare(name.Local())
	}
	return "{" + bare(name.Space()) + "}" + bare(name.Local())
}

// describeValue quotes text, so that it differs from a typed value.
func describeValue(v ncwire.Value) string {
	switch v.Kind() {
	case ncwire.KindText:
		shown, note := clip(v.Bytes())
		return strconv.Quote(shown) + note
	case ncwire.KindBinary:
		if b := v.Bytes(); len(b) > maxShown/2 {
			return fmt.Sprintf("h'%x'... (%d bytes)", b[:maxShown/2], len(b))
		}
		return fmt.Sprintf("h'%x'", v.Bytes())
	case ncwire.KindQName:
		return describeName(v.QName())
	}
	return bare(v.String())
}

// describeTag gives the attributes and declarations of an element, and its
// namespace if neither its parent nor a declaration shows it.
func describeTag(ev *ncwire.Event, parent ncwire.Name) string {
	var b strings.Builder
	space := ev.Name.Space()
	isDeclared := slices.ContainsFunc(ev.Namespaces, func(ns ncwire.Namespace) bool { return ns.URI == space })
	if space != parent.Space() && !isDeclared {
		b.WriteString(" xmlns=" + quoted(space))
	}
	for _, ns := range ev.Namespaces {
		name := strings.TrimSuffix("xmlns:"+ns.Prefix, ":")
		b.WriteString(" " + bare(name) + "=" + quoted(ns.URI))
	}
	for _, a := range ev.Attrs {
		name := describeName(a.Name)
		if a.Prefix != "" {
			name = bare(a.Prefix) + ":" + bare(a.Name.Local())
		}
		b.WriteString(" " + name + "=" + describeValue(a.Value))
	}
	return b.String()
}

func describeMarkup(ev *ncwire.Event) string {
	switch ev.Kind {
	case ncwire.Comment:
		return "comment() = " + describeValue(ev.Value)
	case ncwire.ProcInst:
		return "processing-instruction(" + bare(ev.Name.Local()) + ") = " + describeValue(ev.Value)
	case ncwire.Doctype:
		return "doctype(" + bare(ev.DocType.Name) + ") = " + quoted(ev.DocType.Subset)
	}
	return "entity(" + bare(ev.Name.Local()) + ")"
}

var alignments = [...]string{
	exi.BitPacked:      "bit-packed",
	exi.ByteAligned:    "byte-aligned",
	exi.PreCompression: "pre-compression, read a block at a time",
	exi.Compressed:     "compressed, read a block at a time",
}

func describeOptions(o exi.Options) string {
	words := []string{alignments[o.Alignment]}
	add := func(set bool, word string) {
		if set {
			words = append(words, word)
		}
	}
	add(o.Strict, "strict")
	add(o.Fragment, "fragment")
	add(o.Preserve&exi.PreserveComments != 0, "comments")
	add(o.Preserve&exi.PreserveDTD != 0, "dtd")
	add(o.Preserve&exi.PreserveLexicalValues != 0, "lexical-values")
	add(o.Preserve&exi.PreservePIs != 0, "pis")
	add(o.Preserve&exi.PreservePrefixes != 0, "prefixes")
	add(o.SchemaID != "", "schema "+quoted(o.SchemaID))
	return strings.Join(words, ", ")
}
