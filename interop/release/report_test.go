package release

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/ncwire/ncwire/corpus"
)

// addMembers records the path and the kind of every value in a JSON value.
// The entries of an array share one path.
func addMembers(t *testing.T, members map[string]bool, path string, value json.RawMessage) {
	t.Helper()
	kind := "number"
	switch value[0] {
	case '{':
		kind = "object"
		var object map[string]json.RawMessage
		check(t, json.Unmarshal(value, &object))
		for name, member := range object {
			addMembers(t, members, path+"/"+name, member)
		}
	case '[':
		kind = "array"
		var array []json.RawMessage
		check(t, json.Unmarshal(value, &array))
		for _, entry := range array {
			addMembers(t, members, path+"[]", entry)
		}
	case '"':
		kind = "string"
	case 't', 'f':
		kind = "boolean"
	case 'n':
		kind = "null"
	}
	members[fmt.Sprintf("%s: %s", path, kind)] = true
}

// lostMembers lists what a reader of one JSON report would miss in another.
func lostMembers(t *testing.T, before, after []byte) []string {
	t.Helper()
	had, has := map[string]bool{}, map[string]bool{}
	addMembers(t, had, "", before)
	addMembers(t, has, "", after)
	maps.DeleteFunc(had, func(member string, _ bool) bool { return has[member] })
	return slices.Sorted(maps.Keys(had))
}

func TestBenchReportKeepsItsMembers(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	input := t.TempDir() + "/reply.xml"
	check(t, writeFile(input, corpus.Message{Kind: corpus.Interfaces, Size: 2000}.Bytes()))
	bench := append([]string{"bench", input, "--time", "100ms", "--json", "-"}, modules(t, corpus.YANG())...)

	before, err := released.run(nil, bench...)
	check(t, err)
	after, err := current.run(nil, bench...)
	check(t, err)
	for _, member := range lostMembers(t, before, after) {
		t.Errorf("the report lacks %s", member)
	}
}

func TestReportCheckSeesBreaks(t *testing.T) {
	t.Parallel()
	got := lostMembers(t, []byte(`{"rows":[{"size":1,"name":"a"}],"v":1}`), []byte(`{"rows":[{"size":"1"}],"v":2,"new":true}`))
	if want := []string{"/rows[]/name: string", "/rows[]/size: number"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
