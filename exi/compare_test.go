package exi_test

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// A comparison says what a decoded document must share with its source.
type comparison struct {
	preserve      exi.Preserve
	typed         bool // numbers, dates and the like may be spelled differently
	looseSpace    bool // a whiteSpace facet may have been applied
	ignoreAnyType bool // the EXI Profile adds casts to xsd:anyType
}

type item struct{ kind, name, text string }

// items lists what the stream must keep of a document.
func (c *comparison) items(events []ncwire.Event) (items []item) {
	var scope xmlns.Scope
	depth := 0
	add := func(when exi.Preserve, it item) {
		switch n := len(items); {
		case c.preserve&when != when || it.kind == "text" && it.text == "":
		case it.kind == "text" && n > 0 && items[n-1].kind == "text":
			items[n-1].text += it.text
		default:
			items = append(items, it)
		}
	}
	for _, ev := range events {
		if ev.Kind == ncwire.Start || ev.Kind == ncwire.Leaf {
			depth++
			items = append(items, c.startTag(&ev, &scope, depth)...)
		}
		switch ev.Kind {
		case ncwire.Leaf, ncwire.Text:
			add(0, item{"text", "", ev.Value.String()})
		case ncwire.Comment:
			add(exi.PreserveComments, item{"comment", "", ev.Value.String()})
		case ncwire.ProcInst:
			add(exi.PreservePIs, item{"pi", ev.Name.Local(), ev.Value.String()})
		case ncwire.EntityRef:
			add(0, item{"entity", ev.Name.Local(), ""})
		case ncwire.Doctype:
			add(exi.PreserveDTD, item{"doctype", ev.DocType.Name, ev.DocType.PublicID + "|" + ev.DocType.SystemID})
		}
		if ev.Kind == ncwire.End || ev.Kind == ncwire.Leaf {
			scope.Leave(depth)
			depth--
			add(0, item{kind: "end"})
		}
	}
	return items
}

func (c *comparison) startTag(ev *ncwire.Event, scope *xmlns.Scope, depth int) (tag []item) {
	prefixes := c.preserve&exi.PreservePrefixes != 0
	name := func(prefix string, name ncwire.Name) string {
		if prefixes {
			return prefix + ":" + name.String()
		}
		return name.String()
	}
	for _, ns := range ev.Namespaces {
		scope.Declare(depth, ns)
		if prefixes {
			tag = append(tag, item{"xmlns", ns.Prefix, ns.URI})
		}
	}
	for _, a := range ev.Attrs {
		text := a.Value.String()
		if a.Name == ncwire.NewName(xmlns.XSI, "type") && a.Value.Kind() == ncwire.KindText && c.preserve&exi.PreserveLexicalValues == 0 {
			text = strings.TrimSpace(text)
			prefix, local, found := strings.Cut(text, ":")
			if !found {
				prefix = ""
				local = text
			}
			if uri, ok := scope.URI(prefix); ok {
				text = ncwire.NewName(uri, local).String()
			}
		}
		if !c.ignoreAnyType || text != "{"+xmlns.XSD+"}anyType" {
			tag = append(tag, item{"attribute", name(a.Prefix, a.Name), text})
		}
	}
	slices.SortFunc(tag, func(a, b item) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.name, b.name)) })
	return append([]item{{"start", name(ev.Prefix, ev.Name), ""}}, tag...)
}

func (c *comparison) diff(decoded, source []ncwire.Event) error {
	got, want := append(c.items(decoded), item{kind: "nothing"}), append(c.items(source), item{kind: "nothing"})
	for i, w := range want {
		g := got[0]
		switch {
		case g.kind == w.kind && g.name == w.name && c.sameValue(g.text, w.text):
			got = got[1:]
		case w.kind == "text" && strings.Trim(w.text, " \t\r\n") == "" && (c.looseSpace || want[i+1].kind != "end" ||
			!slices.Contains([]string{"start", "xmlns", "attribute"}, want[i-1].kind)):
			// Blank text may be dropped, unless it is all that an element holds.
		default:
			return fmt.Errorf("item %d is %.200q, want %.200q", i, g, w)
		}
	}
	return nil
}

func (c *comparison) sameValue(got, want string) bool {
	if got == want || !c.typed {
		return got == want
	}
	a, b := strings.Fields(got), strings.Fields(want)
	if joined := strings.Join(b, ""); c.looseSpace && strings.HasSuffix(joined, "=") && joined == strings.Join(a, "") {
		return true
	}
	return (c.looseSpace || len(b) > 0) && slices.EqualFunc(a, b, func(x, y string) bool {
		xValue, xTyped := valueOf(x)
		yValue, _ := valueOf(y)
		return xValue == yValue && (xTyped || c.looseSpace)
	})
}

var (
	numberWord  = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,6})?$`)
	instantWord = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)T(\d\d):(\d\d):(\d\d(?:\.\d+)?)(Z|([+-])(\d\d):(\d\d))?$`)
	dateWord    = regexp.MustCompile(`^[-+:.TZ\d]*\d\d[-+:.TZ\d]*$`)
	hexWord     = regexp.MustCompile(`^([0-9a-fA-F]{2})+$`)
	dateNoise   = regexp.MustCompile(`\.0*([^\d]|$)|(\.\d*[1-9])0*`)
)

// valueOf returns one spelling for a boolean, a number, a date or hexBinary.
func valueOf(word string) (value string, typed bool) {
	number := func(s string) string {
		n, _ := new(big.Rat).SetString(s)
		return n.String()
	}
	whole := func(s string) int64 {
		n, _ := strconv.ParseInt(s, 10, 64)
		return n
	}
	if m := instantWord.FindStringSubmatch(word); m != nil {
		if day, err := time.Parse(time.DateOnly, m[1]); err == nil {
			zone := whole(m[6]+"1") * (whole(m[7])*60 + whole(m[8]))
			return fmt.Sprint(day.Unix()/60+whole(m[2])*60+whole(m[3])-zone, " ", number(m[4]), m[5] != ""), true
		}
	}
	switch {
	case word == "true":
		return number("1"), true
	case word == "false":
		return number("0"), true
	case numberWord.MatchString(word):
		return number(word), true
	case dateWord.MatchString(word):
		if strings.HasSuffix(word, "+00:00") || strings.HasSuffix(word, "-00:00") {
			word = word[:len(word)-len("+00:00")] + "Z"
		}
		return dateNoise.ReplaceAllString(word, "$1$2"), true
	case hexWord.MatchString(word):
		return strings.ToUpper(word), true
	}
	return word, false
}
