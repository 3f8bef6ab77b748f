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
	t.Patterns = slices.Clip(t.Patterns)
	for _, sub := range s.SubStatements() {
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
// their bounds.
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
		if !loOK || !hiOK || lo > hi || len(narrowed) > 0 && lo <= narrowed[len(narrowed)-1].Max {
			return fmt.Errorf("%q is out of order or outside the type", strings.TrimSpace(part))
		}
		narrowed = append(narrowed, schema.Interval[T]{Min: lo, Max: hi})
	}
	*intervals = narrowed
	return nil
}

func (c *compiler) addPattern(t *schema.Type, s *statement, u *unit) error {
	text := s.Argument
	if u.anchored && strings.HasPrefix(text, "^") && strings.HasSuffix(text, "$") && !strings.HasSuffix(text, `\$`) {
		text = strings.ReplaceAll(text[1:len(text)-1], "$|^", "|")
	}
	if c.patterns[text] == nil {
		if !c.hold(s, patternByteSize*int64(len(text))) {
			return nil
		}
		re, err := xsdregexp.Compile(text)
		if err != nil {
			return err
		}
		c.hold(s, instructionSize*int64(re.Size()))
		c.patterns[text] = re
	}
	t.Patterns = append(t.Patterns, schema.Pattern{Regexp: c.patterns[text], Invert: argument(s, "modifier") == "invert-match"})
	return nil
}

// A labelKind tells enums from bits.
type labelKind struct {
	keyword, number string
	min, max        int64
}

var (
	enums = labelKind{"enum", "value", math.MinInt32, math.MaxInt32}
	bits  = labelKind{"bit", "position", 0, math.MaxUint32}
)

// labels numbers the enums or bits of a type statement. Those of a restricted
// type keep the numbers that they inherit.
func (c *compiler) labels(kind labelKind, inherited *schema.Labels, s *statement) *schema.Labels {
	var labels []schema.Label
	names, values := map[string]bool{}, map[int64]bool{}
	highest := int64(-1)
	for sub := range all(s, kind.keyword) {
		value, ok := highest+1, true
		if inherited != nil {
			label := inherited.ByName([]byte(sub.Argument))
			if label == nil {
				c.fail(sub, "type %s has no %s %q", s.Argument, kind.keyword, sub.Argument)
				break
			}
			value = label.Value
		} else if number := first(sub, kind.number); number != nil {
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
		names[sub.Argument], values[value] = true, true
		labels = append(labels, schema.Label{Name: sub.Argument, Value: value})
	}
	if len(labels) == 0 {
		return inherited
	}
	return schema.NewLabels(labels)
}
