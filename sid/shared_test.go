package sid_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

func TestPublishedFilesLoad(t *testing.T) {
	type record struct{ File, YANG string }
	records := sharedtest.Lines[record](t, "yang-cbor", "sid", "index.jsonl")
	if len(records) != 12 {
		t.Fatalf("got %d files, want 12", len(records))
	}
	for _, r := range records {
		t.Run(r.File, func(t *testing.T) {
			dir := sharedtest.Path(t, "yang-cbor", "sid")
			s := must(yang.Load(yang.Options{Paths: []string{filepath.Join(dir, r.YANG)}}))
			files := must(sid.Load(filepath.Join(dir, r.File)))
			table := must(sid.NewTable(s, sid.Options{Files: files, NoDerive: true}))

			// Every data node has a SID, and the SID's identifier ends in its name.
			bySID := map[uint64]string{}
			for _, it := range files[0].Items {
				bySID[it.SID] = it.Identifier
			}
			for _, n := range (*schema.Schema)(s).Nodes()[1:] {
				if n.Module.Name != files[0].Module || n.Kind == schema.Input || n.Kind == schema.Output {
					continue
				}
				if got, _ := table.SID(n.Path()); !strings.HasSuffix(bySID[got], n.Name.Local()) {
					t.Errorf("%s has SID %d, which the file gives to %q", n.Path(), got, bySID[got])
				}
			}
			for _, it := range must(files[0].Update(s, sid.AssignOptions{})).Items {
				if it.Status == sid.Obsolete {
					t.Errorf("%s matches nothing in the module", it.Identifier)
				}
			}
		})
	}
}

// pyang must find our files up to date, and number a module as we do.
func TestAgainstPyang(t *testing.T) {
	if _, err := exec.LookPath("pyang"); err != nil {
		sharedtest.Missing(t, "pyang")
	}
	for _, file := range []string{
		"modules/ietf-system@2014-08-06.yang", "modules/ietf-interfaces@2018-02-20.yang",
		"sid/yang/toaster@2009-11-20.yang", "sid/yang/ietf-constrained-voucher@2019-08-01.yang",
	} {
		t.Run(file, func(t *testing.T) {
			path := must(filepath.Abs(sharedtest.Path(t, "yang-cbor", file)))
			name, _, _ := strings.Cut(filepath.Base(path), "@")
			s := must(yang.Load(yang.Options{Paths: []string{path}}))
			ours := must(sid.Generate(s, name, sid.AssignOptions{Ranges: []sid.Range{{First: 60000, Size: 200}}}))

			dir := t.TempDir()
			pyang := func(args ...string) string {
				cmd := exec.CommandContext(t.Context(), "pyang", append(args, "-p", filepath.Dir(path), path)...)
				cmd.Dir = dir
				out, err := cmd.CombinedOutput()
				if err != nil {
					t.Fatalf("pyang: %v\n%s", err, out)
				}
				return string(out)
			}
			if err := os.WriteFile(filepath.Join(dir, "ours.sid"), must(ours.Marshal()), 0o600); err != nil {
				t.Fatal(err)
			}
			if out := pyang("--sid-check-file", "ours.sid"); !strings.Contains(out, "completed successfully") || strings.Contains(out, "deleted") {
				t.Errorf("pyang says:\n%s", out)
			}
			pyang("--sid-generate-file", "60000:200")
			equal(t, must(sid.Load(filepath.Join(dir, ours.Name())))[0].Items, ours.Items)
		})
	}
}
