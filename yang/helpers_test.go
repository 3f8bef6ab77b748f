package yang_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/yang"
)

func module(name, body string) string {
	return "module " + name + " { namespace urn:" + name + "; prefix " + name + ";\n" + body + " }"
}

func load(tb testing.TB, opts yang.Options) *yang.Schema {
	tb.Helper()
	s, err := yang.Load(opts)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func loadTexts(t *testing.T, texts ...string) *schema.Schema {
	t.Helper()
	return (*schema.Schema)(load(t, yang.Options{Texts: texts}))
}

func equal[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

// dump returns a line for each node, in order.
func dump(s *schema.Schema) (lines []string) {
	for _, n := range s.Nodes()[1:] {
		lines = append(lines, describeNode(n))
	}
	return lines
}

func describeNode(n *schema.Node) string {
	line := n.Path() + " " + n.Kind.String()
	if n.Config {
		line += " config"
	}
	if n.Presence {
		line += " presence"
	}
	for _, key := range n.Keys {
		line += " key=" + key.Name.Local()
	}
	if n.Type != nil {
		line += " " + describeType(n.Type)
	}
	return line
}

func describeType(t *schema.Type) string {
	var parts []string
	switch t.Base {
	case schema.Union:
		for _, m := range t.Members {
			parts = append(parts, describeType(m))
		}
		return strings.Join(parts, "|")
	case schema.Decimal64:
		return fmt.Sprint("decimal64.", t.FractionDigits)
	case schema.Enumeration, schema.Bits:
		for _, l := range t.Labels.All {
			parts = append(parts, fmt.Sprint(l.Name, "=", l.Value))
		}
		return t.Base.String() + "(" + strings.Join(parts, ",") + ")"
	}
	return t.Base.String()
}

func lines(text string) (trimmed []string) {
	for line := range strings.Lines(strings.TrimSpace(text)) {
		trimmed = append(trimmed, strings.TrimSpace(line))
	}
	return trimmed
}
