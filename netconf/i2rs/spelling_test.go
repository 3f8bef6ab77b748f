package i2rs_test

import (
	"fmt"
	"html"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/yang"
)

// The standard typedefs, with only as much of a pattern as a union needs.
const (
	inetTypes = `module ietf-inet-types { namespace urn:inet; prefix inet;
  typedef ipv4-address { type string { pattern '[0-9.]+(%.+)?'; } }
  typedef ipv6-address { type string { pattern '[^/]*:[^/]*'; } }
  typedef ipv6-address-no-zone { type ipv6-address; }
  typedef ip-address { type union { type ipv4-address; type ipv6-address; } }
  typedef ipv4-prefix { type string { pattern '[0-9.]+/\d+'; } }
  typedef ipv6-prefix { type string { pattern '.*:.*/\d+'; } }
  typedef ip-prefix { type union { type ipv4-prefix; type ipv6-prefix; } }
  typedef ipv6-address-and-prefix { type string; }
  typedef domain-name { type string; }
  typedef host { type union { type ip-address; type domain-name; } }
  typedef uri { type string; }
  typedef email-address { type string; } }`
	yangTypes = `module ietf-yang-types { namespace urn:yang; prefix yang;
  typedef mac-address { type string; } typedef phys-address { type string; } typedef hex-string { type string; }
  typedef uuid { type string; } typedef date-and-time { type string; } }`
	spelledModule = `module m { yang-version 1.1; namespace urn:m; prefix m;
  import ietf-inet-types { prefix inet; } import ietf-yang-types { prefix yang; }
  identity base; identity one { base base; } identity two { base base; }
  typedef uuid { type string; }
  typedef inner { %s } typedef outer { type inner; }
  list pair { key "a b"; leaf a { type inet:ip-prefix; } leaf b { type uint8; } }
  container c {
    leaf target { type outer; }
    list direct { key k; leaf k { type outer; } leaf v { type string; } }
    list referring { key k; leaf k { type union { type boolean; type leafref { path ../../target; } } } leaf v { type string; } }
    leaf-list many { type leafref { path ../target; } } } }`
)

// spellings holds, for a type, two spellings of one value and then another value.
var spellings = [][4]string{
	{"type inet:ipv6-prefix;", "2001:db8::/32", "2001:DB8::/32", "2001:db8::/33"},
	{"type inet:ipv6-prefix;", "2000::/8", "2001:db8::1/08", "2100::/8"},
	{"type inet:ip-prefix;", "192.0.2.0/24", "192.0.2.77/24", "192.0.3.0/24"},
	{"type inet:ipv6-address-and-prefix;", "2001:db8::1/64", "2001:DB8:0::1/64", "2001:db8::2/64"},
	{"type inet:ip-address;", "fe80::1%eth0", "FE80:0::01%eth0", "fe80::1%ETH0"},
	{"type inet:ip-address;", "192.0.2.1%7", "192.0.2.1%007", "192.0.2.1"},
	{"type inet:ipv6-address-no-zone;", "::ffff:192.0.2.1", "::FFFF:c000:201", "::192.0.2.1"},
	{"type inet:ipv6-address;", "64:ff9b::c000:201", "64:ff9b::192.000.02.1", "64:ff9b::192.0.2.10"},
	{"type inet:host;", "example.com", "Example.COM", "example.org"},
	{"type inet:uri;", "http://a.example/b/~c%2F", "HTTP://A.example/x/../b/%7ec%2f", "http://a.example/B/~c%2F"},
	{"type inet:email-address;", "ada@example.com", "ada@EXAMPLE.com", "Ada@example.com"},
	{"type yang:mac-address;", "0a:0b:0c:0d:0e:0f", "0A:0B:0C:0D:0E:0F", "0a:0b:0c:0d:0e:00"},
	{"type yang:phys-address;", "0a", "0A", "0b"},
	{"type yang:hex-string;", "ab:cd", "AB:Cd", "ab"},
	{"type yang:uuid;", "f81d4fae-7dec-11d0-a765-00a0c91e6bf6", "F81D4FAE-7DEC-11D0-A765-00A0C91E6BF6", "f81d4fae-7dec-11d0-a765-00a0c91e6bf7"},
	{"type uuid;", "abc", "abc", "ABC"},
	{"type yang:date-and-time;", "2020-01-01T00:30:00Z", "2019-12-31T23:00:00.000-01:30", "2020-01-01T00:30:00-00:00"},
	{"type yang:date-and-time;", "2016-12-31T23:59:60.5Z", "2017-01-01T00:59:60.50+01:00", "2016-12-31T23:59:60.5000000001Z"},
	{"type union { type int8; type inet:domain-name; }", "7", "+07", "-7"},
	{"type decimal64 { fraction-digits 2; }", "1.5", "+01.50", "1.05"},
	{"type bits { bit a; bit b; }", "a b", "b  a", "a"},
	{"type identityref { base base; }", "p:one", "one", "q:two"},
	{
		"type instance-identifier;", "/p:pair[p:a='2001:db8::/32'][p:b='1']",
		`/q:pair[ q:b = "01" ][q:a="2001:DB8::/32"]`, "/p:pair[p:a='2001:db8::/32'][p:b='2']",
	},
}

