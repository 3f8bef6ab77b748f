package schema

import "strings"

// A Notation is what the text of a string stands for, where a typedef gives one
// value several spellings. YANG says so only in descriptions (RFC 6991), so it
// is known by the typedef's name.
type Notation uint8

// The notations.
const (
	// Verbatim text has no other spelling.
	Verbatim Notation = iota
	// IPAddress may have a zone, or a prefix length that leaves its host bits alone.
	IPAddress
	// IPPrefix is a prefix, whose host bits do not count.
	IPPrefix
	// Caseless is text in which the case of ASCII letters does not count.
	Caseless
	// DateAndTime is an instant in the form of RFC 3339.
	DateAndTime
	// URI is normalized as in RFC 3986, section 6.2.2.
	URI
	// EmailAddress has a domain part that is caseless.
	EmailAddress
)

// standardNotations holds the typedefs of the IETF's modules of types, which
// those of OpenConfig repeat. Addresses are left to [NotationOf].
var standardNotations = map[string]Notation{
	"domain-name":   Caseless,
	"host-name":     Caseless,
	"hex-string":    Caseless,
	"uuid":          Caseless,
	"language-tag":  Caseless,
	"date-and-time": DateAndTime,
	"uri":           URI,
	"email-address": EmailAddress,
}

// NotationOf returns the notation of a module's typedef, given that of the type
// it derives from. The typedef nearest to the built-in type decides.
func NotationOf(module, typedef string, inherited Notation) Notation {
	if inherited != Verbatim {
		return inherited
	}
	// Vendors define addresses of their own, under names that leave no doubt.
	switch {
	case typedef == "mac-address", typedef == "phys-address":
		return Caseless
	case strings.HasPrefix(typedef, "ip") && namesPrefix(typedef):
		return IPPrefix
	case strings.HasPrefix(typedef, "ip"):
		return IPAddress
	}
	switch module {
	case "ietf-inet-types", "ietf-yang-types", "openconfig-inet-types", "openconfig-yang-types":
		return standardNotations[typedef]
	}
	return Verbatim
}

// namesPrefix tells ipv4-prefix from ipv4-address-and-prefix and the like, whose host bits count.
func namesPrefix(typedef string) bool {
	return strings.Contains(typedef, "prefix") && !strings.Contains(typedef, "addr") && !strings.Contains(typedef, "host")
}
