package cbor_test

import (
	"testing"

	fxcbor "github.com/fxamacker/cbor/v2"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/cbor"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

// secondOpinion has another implementation read a message, and refuse a key that comes twice.
func secondOpinion(t *testing.T, _ yangtest.Options, encoded []byte) {
	t.Helper()
	mode, err := fxcbor.DecOptions{DupMapKey: fxcbor.DupMapKeyEnforcedAPF, MaxNestedLevels: 1000}.DecMode()
	if err == nil {
		err = mode.Unmarshal(encoded, new(map[any]any))
	}
	if err != nil {
		t.Fatalf("fxamacker/cbor cannot read %.200x: %v", encoded, err)
	}
}

func TestSuite(t *testing.T) {
	for name, names := range map[string]bool{"SIDs": false, "Names": true} {
		t.Run(name, yangtest.Suite{
			New: func(o yangtest.Options) (ncwire.Codec, error) {
				return cbor.NewCodec(cbor.Options{Schema: o.Schema, Names: names, StrictSchema: o.StrictSchema, Window: o.Window, Limits: o.Limits})
			},
			Streams: true,
			Check:   secondOpinion,
		}.Run)
	}
}
