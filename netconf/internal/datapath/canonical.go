package datapath

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/xmlns"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// Canonical returns one text for all the spellings of a leaf's value. node
// describes the leaf. If it is nil, or the value is not of its type, only
// prefixes and the blanks around the value are evened out.
func Canonical(models *schema.Schema, node *schema.Node, leaf *tree.Node) string {
	text, _ := canonical(models, node, leaf)
	return text
}

// Respell returns a leaf with the value in its canonical form, or nil if that
// is how it is spelled, or if its spelling depends on prefixes.
func Respell(models *schema.Schema, node *schema.Node, leaf *tree.Node) *tree.Node {
	text, isLexical := canonical(models, node, leaf)
	if !isLexical || text == leaf.Text() {
		return nil
	}
	return tree.Leaf(leaf.Name, text)
}

// canonical also reports whether the text can stand for the value in XML.
func canonical(models *schema.Schema, node *schema.Node, leaf *tree.Node) (text string, isLexical bool) {
	if node == nil || node.Type == nil {
		return leaf.Canonical(), false
	}
	if node.Type.Base == schema.String {
		return normalize(node.Type.Notation, leaf.Text()), true
	}
	value := leaf.Value
	if value.Kind() != ncwire.KindQName {
		// A server that reads XML picks the member of a union by the text alone.
		value = ncwire.StringValue(leaf.Text())
	}
	parser := schema.Parser{Schema: models}
	if usesPrefixes(node.Type) {
		parser.Scope = scopeOf(leaf, node)
	}
	typed, ok := parser.Parse(node.Type, node.Module, value)
	if !ok {
		return leaf.Canonical(), false
	}
	return typedText(&parser, node, typed), !usesPrefixes(typed.Type)
}

func usesPrefixes(t *schema.Type) bool {
	if t.Base == schema.IdentityRef || t.Base == schema.InstanceIdentifier {
		return true
	}
	return slices.ContainsFunc(t.Members, usesPrefixes)
}

// scopeOf returns the leaf's own declarations, inside one that makes its namespace the default.
func scopeOf(leaf *tree.Node, node *schema.Node) *xmlns.Scope {
	scope := new(xmlns.Scope)
	scope.Declare(1, ncwire.Namespace{URI: node.Name.Space()})
	for _, ns := range leaf.Namespaces {
		scope.Declare(2, ns)
	}
	return scope
}

// typedText returns the canonical text of a value that parser has just read for node.
func typedText(parser *schema.Parser, node *schema.Node, typed schema.Typed) string {
	text := typed.Value.String()
	switch typed.Type.Base {
	case schema.String:
		return normalize(cmp.Or(typed.Type.Notation, node.Type.Notation), text)
	case schema.InstanceIdentifier:
		return pathText(parser, text)
	}
	return text
}

// pathText returns an instance-identifier with modules for prefixes, and with
// its predicates canonical and in order.
func pathText(outer *schema.Parser, text string) string {
	// A key may be a path itself, and a parser holds the steps of one at a time.
	parser := schema.Parser{Schema: outer.Schema, Scope: outer.Scope}
	steps, ok := parser.Path([]byte(text))
	if !ok {
		return text
	}
	var path []byte
	for _, step := range steps {
		var predicates []string
		for _, key := range step.Keys {
			value := string(key.Text)
			if typed, ok := parser.Key(key); ok {
				value = typedText(&parser, key.Leaf, typed)
			}
			predicates = append(predicates, "["+key.Leaf.Name.Local()+"="+strconv.Quote(value)+"]")
		}
		if step.Position != 0 {
			predicates = append(predicates, "["+strconv.FormatUint(step.Position, 10)+"]")
		}
		slices.Sort(predicates)
		path = append(path, '/')
		path = step.Node.AppendMemberName(path)
		path = append(path, strings.Join(predicates, "")...)
	}
	return string(path)
}

// Spellings returns what a subtree filter needs to select a list entry: the
// selection itself, and a copy with canonical keys if that differs. Some servers
// store keys in canonical form but compare a filter's as text. list may be nil.
func Spellings(models *schema.Schema, list *schema.Node, selection *tree.Node) []*tree.Node {
	var respelled *tree.Node
	for i, leaf := range selection.Children {
		key := Describe(list, leaf.Name)
		if key == nil || !key.IsKey {
			continue
		}
		other := Respell(models, key, leaf)
		if other == nil {
			continue
		}
		if respelled == nil {
			respelled = selection.With(slices.Clone(selection.Children))
		}
		respelled.Children[i] = other
	}
	if respelled == nil {
		return []*tree.Node{selection}
	}
	return []*tree.Node{selection, respelled}
}
