package gogen

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// initialisms maps words in lower case to their spelling in Go, where that is
// more than a capital first letter.
var initialisms = func() map[string]string {
	const spellings = `AAA ACL AFI API ARP ASCII ASN BFD BGP CDP CLI CPU CRC DHCP DNS DSCP EVPN
		FIB GRPC HTTP HTTPS IANA ICMP ID IDs IEEE IETF IGMP IGP IP IPv4 IPv6 ISIS JSON LACP LDP
		LLDP LSA LSP MAC MD5 MPLS MTU NAT NTP OID OSPF PDU PIM QoS QUIC RIB RPC RSVP SAFI SHA SID SNMP
		SSH SSL TCP TLS TLV TTL UDP UID URI URL UTF8 UUID VLAN VPN VRF VRRP VXLAN XML XPath YANG`
	words := map[string]string{}
	for word := range strings.FieldsSeq(spellings) {
		words[strings.ToLower(word)] = word
	}
	return words
}()

// symbols spells the signs that are often all that tells two enums apart.
var symbols = strings.NewReplacer("+", " plus ", "*", " star ", "<", " less ", ">", " greater ", "=", " equal ", "!", " not ")

// longestText is how many characters of a YANG name go into a Go name. A type's
// name is repeated in each of its constants, so it needs a bound.
const longestText = 100

// mixedCaps turns any text into a part of a Go identifier, which may start with a digit.
func mixedCaps(text string) string {
	if utf8.RuneCountInString(text) > longestText {
		text = string([]rune(text)[:longestText])
	}
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		text = "minus " + rest
	}
	var name string
	for _, word := range splitWords(symbols.Replace(text)) {
		name = join(name, capitalize(word))
	}
	if name == "" {
		return "Value"
	}
	return name
}

// exported turns any text into an exported Go identifier. No keyword and no
// predeclared name is exported, so it cannot be one of those.
func exported(text string) string {
	name := mixedCaps(text)
	if first, _ := utf8.DecodeRuneInString(name); !unicode.IsUpper(first) {
		return "X" + name
	}
	return name
}

// splitWords cuts text at what Go does not allow in a name, and at the humps of camelCase.
func splitWords(text string) []string {
	var spaced strings.Builder
	var previous rune
	for _, r := range text {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		}
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		previous = r
	}
	return strings.Fields(spaced.String())
}

func capitalize(word string) string {
	lower := strings.ToLower(word)
	if spelling, ok := initialisms[lower]; ok {
		return spelling
	}
	// Capitals alone are a style, as in LOWER_LAYER_DOWN. Beside a digit they
	// are more likely a unit or a code, as in 100GB.
	isShouted := word == strings.ToUpper(word) && !strings.ContainsFunc(word, unicode.IsDigit)
	if isShouted {
		word = lower
	}
	first, size := utf8.DecodeRuneInString(word)
	return string(unicode.ToUpper(first)) + word[size:]
}

// join puts two parts of a name together. It keeps numbers apart, so that 2.5G is not 25G.
func join(left, right string) string {
	last, _ := utf8.DecodeLastRuneInString(left)
	first, _ := utf8.DecodeRuneInString(right)
	if unicode.IsDigit(last) && unicode.IsDigit(first) {
		return left + "_" + right
	}
	return left + right
}
