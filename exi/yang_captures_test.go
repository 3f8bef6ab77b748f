package exi_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/yang"
)

// throughXSD returns the grammars of the schema's export.
func throughXSD(tb testing.TB, modules *yang.Schema) *grammar.Schema {
	tb.Helper()
	files, err := grammar.ExportXSD(modules)
	if err != nil {
		tb.Fatal(err)
	}
	fsys := fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: text}
	}
	schema, err := grammar.LoadXSDFS(fsys, "schema.xsd")
	if err != nil {
		tb.Fatal(err)
	}
	return schema
}

// exificientSizes holds what EXIficient makes of captures from such a schema
// with nothing preserved: bit-packed, and compressed.
var exificientSizes = map[string][2]int{
	"cisco-xr/ipv4-bgp-oper_bgp.xml":                  {6974, 1923},
	"cisco-xr/wdsysmon-fd-oper_system-monitoring.xml": {24536, 7746},
	"cisco-xr/pfi-im-cmd-oper_interfaces.xml":         {1552, 395},
}

// unqualifiable holds the captures that have a prefix in a value which is
// neither an identity nor a path of their modules.
var unqualifiable = []string{
	"cisco-xe/openconfig-network-instance.xml", "juniper/get-subtree-identity.xml", "yang-push/subscription-started.xml", // in nodes that the modules lack
	"yang-push/push-change-update.xml", "yang-push/edit-config-subscription.xml", // in strings that hold paths
}

func TestCapturesUnderYANG(t *testing.T) {
	t.Parallel()
	type grammars struct {
		direct, exported *grammar.Schema
		types            codectest.Types
	}
	built := map[string]grammars{}
	for _, c := range sharedtest.Captures(t) {
		if c.YANG == "" || testing.Short() && (c.YANG == "nokia" || c.YANG == "cisco-nx") {
			continue
		}
		t.Run(c.File, func(t *testing.T) {
			key := fmt.Sprint(c.YANG, c.Modules)
			if _, ok := built[key]; !ok {
				modules, err := yang.Load(yang.Options{Paths: []string{sharedtest.Path(t, "yang", c.YANG)}, Modules: c.Modules})
				if err != nil {
					t.Fatal(err)
				}
				built[key] = grammars{grammar.FromYANG(modules), throughXSD(t, modules), codectest.Types{YANG: modules, XSD: xsd.NETCONF()}}
			}
			g, events := built[key], codectest.Parse(t, c.XML)
			for _, alignment := range alignments {
				options := exi.Options{Schema: g.direct, Alignment: alignment, Preserve: exi.PreservePrefixes}
				codec := newCodec(t, options)
				stream := mustEncode(t, codec, events)
				g.types.Same(t, events, mustDecode(t, codec, stream), codectest.Blanks|codectest.Comments|codectest.Spelling)
				options.Schema = g.exported
				if !bytes.Equal(stream, mustEncode(t, newCodec(t, options), events)) {
					t.Errorf("%s: the exported XSD gives other bytes", alignmentNames[alignment])
				}
				checkWithoutPrefixes(t, c.File, g.types, exi.Options{Schema: g.direct, Alignment: alignment, HeaderOptions: true}, events)
			}
		})
	}
}

func checkWithoutPrefixes(t *testing.T, file string, types codectest.Types, options exi.Options, events []ncwire.Event) {
	errUnbound := errors.New("unbound prefix")
	options.OnUnboundPrefix = func(path, prefix string) error { return fmt.Errorf("%w %s in %s", errUnbound, prefix, path) }
	codec := newCodec(t, options)
	stream, err := encode(codec, events)
	if slices.Contains(unqualifiable, file) {
		if !errors.Is(err, errUnbound) {
			t.Errorf("the lost prefix was not reported: %v", err)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	types.Same(t, events, mustDecode(t, codec, stream), codectest.YANG&^codectest.Order)
	if sizes, ok := exificientSizes[file]; ok && options.Alignment%exi.Compressed == 0 {
		if want := sizes[options.Alignment/exi.Compressed]; len(stream) > min(want*105/100+20, want+100) {
			t.Errorf("%s: %d bytes, against %d", alignmentNames[options.Alignment], len(stream), want)
		}
	}
}
