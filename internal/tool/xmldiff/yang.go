package xmldiff

// This file reads values as RFC 7950, section 9, spells them.

import (
	"encoding/base64"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// A reading is a valid value of a type.
type reading struct {
	as        *schema.Type // in a union, the member
	canonical string       // equal for equal values
	// restricted is what ranges, lengths and patterns apply to.
	restricted ncwire.Value
}

type yangReader struct{ modules *schema.Schema }

func (r Rules) sameInYANG(modules *schema.Schema, t *schema.Type, want, got value) bool {
	dependsOnScope := t.Base == schema.IdentityRef || t.Base == schema.Union
	if !dependsOnScope && r.sameText(want, got, noPrefix) && want.isName() == got.isName() {
		return true
	}
	y := yangReader{modules}
	before, valid := y.read(t, want)
	switch {
	case valid && before.as.XPath:
		return r.sameText(want, got, r.freePrefixes(unquotedPrefixes))
	case valid && before.as.Base == schema.String:
		return !got.isName() && r.sameText(want, got, noPrefix)
	case !valid && t.Base == schema.IdentityRef:
		// It is still a name, if not of an identity that the type allows.
		return r.sameText(want, got, r.freePrefixes(anyPrefix))
	case !valid:
		return r.sameText(want, got, noPrefix)
	}
	after, valid := y.read(t, got)
	return valid && before.canonical == after.canonical
}

// read takes white space around any value but a string. Restrictions count only
// in a union, where they choose the member.
func (y yangReader) read(t *schema.Type, v value) (reading, bool) {
	switch t.Base {
	case schema.String:
		return y.exactly(t, v)
	case schema.Union:
		for _, spelling := range []value{v, v.trimmed()} {
			for _, member := range t.Members {
				if r, ok := y.exactly(member, spelling); ok && member.Allows(r.restricted) {
					return r, true
				}
			}
		}
		return reading{}, false
	}
	return y.exactly(t, v.trimmed())
}

func (y yangReader) exactly(t *schema.Type, v value) (r reading, ok bool) {
	r = reading{as: t, canonical: v.raw, restricted: ncwire.StringValue(v.raw)}
	if v.isName() && t.Base != schema.IdentityRef {
		return r, false
	}
	switch t.Base {
	case schema.String:
		ok = true
	case schema.Boolean:
		ok = v.raw == "true" || v.raw == "false"
	case schema.Empty:
		ok = v.raw == ""
	case schema.Enumeration:
		ok = hasLabel(t, v.raw)
	case schema.Bits:
		r.canonical, ok = readBits(t, v.raw)
	case schema.Binary:
		octets, err := base64.StdEncoding.Strict().DecodeString(v.raw) // which skips line ends
		r.canonical = base64.StdEncoding.EncodeToString(octets)
		r.restricted = ncwire.BinaryValue(octets)
		ok = err == nil
	case schema.IdentityRef:
		r.canonical = v.asName().String()
		ok = y.isIdentity(t, v.asName())
	case schema.InstanceIdentifier:
		r.canonical, ok = y.readPath(v)
	default:
		r.restricted, ok = readNumber(t, v.raw)
		r.canonical = r.restricted.String()
	}
	return r, ok
}

func hasLabel(t *schema.Type, name string) bool {
	return slices.ContainsFunc(t.Labels.All, func(l schema.Label) bool { return l.Name == name })
}

func readBits(t *schema.Type, text string) (string, bool) {
	names := words(text)
	slices.Sort(names)
	for i, name := range names {
		if !hasLabel(t, name) || (i > 0 && name == names[i-1]) {
			return "", false
		}
	}
	return strings.Join(names, " "), true
}

func (y yangReader) isIdentity(t *schema.Type, name ncwire.Name) bool {
	if y.modules == nil {
		return false
	}
	id := y.modules.Identity(name)
	return id != nil && id.DerivedFrom(t.Bases)
}

// yangNumber captures the sign and the digits, less the zeros that mean nothing.
var yangNumber = regexp.MustCompile(`^([+-]?)0*([0-9]{1,20})(?:(\.)(?:0+|([0-9]{0,17}[1-9])0*))?$`)

// readNumber reads an integer or a decimal64.
func readNumber(t *schema.Type, text string) (ncwire.Value, bool) {
	match := yangNumber.FindStringSubmatch(text)
	if match == nil {
		return ncwire.Value{}, false
	}
	sign, whole, point, fraction := match[1], match[2], match[3], match[4]
	missing := int(t.FractionDigits) - len(fraction)
	if missing < 0 || (point != "" && t.Base != schema.Decimal64) {
		return ncwire.Value{}, false
	}
	n, _ := new(big.Int).SetString(sign+whole+fraction+strings.Repeat("0", missing), 10)
	switch most := t.Base.Max(); {
	case t.Base == schema.Decimal64:
		return ncwire.DecimalValue(n.Int64(), t.FractionDigits), n.IsInt64()
	case t.Base.IsUnsigned():
		return ncwire.UintValue(n.Uint64()), n.IsUint64() && n.Uint64() <= most
	default:
		return ncwire.IntValue(n.Int64()), n.IsInt64() && -int64(most)-1 <= n.Int64() && n.Int64() <= int64(most)
	}
}

// The parts of an instance-identifier (RFC 7950, section 14).
var (
	pathStep     = regexp.MustCompile(`^/([\w.-]+:[\w.-]+)`)
	pathPosition = regexp.MustCompile(`^\[\s*([1-9][0-9]*)\s*\]`)
	pathKey      = regexp.MustCompile(`^\[\s*(\.|[\w.-]+:[\w.-]+)\s*=\s*('[^']*'|"[^"]*")\s*\]`)
)

// A pathReader takes the parts of an instance-identifier in turn.
type pathReader struct {
	yangReader
	rest value
}

// take returns the groups of a pattern, if that comes next.
func (p *pathReader) take(pattern *regexp.Regexp) (groups []value) {
	match := pattern.FindStringSubmatchIndex(p.rest.raw)
	if match == nil {
		return nil
	}
	for i := 2; i < len(match); i += 2 {
		groups = append(groups, p.rest.part(match[i], match[i+1]))
	}
	p.rest = p.rest.part(match[1], len(p.rest.raw))
	return groups
}

func (y yangReader) readPath(v value) (canonical string, ok bool) {
	if y.modules == nil {
		return "", false
	}
	p := pathReader{y, v}
	n := y.modules.Root()
	for step := p.take(pathStep); step != nil; step = p.take(pathStep) {
		if n.Kind == schema.RPC || n.Kind == schema.Action {
			n = n.Input()
		}
		n = n.Child(step[0].asName())
		if n == nil {
			return "", false
		}
		predicates, ok := p.predicates(n)
		if !ok {
			return "", false
		}
		canonical += "/" + n.Name.String() + predicates
	}
	return canonical, canonical != "" && p.rest.raw == ""
}

// predicates reads those of a step, which select the same instance in any order.
func (p *pathReader) predicates(n *schema.Node) (string, bool) {
	if position := p.take(pathPosition); position != nil {
		return "[" + position[0].raw + "]", true
	}
	var keys []string
	for key := p.take(pathKey); key != nil; key = p.take(pathKey) {
		leaf := n
		if key[0].raw != "." {
			leaf = n.Child(key[0].asName())
		}
		if leaf == nil || leaf.Type == nil {
			return "", false
		}
		literal := key[1].part(1, len(key[1].raw)-1)
		text := literal.raw
		if r, ok := p.read(leaf.Type, literal); ok {
			text = r.canonical
		}
		keys = append(keys, fmt.Sprintf("[%v=%q]", leaf.Name, text))
	}
	slices.Sort(keys)
	return strings.Join(keys, ""), true
}
