package xsd_test

import (
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

func TestEXIOptionsEqualPublished(t *testing.T) {
	t.Parallel()
	published, err := xsd.Load(sharedtest.Path(t, "specs", "exi-options.xsd"))
	if err != nil {
		t.Fatal(err)
	}
	ours, err := xsd.Load(filepath.Join(sharedtest.ModuleRoot(t), "exi", "options.xsd"))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(describe(published), describe(ours)); diff != "" {
		t.Error(diff)
	}
}
