package gogen

import (
	"slices"
	"strings"
	"testing"
)

func TestSettle(t *testing.T) {
	t.Parallel()
	// Each wish is a name and then its qualifiers.
	for _, c := range []struct{ wishes, want []string }{
		{[]string{"Port Top M", "Vlan Port Top M"}, []string{"Port", "Vlan"}},
		{[]string{"Port Top M", "Port M"}, []string{"TopPort", "Port"}},
		{[]string{"Config Address V4 M", "Config Address V6 M"}, []string{"V4Config", "V6Config"}},
		{[]string{"Ports IETFPorts", "Ports Vendor"}, []string{"IETFPorts", "VendorPorts"}},
		{[]string{"Port Ports IETFPorts", "Port Ports Vendor", "Port Card M"}, []string{"IETFPortsPort", "VendorPortsPort", "CardPort"}},
		{[]string{"A", "A", "A2"}, []string{"A", "A3", "A2"}},
		{[]string{"Taken M", "Taken"}, []string{"MTaken", "Taken2"}},
	} {
		var claims []*claim
		for _, wish := range c.wishes {
			words := strings.Fields(wish)
			claims = append(claims, &claim{name: words[0], qualifiers: words[1:]})
		}
		newScope("Taken").settle(claims)
		var got []string
		for _, settled := range claims {
			got = append(got, settled.name)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%q became %q, want %q", c.wishes, got, c.want)
		}
	}
}
