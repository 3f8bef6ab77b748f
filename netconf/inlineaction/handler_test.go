package inlineaction_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/yang"
)

var mergeTwo = inEntry(action("range-merge", bounds("2", "20")))

func TestRefusedEditsChangeNothing(t *testing.T) {
	t.Parallel()
	before := trunk("", entry("", 0, 1, 10))
	device := newDevice(t, before)
	c := serve(t, plainXML, device).Connect(t, "admin")
	marked := func(entries ...string) string { return edit("", trunk(op("record-merge"), entries...)) }
	merging := func(input string) string { return marked(mergeTwo, inEntry(action("range-merge", input))) }
	for name, test := range map[string]struct {
		request string
		tag     netconf.ErrorTag
		text    string
	}{
		"inverted":         {merging(bounds("9", "3")), netconf.InvalidValue, "9..3 is inverted"},
		"below the type":   {merging(bounds("0", "3")), netconf.InvalidValue, "0 is not a value of lower-vlan-id"},
		"above the type":   {merging(bounds("1", "4095")), netconf.InvalidValue, "4095 is not a value of upper-vlan-id"},
		"not a number":     {merging(bounds("1", "0x5")), netconf.InvalidValue, `"0x5"`},
		"no lower":         {merging("<upper-vlan-id>3</upper-vlan-id>"), netconf.MissingElement, "lower-vlan-id"},
		"unknown input":    {merging(bounds("1", "2") + "<step>2</step>"), netconf.UnknownElement, "step"},
		"unknown action":   {marked(inEntry("<action><range-merge>" + bounds("1", "2") + "</range-merge><range-flip/></action>")), netconf.UnknownElement, "range-flip"},
		"leaf beside it":   {marked(inEntry("<note>n</note>" + action("range-merge", bounds("1", "2")))), netconf.UnknownElement, "note"},
		"no marker":        {edit("", trunk("", mergeTwo)), netconf.MissingAttribute, "record-merge"},
		"no action":        {marked(), netconf.OperationNotSupported, "does not lead to"},
		"undeclared list":  {marked(mergeTwo, "<other>"+action("range-merge", "")+"</other>"), netconf.OperationNotSupported, "declared"},
		"plain entry":      {marked(mergeTwo, entry(op("delete"), 0, 1, 10)), netconf.BadAttribute, "another operation"},
		"on its entry":     {marked(strings.Replace(mergeTwo, ">", op("create")+">", 1)), netconf.BadAttribute, "another operation"},
		"inside it":        {marked(strings.Replace(mergeTwo, "<input", "<input"+op("delete"), 1)), netconf.BadAttribute, "another operation"},
		"ancestor deleted": {edit("", trunk(op("record-merge"), mergeTwo)+trunk(op("delete"))), netconf.BadAttribute, "<interface> has both"},
		"ancestor replaced": {
			strings.Replace(marked(mergeTwo), "<interfaces", "<interfaces"+op("replace"), 1), netconf.BadAttribute, "<interfaces> has both",
		},
		"two attributes":    {edit("", trunk(op("record-merge")+` operation="delete"`, mergeTwo)), netconf.BadAttribute, "two operations"},
		"replace all":       {edit("<default-operation>replace</default-operation>", trunk(op("record-merge"), mergeTwo)), netconf.InvalidValue, "replacing"},
		"continue-on-error": {edit("<error-option>continue-on-error</error-option>", trunk(op("record-merge"), mergeTwo)), netconf.OperationNotSupported, "all or nothing"},
		"two configs":       {edit("<config/>", trunk(op("record-merge"), mergeTwo)), netconf.BadElement, "twice"},
		"no key":            {strings.Replace(marked(mergeTwo), "<name>Ethernet0/0</name>", "", 1), netconf.MissingElement, "name"},
		"no target":         {strings.Replace(marked(mergeTwo), "<running/>", "", 1), netconf.MissingElement, "target"},
		"too many":          {marked(strings.Repeat(mergeTwo, 10_001)), netconf.TooBig, "10000"},
		"no such interface": {strings.NewReplacer("0/0", "0/1", "range-merge", "range-split").Replace(marked(mergeTwo)), netconf.DataMissing, "no such"},
		"other part fails":  {edit("", trunk(op("record-merge"), mergeTwo)+top+"<few"+op("delete")+"><id>1</id></few></top>"), netconf.DataMissing, "few"},
	} {
		t.Run(name, func(t *testing.T) {
			wiretest.WantError(t, c.Try(test.request), test.tag, test.text)
			wantStored(t, c, before)
			if seen := device.take(); strings.Count(seen, "unlock")*2 != strings.Count(seen, "lock") {
				t.Errorf("the lock was kept: %s", seen)
			}
		})
	}
}

