package bind_test

import (
	"regexp"
	"slices"
	"testing"

	"github.com/ncwire/ncwire/internal/bind"
	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/yang"
)

func labels(t *schema.Type) (names []string) {
	if t != nil && t.Labels != nil {
		for _, label := range t.Labels.All {
			names = append(names, label.Name)
		}
	}
	return names
}

// covers checks that a node of the envelope has the children of a published
// one, with their types, and if ordered is set in their order.
func covers(t *testing.T, ours *bind.Node, published *schema.Node, ordered bool) {
	position := 0
	for _, want := range published.Children {
		i := slices.IndexFunc(ours.Members().All, func(n *bind.Node) bool { return n.Name == want.Name })
		if i < 0 || (ordered && i < position && want.Branch == nil) {
			t.Errorf("%s is missing or out of order", want.Path())
			continue
		}
		got := ours.Members().All[i]
		position = i
		switch {
		case want.Kind == schema.RPC:
			covers(t, got, want.Input(), true)
		case want.Type == nil && got.Type == nil:
			covers(t, got, want, true)
		case want.Type == nil || got.Base != want.Type.Base || !slices.Equal(labels(got.Type), labels(want.Type)):
			t.Errorf("%s has another type", want.Path())
		}
	}
}

func TestEnvelopeMatchesTheStandards(t *testing.T) {
	t.Parallel()
	published, err := yang.Load(yang.Options{Paths: []string{sharedtest.Path(t, "yang", "ietf")}, Modules: []string{"ietf-netconf", "ietf-netconf-with-defaults"}})
	check(t, err)
	m, err := bind.NewModel(bind.Format{}, bind.Options{})
	check(t, err)
	member := func(n *bind.Node, name string) *bind.Node { return n.Members().ByMemberName([]byte(name), nil) }
	operations := new(schema.Node)
	operations.Children = (*schema.Schema)(published).Module("ietf-netconf").Nodes
	if len(operations.Children) != 13 {
		t.Fatalf("ietf-netconf has %d operations", len(operations.Children))
	}
	covers(t, member(m.Root, "ncwire:rpc"), operations, false)

	xsd := sharedtest.Read(t, "specs", "netconf.xsd")
	rpcError := member(member(m.Root, "ncwire:rpc-reply"), "rpc-error")
	for leaf, typeName := range map[string]string{"error-type": "ErrorType", "error-tag": "ErrorTag", "error-severity": "ErrorSeverity"} {
		var want []string
		definition := regexp.MustCompile(`(?s)simpleType name="` + typeName + `".*?</xs:simpleType>`).Find(xsd)
		for _, value := range regexp.MustCompile(`value="(.*?)"`).FindAllSubmatch(definition, -1) {
			want = append(want, string(value[1]))
		}
		if got := labels(member(rpcError, leaf).Type); !slices.Equal(got, want) {
			t.Errorf("%s has %v, want %v", leaf, got, want)
		}
	}
}
