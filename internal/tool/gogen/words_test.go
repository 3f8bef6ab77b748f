package gogen

import "testing"

func TestExported(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"ipv4-mtu":         "IPv4MTU",
		"vlanId":           "VLANID",
		"ethernetCsmacd":   "EthernetCsmacd",
		"LOWER_LAYER_DOWN": "LowerLayerDown",
		"SPEED_100GB":      "Speed100GB",
		"rate-2.5":         "Rate2_5",
		"802.1x":           "X802_1x",
		"-1":               "Minus1",
		"tacacs+":          "TacacsPlus",
		"état":             "État",
		"日本語":              "X日本語",
		"_":                "Value",
		"\xff":             "Value",
	} {
		if got := exported(text); got != want {
			t.Errorf("exported(%q) = %q, want %q", text, got, want)
		}
	}
}