func TestOneEditUnderALock(t *testing.T) {
	t.Parallel()
	device := newDevice(t, trunk("", entry("", 0, 1, 10)))
	server := serve(t, plainXML, device)
	c, other := server.Connect(t, "admin"), server.Connect(t, "admin")
	want := func(operations string) {
		t.Helper()
		if seen := device.take(); seen != operations {
			t.Errorf("the device got %q, want %q", seen, operations)
		}
	}
	c.Must(vlans.Split("running", ethernet, span(4, 4), span(7, 7)))
	want("lock get-config edit-config unlock")

	wiretest.Check(t, c.Try("<lock><target><running/></target></lock>"))
	c.Must(vlans.Merge("running", ethernet, span(4, 4)))
	want("lock lock get-config edit-config")
	wiretest.WantError(t, other.Call(t.Context(), vlans.Merge("running", ethernet, span(7, 7)), nil), netconf.InUse, "session 1 has locked")
	wiretest.Check(t, c.Try("<unlock><target><running/></target></unlock>"))
	device.take()

	c.Must(vlans.Merge("candidate", ethernet, span(7, 7)))
	c.Must(vlans.Merge("candidate", ethernet, span(11, 12)))
	want("get-config edit-config get-config edit-config")
	wiretest.Same(t, "<data>"+trunk("", entry("", 0, 1, 12))+"</data>", stored(c, "candidate"))
	wantStored(t, c, trunk("", entry("", 0, 1, 6), entry("", 2, 8, 10)))
}

func TestDeviceFailures(t *testing.T) {
	t.Parallel()
	for _, refused := range []string{"lock", "get-config", "edit-config", "unlock"} {
		device := newDevice(t, trunk(""))
		device.refuse = refused
		c := serve(t, plainXML, device).Connect(t, "admin")
		err := c.Call(t.Context(), vlans.Merge("running", ethernet, span(1, 2)), nil)
		if refused == "unlock" {
			wiretest.Check(t, err)
			err = <-c.Ended
		}
		wiretest.WantError(t, err, netconf.OperationFailed, "not today")
	}
}

