package getblock_test

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
)

const (
	userRoot = `<user><name>root</name><type>superuser</type><full-name>Charlie Root</full-name>
		<company-info><dept>1</dept><id>1</id></company-info></user>`
	userAdmin = `<user><name>admin</name><type>commonuser</type><full-name>Jim Green</full-name>
		<company-info><dept>9</dept><id>90</id></company-info></user>`
	getUsers = `<get-config><source><running/></source><filter type="subtree">` + top + `<users/></top></filter></get-config>`
)

func inUsers(entries string) string {
	return "<data>" + top + "<users>" + entries + "</users></top></data>"
}

// smallest makes a fragment of each record, in any encoding.
var smallest = getblock.Options{MaxSize: 1}

// Examples 1 and 2 of appendix A.1.
func TestDraftGetBlock(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		c := connect(t, e, device(t, inUsers(userRoot+userAdmin)), smallest)
		exchange := func(request, want string) (id string) {
			reply, err := c.Do(t.Context(), netconf.XML(request))
			wiretest.Check(t, err)
			wiretest.Same(t, want, wiretest.All(t, reply))
			id, _ = reply.Attrs.Get(setID)
			return id
		}
		id := exchange(getUsers, inUsers(userRoot))
		if last := exchange(getBlock(id, "\n"), inUsers(userAdmin)); id == "" || last != "" {
			t.Errorf("the set-ids are %q and %q, want one only on the first", id, last)
		}
		wiretest.WantError(t, c.Try(getBlock(id, "")), netconf.InvalidValue, "no set")

		id = exchange(getUsers, inUsers(userRoot))
		exchange(getBlock(id, "<discard/>"), "<ok/>")
		wiretest.WantError(t, c.Try(getBlock(id, "")), netconf.InvalidValue, "no set")
	})
}

// Example 3: a child table's fragments repeat the path and keys of its ancestors.
func TestDraftAncestors(t *testing.T) {
	t.Parallel()
	within := func(inA, inB string) string {
		return "<data>" + top + "<a><k1>a1</k1><k2>a2</k2><table><b><k1>b1</k1>" + inB + "</b></table>" + inA + "</a></top></data>"
	}
	c1, c2 := "<c><k1>1</k1><x>2</x><y>3</y></c>", "<c><k1>4</k1><x>5</x><y>6</y></c>"
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		c := connect(t, e, replying(within("", c1+c2)), smallest)
		parts := collect(t, getblock.Fragments(t.Context(), c.Client, get()))
		if len(parts) != 2 {
			t.Fatalf("got %d fragments, want 2", len(parts))
		}
		wiretest.Same(t, within("", c1), parts[0])
		wiretest.Same(t, within("", c2), parts[1])
	})
}

// Appendix A.2.
func TestDraftGetList(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		c := connect(t, e, device(t, users(0, 60)), getblock.Options{})
		const target = `<target xmlns:ex="` + exampleURI + `">/ex:top/ex:users/ex:user</target>`
		wiretest.Same(t, users(0, 25), c.Must(netconf.XML("<get-list>"+target+"</get-list>")))
		wiretest.Same(t, users(25, 50), c.Must(netconf.XML("<get-list>"+target+"<start>25</start></get-list>")))
		wiretest.Same(t, users(50, 60), c.Must(getblock.GetList("/p:top/users/user", 50, 0, ncwire.Namespace{Prefix: "p", URI: exampleURI})))
		wiretest.Same(t, users(7, 9), c.Must(getblock.GetList("/example:top/users/user", 7, 2)))
	})
}

// Appendix A.3.
func TestDraftLinkedReplies(t *testing.T) {
	t.Parallel()
	wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
		c := connect(t, e, replying(users(0, 3)), smallest)
		pending, err := c.Send(t.Context(), get(), ncwire.Attr{Name: linkID, Value: ncwire.StringValue("123")})
		wiretest.Check(t, err)
		first := 0
		for i := range 3 {
			reply, err := pending.Reply(t.Context())
			wiretest.Check(t, err)
			wiretest.Same(t, users(i, i+1), wiretest.All(t, reply))
			id, _ := reply.Attrs.Get(messageID)
			next, _ := reply.Attrs.Get(nextMessageID)
			link, _ := reply.Attrs.Get(linkID)
			if i == 0 {
				first, _ = strconv.Atoi(id)
			}
			want := fmt.Sprintln(first+i, "123", first+i+1)
			if i == 2 {
				want = fmt.Sprintln(first+i, "123", "")
			}
			if got := fmt.Sprintln(id, link, next); got != want {
				t.Errorf("reply %d has the ids %q, want %q", i, got, want)
			}
		}
		if _, err := pending.Reply(t.Context()); !errors.Is(err, io.EOF) {
			t.Errorf("after the last reply: %v", err)
		}
	})
}