func TestOwnedDataIsNotReachedUnderAnotherSpelling(t *testing.T) {
	t.Parallel()
	for _, test := range spellings {
		typ, first, same, other := test[0], test[1], test[2], test[3]
		s, err := yang.Load(yang.Options{Texts: []string{inetTypes, yangTypes, fmt.Sprintf(spelledModule, typ)}})
		wiretest.Check(t, err)
		for _, form := range []string{"<direct><k>%s</k><v>x</v></direct>", "<referring><k>%s</k><v>x</v></referring>", "<many>%s</many>"} {
			synctest.Test(t, func(t *testing.T) {
				device, err := netconftest.NewDevice(netconftest.Options{YANG: s})
				wiretest.Check(t, err)
				agent := i2rs.NewAgent(device, i2rs.Options{YANG: s})
				defer agent.Close()
				server := plainXML.Serve(t, agent)
				write := func(c *wiretest.Client, value string) error {
					content := fmt.Sprintf(form, html.EscapeString(value))
					return c.Try(editIn("running", "", `<c xmlns="urn:m" xmlns:p="urn:m" xmlns:q="urn:m">`+content+"</c>"))
				}
				high := server.Connect(t, "admin", i2rs.Capability("high", 1))
				low := server.Connect(t, "admin", i2rs.Capability("low", 200))
				wiretest.Check(t, write(high, first))
				if err := write(low, same); err == nil || !strings.Contains(err.Error(), "belongs to high") {
					t.Errorf("%s %s: %q after %q: got %v, want access-denied", typ, form, same, first, err)
				}
				if err := write(low, other); err != nil {
					t.Errorf("%s %s: %q after %q: %v", typ, form, other, first, err)
				}
			})
		}
	}
}

func TestAnEntryThatExistsUnderAnotherSpellingIsNotTakenOver(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		before := route("", 7, "<via>a</via>")
		device := newDevice(t, rib(before))
		// Like many devices, this one compares the values in a filter as text.
		textual := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
			text, err := netconf.Text(r.Body)
			if err != nil {
				return err
			}
			if r.Operation.Local() == "get-config" {
				text = strings.ReplaceAll(text, ">007<", ">999<")
			}
			r.Body = netconf.XML(strings.ReplaceAll(text, ">007<", ">7<"))
			return device.ServeRPC(w, r)
		})
		r := newRig(t, plainXML, textual)
		c := r.as("app", 1)
		wiretest.Check(t, c.Try(edit("<route><id>007</id><metric>1</metric></route>")))
		wiretest.Check(t, c.Close())
		pass(holdTime)
		r.wantData(before)
	})
}