func TestConcurrentSessionsLoseNothing(t *testing.T) {
	t.Parallel()
	server := serve(t, plainXML, newDevice(t, trunk("")))
	var group sync.WaitGroup
	for i := range int64(4) {
		c := server.Connect(t, "admin")
		group.Go(func() {
			for n := 1 + i; n <= 100; n += 4 {
				if err := c.Call(t.Context(), vlans.Merge("running", ethernet, span(n, n)), nil); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	if got := storedRanges(server.Connect(t, "admin"), vlans); !slices.Equal(got, []inlineaction.Range{span(1, 100)}) {
		t.Errorf("got %v", got)
	}
}

// In a subtree filter, an empty key selects every entry.
func TestAnEmptyKeyDoesNotTakeTheRangesOfAnotherEntry(t *testing.T) {
	t.Parallel()
	before := trunk("", entry("", 0, 1, 9))
	c, nameless := serve(t, plainXML, newDevice(t, before)).Connect(t, "admin"), []ncwire.Value{{}}
	wiretest.WantError(t, c.Call(t.Context(), vlans.Split("running", nameless, span(5, 5)), nil), netconf.DataMissing, "no such <interface>")
	c.Must(vlans.Merge("running", nameless, span(10, 11)))
	c.Must(vlans.Merge("running", nameless, span(12, 12)))
	added := "<interface><name/><vlan-id-ranges>" + entry("", 0, 10, 12) + "</vlan-id-ranges></interface>"
	wantStored(t, c, strings.Replace(before, "</interfaces>", added+"</interfaces>", 1))
}

func TestWithoutListsTheCapabilityIsNotOffered(t *testing.T) {
	t.Parallel()
	h, err := inlineaction.NewHandler(newDevice(t, ""), inlineaction.Options{})
	wiretest.Check(t, err)
	if plainXML.Serve(t, h).Connect(t, "admin").Hello().Capabilities.Has(inlineaction.Capability) {
		t.Error("the hello promises actions that nothing would carry out")
	}
}

func TestStoredEntries(t *testing.T) {
	t.Parallel()
	noted := func(entry string) string {
		return strings.Replace(entry, "</vlan-id-range>", "<note>n</note></vlan-id-range>", 1)
	}
	single := inEntry("<group-id>one</group-id><lower-vlan-id>30</lower-vlan-id>")
	for name, test := range map[string]struct {
		before, after []string
		request       netconf.Reader
	}{
		"both halves keep other leaves": {
			[]string{noted(entry("", 0, 1, 9))}, []string{noted(entry("", 0, 1, 4)), noted(entry("", 1, 6, 9))}, vlans.Split("running", ethernet, span(5, 5)),
		},
		"those out of reach stay apart": {
			[]string{entry("", 0, 1, 2), entry("", 1, 3, 4), single}, []string{entry("", 0, 1, 2), entry("", 1, 3, 4), single, entry("", 2, 9, 9)},
			vlans.Merge("running", ethernet, span(9, 9)),
		},
		"a chain is joined": {
			[]string{entry("", 5, 7, 8), entry("", 6, 1, 20), entry("", 7, 3, 4)}, []string{entry("", 6, 1, 21)}, vlans.Merge("running", ethernet, span(21, 21)),
		},
		"overlapping ones are all cut": {
			[]string{entry("", 0, 1, 9), entry("", 1, 4, 12)}, []string{entry("", 0, 1, 3), entry("", 1, 10, 12)}, vlans.Split("running", ethernet, span(4, 9)),
		},
		"no upper bound": {[]string{single}, nil, vlans.Split("running", ethernet, span(30, 31))},
	} {
		t.Run(name, func(t *testing.T) {
			c := serve(t, plainXML, newDevice(t, trunk("", test.before...))).Connect(t, "admin")
			c.Must(test.request)
			wantStored(t, c, trunk("", test.after...))
		})
	}

	c := serve(t, plainXML, newDevice(t, trunk("", entry("", 0, 9, 1)))).Connect(t, "admin")
	wiretest.WantError(t, c.Call(t.Context(), vlans.Merge("running", ethernet, span(1, 1)), nil), netconf.OperationFailed, "is not a range")
	c.Must(few.Merge("running", nil, span(1, 1), span(3, 3)))
	wiretest.WantError(t, c.Call(t.Context(), few.Merge("running", nil, span(5, 5)), nil), netconf.ResourceDenied, "no number is free")
}

func TestOtherNodesInTheSameEdit(t *testing.T) {
	t.Parallel()
	c := serve(t, plainXML, newDevice(t, trunk("", entry("", 0, 1, 1)))).Connect(t, "admin")
	second := func(attrs, entry string) string {
		return "<interface" + attrs + "><name>e1</name><description>new</description><vlan-id-ranges>" + entry + "</vlan-id-ranges></interface></interfaces>"
	}
	wiretest.Check(t, c.Try(edit("<default-operation>none</default-operation>",
		strings.Replace(trunk("", entry(op("delete"), 0, 1, 1)), "</interfaces>", second(op("record-merge"), mergeTwo), 1))))
	wantStored(t, c, strings.Replace(trunk(""), "</interfaces>", second("", entry("", 0, 2, 20)), 1))
}

func TestWithoutYANG(t *testing.T) {
	t.Parallel()
	connect := func(path string) *wiretest.Client {
		list := vlans
		list.Path, list.Bounds = path, new(span(1, 99))
		h, err := inlineaction.NewHandler(newDevice(t, trunk("", entry("", 0, 1, 1))), inlineaction.Options{Lists: []inlineaction.List{list}})
		wiretest.Check(t, err)
		return plainXML.Serve(t, h).Connect(t, "admin")
	}
	c := connect("/top/interfaces/interface[name]/vlan-id-ranges/vlan-id-range")
	c.Must(vlans.Merge("running", ethernet, span(2, 99)))
	wantStored(t, c, trunk("", entry("", 0, 1, 99)))
	wiretest.WantError(t, c.Call(t.Context(), vlans.Merge("running", ethernet, span(2, 100)), nil), netconf.InvalidValue, "100")

	c = connect("/top/interfaces/interface/vlan-id-ranges/vlan-id-range")
	wiretest.WantError(t, c.Call(t.Context(), vlans.Merge("running", ethernet, span(2, 3)), nil), netconf.OperationFailed, "whether <interface> has keys")
}

func TestBadDeclarations(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		list   inlineaction.List
		models *yang.Schema
		want   string
	}{
		{inlineaction.List{Path: "/a/"}, nil, "character 4"},
		{inlineaction.List{Path: "/trunks:top/few"}, nil, "module that is loaded"},
		{inlineaction.List{Path: "/a[k='1']/b"}, nil, "no values"},
		{inlineaction.List{Path: "/a", Lower: "l", Upper: "u"}, nil, "needs a key"},
		{inlineaction.List{Path: "/a[j][k]", Lower: "l", Upper: "u"}, nil, "only one key"},
		{inlineaction.List{Path: "/a", Key: "l", Lower: "l", Upper: "u", Bounds: new(span(2, 1))}, nil, "inverted"},
		{inlineaction.List{Path: "/trunks:top/many"}, models(), "no many in /trunks:top"},
		{inlineaction.List{Path: "/top/interfaces"}, models(), "not a list"},
		{inlineaction.List{Path: "/top/few", Key: "low"}, models(), `its key is "id"`},
		{inlineaction.List{Path: "/top/few", Lower: "low", Upper: "hi"}, models(), `no leaf "hi"`},
		{few, models(), "twice"},
	} {
		_, err := inlineaction.NewHandler(nil, inlineaction.Options{Lists: []inlineaction.List{test.list, test.list}, YANG: test.models})
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%+v: got %v, want %q", test.list, err, test.want)
		}
	}
}

func TestBadArguments(t *testing.T) {
	t.Parallel()
	for want, request := range map[string]netconf.Reader{
		"1 keys":      vlans.Merge("running", nil, span(1, 1)),
		"a range":     vlans.Split("running", ethernet),
		"a namespace": inlineaction.List{Path: "/a"}.Merge("running", nil, span(1, 1)),
		"character 1": inlineaction.List{}.Merge("running", nil, span(1, 1)),
	} {
		if err := request.Next(new(ncwire.Event)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
