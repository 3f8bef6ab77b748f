package structs_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/structs"
)

func TestEntriesAtAPath(t *testing.T) {
	t.Parallel()
	const text = `<data><a xmlns="urn:x/y"><n>1</n><n>2<!-- --></n></a><b><a><n>3</n></a><n>4</n></b></data><n>5</n>`
	for path, want := range map[string]string{
		"n":             "1 2 3 4 5",
		"/n":            "5",
		"a/n":           "1 2 3",
		"/data/a/n":     "1 2",
		"{urn:x/y}a/n":  "1 2",
		"/a/n":          "",
		"x/data/b/a/n":  "",
		"":              "error",
		"a//n":          "error",
		"a/":            "error",
		"p:a":           "error",
		"{urn:unclosed": "error",
	} {
		var got []string
		for n, err := range structs.Entries[int](outputOf(text), path) {
			if err != nil {
				got = append(got, "error")
			} else {
				got = append(got, fmt.Sprint(n))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, want %q", path, got, want)
		}
	}
}

func TestEntriesEndWithTheirError(t *testing.T) {
	t.Parallel()
	type entry struct{ A, B uint8 }
	const two = "<l><e><A>1</A></e><e><B>2</B></e>"
	for rest, want := range map[string]string{
		"<e><A>1</A><B>256</B></e><e/></l>": "in /l/e/B: ",
		"<other/><e><C/></e></l>":           "in /l/e/C: ",
		"":                                  "unexpected EOF",
	} {
		var got []entry
		var last error
		for e, err := range structs.Entries[entry](outputOf(two+rest), "e", structs.DisallowUnknown()) {
			got = append(got, e)
			last = err
		}
		if fmt.Sprint(got) != "[{1 0} {0 2} {0 0}]" || !strings.Contains(fmt.Sprint(last), want) {
			t.Errorf("%s: got %v, %v", rest, got, last)
		}
	}
	for first, err := range structs.Entries[entry](outputOf(two), "e") {
		if first.A != 1 || err != nil {
			t.Errorf("got %v, %v", first, err)
		}
		break // the runtime panics if anything more is yielded
	}
}

func ExampleEntries() {
	type Interface struct {
		Name string `xml:"name"`
		MTU  uint16 `xml:"mtu"`
	}
	reply := bareXML.NewDecoder(strings.NewReader(`<data><interfaces>
		<interface><name>eth0</name><mtu>1500</mtu></interface>
		<interface><name>eth1</name><mtu>90000</mtu></interface>
	</interfaces></data>`))
	for entry, err := range structs.Entries[Interface](reply, "interfaces/interface") {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(entry.Name, entry.MTU)
	}
	// Output:
	// eth0 1500
	// in /data/interfaces/interface/mtu: strconv.ParseUint: parsing "90000": value out of range
}
