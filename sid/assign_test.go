package sid_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/sid"
	"github.com/ncwire/ncwire/yang"
)

func ranges(first, size uint64) sid.AssignOptions {
	return sid.AssignOptions{Ranges: []sid.Range{{First: first, Size: size}}}
}

func items(f *sid.File) (lines []string) {
	for _, it := range f.Items {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(it.SID, " ", it.Namespace, " ", it.Identifier, " ", it.Status)))
	}
	return lines
}

func TestGenerate(t *testing.T) {
	s := load(module("ietf-yang-metadata", "revision 2016-08-05;"), `submodule s { belongs-to m { prefix m; } feature f; }`,
		module("m", "import ietf-yang-metadata { prefix md; } include s; md:annotation n { type empty; } identity i; rpc r; choice c { anyxml x; }"))
	opts := ranges(10, 20)
	opts.Publish = true
	opts.Annotations = true
	f := must(sid.Generate(s, "m", opts))
	equal(t, []string{
		"10 module m", "11 module s", "12 identity i", "13 feature f", "14 data /m:c", "15 data /m:c/x", "16 data /m:c/x/x",
		"17 data /m:r", "18 data /m:r/input", "19 data /m:r/output", "20 annotation n",
	}, items(f))
	equal(t, []sid.Dependency{{Module: "ietf-yang-metadata", Revision: "2016-08-05"}}, f.Dependencies)
	equal(t, nil, f.Check(s))
	equal(t, f, must(sid.Parse(must(f.Marshal()))))

	_, err := sid.Generate(s, "m", ranges(10, 4))
	wantError(t, err, "module m needs 6 more SIDs")
	if short, ok := errors.AsType[*sid.RangeError](err); !ok || short.Needed != 6 {
		t.Errorf("got %#v, want a RangeError for 6", err)
	}
	_, err = sid.Generate(s, "other", opts)
	wantError(t, err, `module "other" is not loaded`)
}

func TestUpdateNeverRenumbers(t *testing.T) {
	v1 := load(module("m", "revision 2020-01-01; anyxml b; anyxml d;"))
	v2 := load(module("m", "revision 2021-01-01; anyxml a; anyxml c; anyxml d;"))
	first := must(must(sid.Generate(v1, "m", ranges(10, 4))).Update(v1, sid.AssignOptions{Publish: true}))
	equal(t, 1, first.Version)
	equal(t, first, must(first.Update(v1, sid.AssignOptions{})))
	equal(t, `the file is for revision "2020-01-01", but the module has "2021-01-01"
data /m:a has no SID
data /m:c has no SID
data "/m:b" (SID 11) is not in the module, and is not marked obsolete`, first.Check(v2).Error())

	second := must(first.Update(v2, ranges(50, 10)))
	equal(t, []string{"10 module m", "11 data /m:b obsolete", "12 data /m:d", "13 data /m:a unstable", "50 data /m:c unstable"}, items(second))
	equal(t, []string{"10 module m", "11 data /m:b", "12 data /m:d"}, items(first))
	equal(t, "m@2021-01-01.sid 0 true", fmt.Sprint(second.Name(), " ", second.Version, second.Unpublished))
	equal(t, nil, second.Check(v2))

	_, err := second.Update(v1, sid.AssignOptions{})
	wantError(t, err, "m@2021-01-01.sid is newer than")
	returned := must(second.Update(load(module("m", "revision 2022-01-01; anyxml b;")), sid.AssignOptions{}))
	equal(t, []uint64{5, 11}, []uint64{uint64(len(returned.Items)), returned.Items[1].SID})
	second.Unpublished = false
	wantError(t, second.Check(v2), "published, but has unstable items")
}

func TestUpdateKeepsTheStyleOfPaths(t *testing.T) {
	s := load(module("m", "choice c { anyxml x; anyxml y; }"))
	f := must(file("m", "", 10, "/m:x").Update(s, sid.AssignOptions{}))
	equal(t, []string{"10 data /m:x", "11 module m unstable", "12 data /m:y unstable"}, items(f))
}

func TestCasesNeedNoSID(t *testing.T) {
	s, f := load(module("m", "choice c { anyxml x; }")), file("m", "", 10, "/m:c", "/m:c/x/x")
	f.Items = append(f.Items, sid.Item{Namespace: sid.Module, Identifier: "m", SID: 12})
	equal(t, nil, f.Check(s))
	equal(t, f, must(f.Update(s, sid.AssignOptions{})))
}

func TestBadRanges(t *testing.T) {
	s := load(module("m", ""))
	for want, opts := range map[string]sid.AssignOptions{
		"no assignment range":  {},
		"0:5 must be within":   ranges(0, 5),
		"5:0 must be within":   ranges(5, 0),
		"807:2 must be within": ranges(1<<63-1, 2),
		"1:5 and 5:1 overlap":  {Ranges: []sid.Range{{First: 5, Size: 1}, {First: 1, Size: 5}}},
	} {
		_, err := sid.Generate(s, "m", opts)
		wantError(t, err, want)
	}
	f := file("m", "", 10, "/m:x")
	f.Items[0].SID = 30
	wantError(t, f.Check(s), "30, is in no assignment range")
}

func TestNewDependencyMakesANewVersion(t *testing.T) {
	with := func(revision string) *yang.Schema {
		return load(module("lib", "revision "+revision+";"), module("m", "import lib { prefix l; }"))
	}
	f := must(sid.Generate(with("2020-01-01"), "m", ranges(1, 1)))
	equal(t, 0, must(f.Update(with("2020-01-01"), sid.AssignOptions{})).Version)
	equal(t, 1, must(f.Update(with("2021-01-01"), sid.AssignOptions{})).Version)
}