// scripted is a server that follows the draft but is not ours. A fragment may
// begin with the value of an open attribute and a bar.
func scripted(fragments ...string) netconf.HandlerFunc {
	return func(w netconf.ReplyWriter, r *netconf.Request) error {
		if len(fragments) == 0 || r.Operation.Local() == "get" {
			return netconf.OperationNotSupported
		}
		content := fragments[0]
		fragments = fragments[1:]
		if len(fragments) > 0 {
			w.SetAttr(ncwire.Attr{Name: setID, Value: ncwire.StringValue("101")})
		}
		if open, rest, ok := strings.Cut(content, "|"); ok {
			w.SetAttr(ncwire.Attr{Name: ncwire.NewName("urn:ncwire:get-block", "open"), Value: ncwire.StringValue(open)})
			content = rest
		}
		return netconf.Copy(w, netconf.XML(content))
	}
}

func TestJoinFragmentsOfAnotherServer(t *testing.T) {
	t.Parallel()
	in := func(content string) string { return "<data>" + top + content + "</top></data>" }
	a := func(k2, content string) string { return "<a><k1>1</k1><k2>" + k2 + "</k2>" + content + "</a>" }
	d1, d2 := "<d><k1>1</k1></d>", "<d><k1>2</k1></d>"
	for name, test := range map[string]struct {
		fragments []string
		want      string
	}{
		"the draft's":     {[]string{inUsers(userRoot + "<!-- more -->\n"), inUsers(userAdmin + "<!-- more -->")}, inUsers(userRoot + userAdmin)},
		"same entry":      {[]string{in(a("1", d1)), in("<a>" + d2 + "<k2>1</k2><k1>1</k1></a>")}, in(a("1", d1+d2))},
		"second key":      {[]string{in(a("1", d1)), in(a("2", d2))}, in(a("1", d1) + a("2", d2))},
		"keyless":         {[]string{in("<keyless>" + d1 + "</keyless>"), in("<keyless>" + d2 + "</keyless>")}, in("<keyless>" + d1 + "</keyless><keyless>" + d2 + "</keyless>")},
		"leaf-list":       {[]string{in("<tag>1</tag>"), in("<tag>2</tag>")}, in("<tag>1</tag><tag>2</tag>")},
		"empty fragments": {[]string{"<data/>", inUsers(userRoot), "<data/>"}, inUsers(userRoot)},
	} {
		t.Run(name, func(t *testing.T) {
			wiretest.Each(t, models(), func(t *testing.T, e wiretest.Encoding) {
				c := e.Serve(t, scripted(test.fragments...)).Connect(t, "admin")
				wiretest.Same(t, test.want, wiretest.All(t, getblock.NewDecoder(getblock.LinkedReplies(t.Context(), c.Client, netconf.XML(getUsers)), models())))
			})
		})
	}
}

func TestJoinRefusesWhatItCannotBeSureOf(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		fragments []string
		want      error
	}{
		"no YANG":           {[]string{inUsers(userRoot), inUsers(userAdmin)}, ncwire.ErrSchema},
		"bad attribute":     {[]string{"0 x|<data><a/></data>", "<data/>"}, ncwire.ErrMalformed},
		"too many open":     {[]string{"0 0 0|<data><a/></data>", "<data/>"}, ncwire.ErrMalformed},
		"another element":   {[]string{"0 0|<data><a><b/></a></data>", "<data><c><b/></c></data>"}, ncwire.ErrMalformed},
		"key is missing":    {[]string{"0 2|<data><a><k/></a></data>", "<data><a><k/></a></data>"}, ncwire.ErrMalformed},
		"key is not a leaf": {[]string{"0 1|<data><a><k/></a></data>", "<data><a><k><b/></k></a></data>"}, ncwire.ErrMalformed},
	} {
		t.Run(name, func(t *testing.T) {
			c := wiretest.Encoding{}.Serve(t, scripted(test.fragments...)).Connect(t, "admin")
			_, err := netconf.Text(getblock.NewDecoder(getblock.Fragments(t.Context(), c.Client, netconf.XML(getUsers)), nil))
			if !errors.Is(err, test.want) {
				t.Errorf("got %v, want %v", err, test.want)
			}
		})
	}
}
