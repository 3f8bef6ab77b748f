package yang

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/model/xsdregexp"
)

// restrictValues applies range, length and pattern statements. They only
// choose among a union's members, so a faulty one is left out with a warning.
func (c *compiler) restrictValues(t *schema.Type, s *statement, u *unit) {
	// The patterns are shared with the type that t is a copy of.
	t.Patterns = slices.Clip(t.Patterns)
	for _, sub := range s.Subs {
		var err error
		switch keyword := sub.Keyword; {
		case keyword == "range" && t.Base.IsUnsigned():
			err = narrow(&t.Unsigned, sub.Argument, schema.ParseUint)
		case keyword == "range" && t.Signed != nil:
			err = narrow(&t.Signed, sub.Argument, func(text []byte) (int64, bool) {
				return schema.ParseDecimal(text, t.FractionDigits)
			})
		case keyword == "length" && t.Lengths != nil:
			err = narrow(&t.Lengths, sub.Argument, schema.ParseUint)
		case keyword == "pattern" && t.Base == schema.String:
			err = c.addPattern(t, sub, u)
		case keyword == "range" || keyword == "length" || keyword == "pattern":
			err = fmt.Errorf("the type is %v", t.Base)
		}
		if err != nil {
			c.warn(sub, "the %s is ignored: %v", sub.Keyword, err)
		}
	}
}

// narrow replaces intervals with those of a range or length expression, cut to
// their bounds (RFC 7950, section 9.2.4).
func narrow[T int64 | uint64](intervals *schema.Intervals[T], expression string, parse func([]byte) (T, bool)) error {
	least, greatest := intervals.Bounds()
	bound := func(text string) (T, bool) {
		text = strings.TrimSpace(text)
		switch text {
		case "min":
			return least, true
		case "max":
			return greatest, true
		}
		return parse([]byte(text))
	}
	var narrowed schema.Intervals[T]
	for part := range strings.SplitSeq(expression, "|") {
		from, to, isRange := strings.Cut(part, "..")
		if !isRange {
			to = from
		}
		lo, loOK := bound(from)
		hi, hiOK := bound(to)
		lo = max(lo, least)
		hi = min(hi, greatest)
		ascends := len(narrowed) == 0 || lo > narrowed[len(narrowed)-1].Max
		if !loOK || !hiOK || lo > hi || !ascends {
			return fmt.Errorf("%q is out of order or outside the type", strings.TrimSpace(part))
		}
		narrowed = append(narrowed, schema.Interval[T]{Min: lo, Max: hi})
	}
	*intervals = narrowed
	return nil
}

func (c *compiler) addPattern(t *schema.Type, s *statement, u *unit) error {
	text := s.Argument
	if u.anchored {
		text = withoutAnchors(text)
	}
	if c.patterns[text] == nil {
		if !c.hold(s, patternByteSize*int64(len(text))) {
			return nil // the compiler has the error, which is no mere warning
		}
		re, err := xsdregexp.Compile(text)
		if err != nil {
			return err
		}
		c.hold(s, instructionSize*int64(re.Size()))
		c.patterns[text] = re
	}
	invert := s.ArgumentOf("modifier") == "invert-match"
	t.Patterns = append(t.Patterns, schema.Pattern{Regexp: c.patterns[text], Invert: invert})
	return nil
}

// withoutAnchors turns "^a$|^b$" into "a|b". A pattern of XML Schema matches
// the whole text anyway, and would take "^" and "$" for plain characters.
func withoutAnchors(pattern string) string {
	endsInAnchor := strings.HasSuffix(pattern, "$") && !strings.HasSuffix(pattern, `\$`)
	if !strings.HasPrefix(pattern, "^") || !endsInAnchor {
		return pattern
	}
	return strings.ReplaceAll(pattern[1:len(pattern)-1], "$|^", "|")
}

// A labelKind tells enums from bits.
type labelKind struct {
	keyword, number string
	min, max        int64
}

var (
	enums = labelKind{keyword: "enum", number: "value", min: math.MinInt32, max: math.MaxInt32}
	bits  = labelKind{keyword: "bit", number: "position", min: 0, max: math.MaxUint32}
)

// labels numbers the enums or bits of a type statement. Those of a restricted
// type keep the numbers that they inherit.
func (c *compiler) labels(kind labelKind, inherited *schema.Labels, s *statement) *schema.Labels {
	var labels []schema.Label
	names := map[string]bool{}
	values := map[int64]bool{}
	highest := int64(-1)
	for sub := range s.All(kind.keyword) {
		// With no number of its own, it follows the highest so far (sections 9.6.4.2 and 9.7.4.2).
		value := highest + 1
		ok := true
		if inherited != nil {
			label := inherited.ByName([]byte(sub.Argument))
			if label == nil {
				c.fail(sub, "type %s has no %s %q", s.Argument, kind.keyword, sub.Argument)
				break
			}
			value = label.Value
		} else if number := sub.First(kind.number); number != nil {
			value, ok = schema.ParseInt([]byte(strings.TrimSpace(number.Argument)))
		}
		switch {
		case !ok || value < kind.min || value > kind.max:
			c.fail(sub, "the %s of %s %q must be from %d to %d", kind.number, kind.keyword, sub.Argument, kind.min, kind.max)
		case names[sub.Argument] || values[value]:
			c.fail(sub, "%s %q has the name or %s of another", kind.keyword, sub.Argument, kind.number)
		case len(labels) == 0 || value > highest:
			highest = value
		}
		names[sub.Argument] = true
		values[value] = true
		labels = append(labels, schema.Label{Name: sub.Argument, Value: value})
	}
	if len(labels) == 0 {
		return inherited
	}
	return schema.NewLabels(labels)
}
