package xmldiff

// This file reads values as XML Schema 1.0, part 2, spells them.

import (
	"encoding/base64"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// sameInXSD reports whether two values are one in a simple type, which may be nil.
func (r Rules) sameInXSD(t *xsd.Type, want, got value) bool {
	if t == nil || t.Simple.Variety == xsd.Union {
		return false
	}
	if t.Simple.Variety == xsd.List {
		return slices.EqualFunc(want.items(), got.items(), func(a, b value) bool {
			return r.sameText(a, b, noPrefix) || r.sameInXSD(t.Simple.Item, a, b)
		})
	}
	if read := readerOf(t); read != nil {
		before, wasValid := read(trim(want.raw))
		after, isValid := read(trim(got.raw))
		return wasValid && isValid && before == after
	}
	switch t.Simple.WhiteSpace {
	case xsd.Collapse:
		return slices.EqualFunc(want.items(), got.items(), func(a, b value) bool { return r.sameText(a, b, noPrefix) })
	case xsd.Replace:
		want.raw = toSpaces.Replace(want.raw)
		got.raw = toSpaces.Replace(got.raw)
		return r.sameText(want, got, noPrefix)
	}
	return false
}

var (
	toSpaces    = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ")
	wordPattern = regexp.MustCompile(`[^ \t\r\n]+`)
)

// items returns the words of a value.
func (v value) items() (items []value) {
	if v.isName() {
		return []value{v}
	}
	for _, match := range wordPattern.FindAllStringIndex(v.raw, -1) {
		items = append(items, v.part(match[0], match[1]))
	}
	return items
}

// An xsdReader returns a text that is equal for equal values, or false for no value.
type xsdReader func(text string) (string, bool)

// xsdReaders holds the built-in types whose values differ by more than white space.
var xsdReaders = map[string]xsdReader{
	"boolean": readBoolean, "base64Binary": readBase64, "hexBinary": readHex,
	"integer": readInteger, "decimal": readDecimal, "float": readFloat, "double": readFloat,
	"dateTime": readTime, "date": readTime, "time": readTime,
	"gYearMonth": readTime, "gYear": readTime, "gMonthDay": readTime, "gMonth": readTime, "gDay": readTime,
}

func readerOf(t *xsd.Type) xsdReader {
	for ; t != nil; t = t.Base {
		if read := xsdReaders[t.Name.Local()]; read != nil && t.Name.Space() == xmlns.XSD {
			return read
		}
	}
	return nil
}

func readBoolean(text string) (string, bool) {
	switch text {
	case "true", "1":
		return "true", true
	case "false", "0":
		return "false", true
	}
	return "", false
}

func readBase64(text string) (string, bool) {
	octets, err := base64.StdEncoding.Strict().DecodeString(strings.Join(words(text), ""))
	return string(octets), err == nil
}

func readHex(text string) (string, bool) {
	octets, err := hex.DecodeString(text)
	return string(octets), err == nil
}

func readInteger(text string) (string, bool) {
	if strings.Contains(text, ".") {
		return "", false
	}
	return readDecimal(text)
}

func readDecimal(text string) (string, bool) {
	if strings.ContainsAny(text, "eEN") { // an exponent, INF or NaN
		return "", false
	}
	return readFloat(text)
}

var floatPattern = regexp.MustCompile(`^(?:\+|(-))?([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?$`)

// readFloat returns the significant digits and the exponent, so it never rounds.
func readFloat(text string) (string, bool) {
	if text == "INF" || text == "-INF" || text == "NaN" {
		return text, true
	}
	match := floatPattern.FindStringSubmatch(text)
	if match == nil || match[2]+match[3] == "" {
		return "", false
	}
	sign, fraction := match[1], match[3]
	digits := strings.TrimLeft(match[2]+fraction, "0")
	significant := strings.TrimRight(digits, "0")
	if significant == "" {
		return "0", true
	}
	var exponent int64
	if match[4] != "" {
		var err error
		exponent, err = strconv.ParseInt(match[4], 10, 32)
		if err != nil {
			return "", false
		}
	}
	exponent += int64(len(digits) - len(significant) - len(fraction))
	return sign + significant + "E" + strconv.FormatInt(exponent, 10), true
}

// timePattern captures the fields, the fraction of a second, and the zone.
var timePattern = regexp.MustCompile(`^([-0-9T:]+?)(?:\.([0-9]+))?(Z|[+-][0-9]{2}:[0-9]{2})?$`)

// readTime keeps the zone, as EXI does: the same instant in another zone is a change.
func readTime(text string) (string, bool) {
	match := timePattern.FindStringSubmatch(text)
	if match == nil {
		return "", false
	}
	zone := match[3]
	if zone == "+00:00" || zone == "-00:00" {
		zone = "Z"
	}
	return match[1] + "." + strings.TrimRight(match[2], "0") + zone, true
}
