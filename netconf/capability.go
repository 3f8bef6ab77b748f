package netconf

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf/internal/tree"
)

// The capabilities that this package negotiates by itself.
const (
	CapabilityBase10   = "urn:ietf:params:netconf:base:1.0"
	CapabilityBase11   = "urn:ietf:params:netconf:base:1.1"
	CapabilityEncoding = "urn:ietf:params:netconf:capability:encoding:1.0"
	CapabilityEXI      = "urn:ietf:params:netconf:capability:exi:1.0"
)

const mediaTypeXML = "application/xml"

// Capabilities are the URIs in a hello, each with any parameters after a "?".
type Capabilities []string

// Has reports whether a capability is present, with whatever parameters.
func (c Capabilities) Has(uri string) bool {
	_, ok := c.Params(uri)
	return ok
}

// Params returns the parameters of a capability, and whether it is present.
// Blanks around names and values are dropped, and a "+" stays a "+".
func (c Capabilities) Params(uri string) (map[string]string, bool) {
	for _, capability := range c {
		base, query := splitCapability(capability)
		if base != uri {
			continue
		}
		params := map[string]string{}
		for param := range strings.SplitSeq(query, "&") {
			name, value, _ := strings.Cut(param, "=")
			name = unescape(name)
			if name != "" {
				params[name] = unescape(value)
			}
		}
		return params, true
	}
	return nil, false
}

// Without returns a copy that lacks the given capabilities, with whatever parameters.
func (c Capabilities) Without(uris ...string) Capabilities {
	return slices.DeleteFunc(slices.Clone(c), func(capability string) bool {
		base, _ := splitCapability(capability)
		return slices.Contains(uris, base)
	})
}

func splitCapability(capability string) (base, query string) {
	base, query, _ = strings.Cut(capability, "?")
	return strings.Trim(base, tree.Blanks), query
}

func unescape(s string) string {
	s = strings.Trim(s, tree.Blanks)
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// unique returns the capabilities without repeats, in their order.
func (c Capabilities) unique() Capabilities {
	seen := make(map[string]bool, len(c))
	return slices.DeleteFunc(slices.Clone(c), func(capability string) bool {
		repeat := seen[capability]
		seen[capability] = true
		return repeat
	})
}

// encodingCapability lists the codecs in order, and then XML if it is wanted.
func encodingCapability(codecs []ncwire.Codec, withXML bool) string {
	var formats Capabilities
	for _, c := range codecs {
		formats = append(formats, c.MediaType())
	}
	if withXML {
		formats = append(formats, mediaTypeXML)
	}
	return CapabilityEncoding + "?format=" + strings.Join(formats.unique(), ",")
}

// formats returns the media types in the :encoding capability.
func (c Capabilities) formats() (formats []string, ok bool) {
	params, ok := c.Params(CapabilityEncoding)
	for format := range strings.SplitSeq(params["format"], ",") {
		format = mediaType(format)
		if format != "" {
			formats = append(formats, format)
		}
	}
	return formats, ok
}

// mediaType spells a format in full: the draft uses "gpb" and "application/gpb" alike.
func mediaType(format string) string {
	format = strings.ToLower(strings.Join(strings.Fields(format), ""))
	if format != "" && !strings.Contains(format, "/") {
		return "application/" + format
	}
	return format
}

// An agreement is what two hellos settle. Both ends work out the same one.
type agreement struct {
	chunked bool
	format  string
}

// negotiate chooses the highest common base version, and the first of the
// client's formats that the server offers and the framing can carry.
func negotiate(client, server Capabilities) (agreement, error) {
	bothHave := func(uri string) bool { return client.Has(uri) && server.Has(uri) }
	a := agreement{chunked: bothHave(CapabilityBase11), format: mediaTypeXML}
	if !a.chunked && !bothHave(CapabilityBase10) {
		return a, fmt.Errorf("%w: the hellos have no base protocol version in common", ErrNegotiation)
	}
	wanted, clientHas := client.formats()
	offered, serverHas := server.formats()
	if !clientHas || !serverHas {
		return a, nil
	}
	isOffered := make(map[string]bool, len(offered))
	for _, format := range offered {
		isOffered[format] = true
	}
	note := ""
	for _, format := range wanted {
		if !isOffered[format] {
			continue
		}
		// Binary data could hold the end-of-message marker.
		if a.chunked || format == mediaTypeXML {
			a.format = format
			return a, nil
		}
		note = ", and all but XML need base:1.1"
	}
	return a, fmt.Errorf("%w: no encoding in common: the client takes %.200q, the server %.200q%s",
		ErrNegotiation, strings.Join(wanted, ","), strings.Join(offered, ","), note)
}
