// Package goyangtest holds package yangsyntax against goyang's parser.
package goyangtest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	goyang "github.com/openconfig/goyang/pkg/yang"

	"github.com/ncwire/ncwire/internal/model/yangsyntax"
)

// Unlimited is a [yangsyntax.Budget] that allows anything.
type Unlimited struct{}

// HoldStatement returns nil.
func (Unlimited) HoldStatement() error { return nil }

// Spend returns nil.
func (Unlimited) Spend(int64) error { return nil }

// CheckDepth returns nil.
func (Unlimited) CheckDepth(int) error { return nil }

// ErrRefused is the result for a text that goyang does not parse. It is
// stricter about backslashes and unquoted strings.
var ErrRefused = errors.New("goyang refuses the text")

// Compare returns the first way in which goyang reads a text differently from
// ours: in nesting, keywords, lines or arguments. same compares two arguments.
func Compare(text string, ours *yangsyntax.Statement, same func(a, b string) bool) error {
	theirs, err := goyang.Parse(strings.ReplaceAll(text, "\r\n", "\n"), "")
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return compareBlocks([]*yangsyntax.Statement{ours}, theirs, same)
}

// Equal compares arguments exactly.
func Equal(a, b string) bool { return a == b }

var ignored = strings.Fields("contact default description if-feature mandatory must organization reference status units when")

func compareBlocks(ours []*yangsyntax.Statement, theirs []*goyang.Statement, same func(a, b string) bool) error {
	// goyang does not tell an empty block from none, so these are left out of both.
	ours = slices.DeleteFunc(slices.Clone(ours), func(s *yangsyntax.Statement) bool { return slices.Contains(ignored, s.Keyword) })
	theirs = slices.DeleteFunc(slices.Clone(theirs), func(s *goyang.Statement) bool { return slices.Contains(ignored, s.Keyword) })
	if len(ours) != len(theirs) {
		return fmt.Errorf("%d statements, but goyang has %d", len(ours), len(theirs))
	}
	for i, s := range ours {
		other := theirs[i]
		sameLine := strings.HasPrefix(other.Location(), fmt.Sprintf("line %d:", s.Line))
		if s.Keyword != other.Keyword || !same(s.Argument, other.Argument) || !sameLine {
			return fmt.Errorf("line %d has %s %q, but goyang has %s %q at %s",
				s.Line, s.Keyword, s.Argument, other.Keyword, other.Argument, other.Location())
		}
		if err := compareBlocks(s.Subs, other.SubStatements(), same); err != nil {
			return fmt.Errorf("%s %s: %w", s.Keyword, s.Argument, err)
		}
	}
	return nil
}
