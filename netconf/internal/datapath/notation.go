package datapath

import (
	"bytes"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ncwire/ncwire/internal/model/schema"
)

// normalize returns the canonical spelling of a text, or the text itself if it
// is not in the notation.
func normalize(notation schema.Notation, text string) string {
	switch notation {
	case schema.IPAddress, schema.IPPrefix:
		return normalizeIP(text, notation == schema.IPPrefix)
	case schema.Caseless:
		return lowerASCII(text)
	case schema.DateAndTime:
		return normalizeTime(text)
	case schema.URI:
		return normalizeURI(text)
	case schema.EmailAddress:
		domain := strings.LastIndexByte(text, '@')
		if domain >= 0 {
			return text[:domain] + lowerASCII(text[domain:])
		}
	}
	return text
}

func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, text)
}

// normalizeIP reads an address with an optional zone and prefix length.
func normalizeIP(text string, clearHostBits bool) string {
	zoned, length, hasLength := strings.Cut(text, "/")
	bare, zone, hasZone := strings.Cut(zoned, "%")
	address, err := netip.ParseAddr(trimOctets(bare))
	if err != nil {
		return text
	}
	suffix := ""
	if hasZone {
		// Only the device knows the number of a zone that is given by name.
		suffix = "%" + trimZeros(zone)
	}
	if !hasLength {
		return address.String() + suffix
	}
	bits, err := strconv.ParseUint(length, 10, 8)
	if err != nil || int(bits) > address.BitLen() {
		return text
	}
	if clearHostBits {
		address = netip.PrefixFrom(address, int(bits)).Masked().Addr()
	}
	return address.String() + suffix + "/" + strconv.FormatUint(bits, 10)
}

// trimOctets drops the leading zeros in the dotted quad that ends an address.
// The pattern of ipv6-address allows them, and package netip does not.
func trimOctets(address string) string {
	start := strings.LastIndexByte(address, ':') + 1
	if strings.Count(address[start:], ".") != 3 {
		return address
	}
	octets := strings.Split(address[start:], ".")
	for i, octet := range octets {
		octets[i] = trimZeros(octet)
	}
	return address[:start] + strings.Join(octets, ".")
}

// trimZeros drops the leading zeros of a number, and leaves other text alone.
func trimZeros(text string) string {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return text
	}
	return strconv.FormatUint(n, 10)
}

// dateAndTime captures the minute, the second, its fraction and the offset.
var dateAndTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\dT\d\d:\d\d)(:\d\d)(\.\d+)?(Z|[+-]\d\d:\d\d)$`)

// normalizeTime moves an instant to UTC. The seconds stay text, since package
// time knows neither leap seconds nor more than nine digits of a fraction.
func normalizeTime(text string) string {
	const minuteLayout = "2006-01-02T15:04"
	parts := dateAndTime.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	minute := parts[1]
	fraction := strings.TrimSuffix(strings.TrimRight(parts[3], "0"), ".")
	seconds := parts[2] + fraction
	offset := parts[4]
	if offset == "-00:00" {
		// The time zone is unknown, which is not the same as UTC.
		return minute + seconds + offset
	}
	instant, err := time.Parse(minuteLayout+"Z07:00", minute+offset)
	if err != nil {
		return text
	}
	return instant.UTC().Format(minuteLayout) + seconds + "+00:00"
}

var (
	// uriParts captures the scheme, the user, the host with its port, the path and the rest.
	uriParts      = regexp.MustCompile(`(?s)^([^:/?#]+:)?(?:(//(?:[^/?#]*@)?)([^/?#]*))?([^?#]*)(.*)$`)
	percentEscape = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
	unreserved    = regexp.MustCompile(`^[A-Za-z0-9._~-]$`)
)

// normalizeURI evens out case, percent-encoding and dot segments (RFC 3986, section 6.2.2).
func normalizeURI(text string) string {
	parts := uriParts.FindStringSubmatch(normalizeEscapes(text))
	if parts == nil {
		return text
	}
	scheme := lowerASCII(parts[1])
	user := parts[2]
	host := normalizeEscapes(lowerASCII(parts[3])) // escapes go back to upper case
	path := removeDotSegments(parts[4])
	return scheme + user + host + path + parts[5]
}

func normalizeEscapes(text string) string {
	return percentEscape.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[1:], 16, 8)
		if character := string(rune(code)); unreserved.MatchString(character) {
			return character
		}
		return strings.ToUpper(escape)
	})
}

// removeDotSegments resolves "." and ".." in an absolute path.
func removeDotSegments(path string) string {
	rest, isAbsolute := strings.CutPrefix(path, "/")
	if !isAbsolute || !strings.Contains(path, "/.") {
		return path
	}
	var kept []byte
	endsInDots := false
	for segment := range strings.SplitSeq(rest, "/") {
		endsInDots = segment == "." || segment == ".."
		if segment == ".." {
			kept = kept[:max(0, bytes.LastIndexByte(kept, '/'))]
		}
		if !endsInDots {
			kept = append(kept, '/')
			kept = append(kept, segment...)
		}
	}
	if endsInDots {
		kept = append(kept, '/')
	}
	return string(kept)
}
