package transcode

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/charset"
)

// A Format is the short name of an encoding, as the ncwire command spells it.
type Format string

// The formats.
const (
	XML     Format = "xml"
	JSON    Format = "json" // RFC 7951
	EXI     Format = "exi"
	CBORSID Format = "cbor+sid" // RFC 9254 with SIDs as keys
	CBOR    Format = "cbor"     // RFC 9254 with names as keys
	GPB     Format = "gpb"      // protocol buffers
	Thrift  Format = "thrift"
)

// A formatRow is all that this package knows of a format.
type formatRow struct {
	format Format
	// mediaTypes holds the codec's own and then any others, in lower case and
	// without white space.
	mediaTypes []string
	binary     bool
	// detect reports whether a message that starts with head is surely in this
	// format and no other. It is nil if that cannot be told.
	detect func(head []byte) bool
	build  func(*Config) (ncwire.Codec, error)
}

var formats = []formatRow{
	{XML, []string{"application/xml", "text/xml", "application/yang-data+xml"}, false, textStarting('<'), (*Config).xml},
	{JSON, []string{"application/yang-data+json", "application/json"}, false, textStarting('{'), (*Config).json},
	{EXI, []string{"application/exi"}, true, isEXI, (*Config).exi},
	{CBORSID, []string{"application/cbor+sid", "application/yang-data+cbor;id=sid"}, true, cborMap(false), (*Config).cborSID},
	{CBOR, []string{"application/yang-data+cbor", "application/cbor"}, true, cborMap(true), (*Config).cbor},
	{GPB, []string{"application/gpb"}, true, nil, (*Config).gpb},
	{Thrift, []string{"application/thrift"}, true, nil, (*Config).thrift},
}

func (f Format) row() *formatRow {
	for i := range formats {
		if formats[i].format == f {
			return &formats[i]
		}
	}
	return nil
}

// Formats returns every format.
func Formats() []Format {
	all := make([]Format, len(formats))
	for i, row := range formats {
		all[i] = row.format
	}
	return all
}

// MediaType returns the name under which NETCONF peers negotiate the format,
// or "" for an unknown format.
func (f Format) MediaType() string {
	if row := f.row(); row != nil {
		return row.mediaTypes[0]
	}
	return ""
}

// IsBinary reports whether messages in the format are something other than text.
func (f Format) IsBinary() bool {
	row := f.row()
	return row != nil && row.binary
}

// ParseFormat returns the format with the given short name or media type. It
// ignores case, white space, and parameters that do not select a format.
func ParseFormat(name string) (Format, error) {
	whole := strings.ToLower(strings.Join(strings.Fields(name), ""))
	bare, _, _ := strings.Cut(whole, ";")
	for _, s := range [...]string{whole, bare} {
		for _, row := range formats {
			if s == string(row.format) || slices.Contains(row.mediaTypes, s) {
				return row.format, nil
			}
		}
	}
	return "", unknownFormat(name)
}

func unknownFormat(name string) error {
	known := make([]string, len(formats))
	for i, row := range formats {
		known[i] = string(row.format)
	}
	return fmt.Errorf("unknown format %q: the formats are %s", name, strings.Join(known, ", "))
}

// Detect returns the format of a message from its first bytes, of which a few
// hundred are enough. Protobuf and Thrift have no mark to tell them by.
func Detect(head []byte) (Format, bool) {
	for _, row := range formats {
		if row.detect != nil && row.detect(head) {
			return row.format, true
		}
	}
	return "", false
}

// textStarting detects text, in any Unicode encoding, by its first character
// that is not white space. Protobuf and Thrift can start with the same bytes,
// but then control characters soon follow.
func textStarting(first byte) func([]byte) bool {
	const blanks, soon = " \t\r\n", 16
	return func(head []byte) bool {
		text, _ := charset.Decode(head) // head may end inside a character
		text = bytes.TrimLeft(text, blanks)
		return len(text) > 0 && text[0] == first && !slices.ContainsFunc(text[:min(len(text), soon)], func(c byte) bool {
			return c < ' ' && strings.IndexByte(blanks, c) < 0
		})
	}
}

// isEXI looks for the cookie, or a header of the final version 1 (EXI 1.0, section 5).
func isEXI(head []byte) bool {
	const withoutOptions, withOptions = 0x80, 0xA0
	switch {
	case len(head) == 0:
		return false
	case head[0] == withOptions:
		return len(head) > 1 // alone, that byte is CBOR's empty map
	}
	return head[0] == withoutOptions || bytes.HasPrefix(head, []byte("$EXI"))
}

// What starts a CBOR message (RFC 8949, sections 3 and 3.4.6).
const (
	cborSelfDescribed = "\xd9\xd9\xf7"
	cborEmptyMap      = 0xA0
	cborOneByteMap    = 0xB8 // the size follows in 1 byte, and for the next three heads in 2, 4 and 8
	cborEightByteMap  = 0xBB
	cborIndefiniteMap = 0xBF
	cborMajorText     = 3
)

// cborMap detects a CBOR map by whether its first key is a name. The decoder of
// either format reads both kinds of key.
func cborMap(named bool) func([]byte) bool {
	return func(head []byte) bool {
		head = bytes.TrimPrefix(head, []byte(cborSelfDescribed))
		key, isMap := firstKeyOffset(head)
		keyIsName := key < len(head) && head[key]>>5 == cborMajorText
		return isMap && named == keyIsName
	}
}

// firstKeyOffset returns the length of the head of the CBOR map that item starts with.
func firstKeyOffset(item []byte) (offset int, isMap bool) {
	switch {
	case len(item) == 0 || item[0] < cborEmptyMap:
		return 0, false
	case item[0] < cborOneByteMap || item[0] == cborIndefiniteMap:
		return 1, true
	case item[0] <= cborEightByteMap:
		return 1 + 1<<(item[0]-cborOneByteMap), true
	}
	return 0, false
}
