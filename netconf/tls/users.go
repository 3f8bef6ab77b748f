package tls

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/ncwire/ncwire/netconf/internal/accept"
)

// A MapType says where in a certificate the username is.
type MapType string

// The map types of RFC 7589, section 7.
const (
	Specified     MapType = "specified"       // not in it, but in [Mapping.Name]
	SANRFC822Name MapType = "san-rfc822-name" // the first email address, its host in lower case
	SANDNSName    MapType = "san-dns-name"    // the first DNS name, in lower case
	SANIPAddress  MapType = "san-ip-address"  // the first IP address: dotted, or 32 hex digits
	SANAny        MapType = "san-any"         // whichever of those three comes first
	CommonName    MapType = "common-name"     // the subject's common name
)

// A Mapping gives the clients with certain certificates a username.
type Mapping struct {
	// Fingerprint is the SHA-256 of a certificate's DER. It matches a client
	// whose verified chain has that certificate, and a client that shows that
	// very certificate, which then needs no authority.
	Fingerprint [sha256.Size]byte
	Type        MapType
	Name        string // for Specified
}

func (m Mapping) check() error {
	switch {
	case !slices.Contains([]MapType{Specified, SANRFC822Name, SANDNSName, SANIPAddress, SANAny, CommonName}, m.Type):
		return fmt.Errorf("tls: %q is not a map type", m.Type)
	case m.Type == Specified && !accept.ValidUser(m.Name):
		return fmt.Errorf("tls: %q cannot be a username", m.Name)
	}
	return nil
}

func (m Mapping) matches(cert *x509.Certificate) bool {
	return sha256.Sum256(cert.Raw) == m.Fingerprint
}

// user returns the name that the mapping finds in a certificate, or "".
func (m Mapping) user(cert *x509.Certificate) string {
	name := m.Name
	switch m.Type {
	case Specified:
	case CommonName:
		name = cert.Subject.CommonName
	default:
		name = alternativeName(cert, m.Type)
	}
	if !accept.ValidUser(name) {
		return ""
	}
	return name
}

// The tags of GeneralName (RFC 5280).
const tagRFC822Name, tagDNSName, tagIPAddress = 1, 2, 7

var oidSubjectAltName = asn1.ObjectIdentifier{2, 5, 29, 17}

// alternativeName reads the extension itself, since package x509 loses the order of the kinds.
func alternativeName(cert *x509.Certificate, t MapType) string {
	var names []asn1.RawValue
	for _, extension := range cert.Extensions {
		if extension.Id.Equal(oidSubjectAltName) {
			_, _ = asn1.Unmarshal(extension.Value, &names) // x509 has parsed it once
		}
	}
	for _, name := range names {
		is := func(tag int, only MapType) bool {
			return name.Class == asn1.ClassContextSpecific && !name.IsCompound && name.Tag == tag && (t == only || t == SANAny)
		}
		switch {
		case is(tagRFC822Name, SANRFC822Name):
			host := bytes.LastIndexByte(name.Bytes, '@') + 1
			return string(name.Bytes[:host]) + strings.ToLower(string(name.Bytes[host:]))
		case is(tagDNSName, SANDNSName):
			return strings.ToLower(string(name.Bytes))
		case is(tagIPAddress, SANIPAddress) && len(name.Bytes) == net.IPv4len:
			return net.IP(name.Bytes).String()
		case is(tagIPAddress, SANIPAddress):
			return hex.EncodeToString(name.Bytes)
		}
	}
	return ""
}

// A directory knows a server's clients.
type directory struct {
	authorities *x509.CertPool
	mappings    []Mapping
}

// lookup returns the username of a client that showed the given certificates.
func (d directory) lookup(shown []*x509.Certificate) (string, error) {
	if len(shown) == 0 {
		return "", errors.New("tls: the client showed no certificate")
	}
	leaf := shown[0]
	if now := time.Now(); now.Before(leaf.NotBefore) || now.After(leaf.NotAfter) {
		return "", fmt.Errorf("tls: the certificate of %.200q has expired or is not yet valid", leaf.Subject)
	}
	options := x509.VerifyOptions{
		Roots: cmp.Or(d.authorities, x509.NewCertPool()), Intermediates: x509.NewCertPool(),
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	for _, cert := range shown[1:] {
		options.Intermediates.AddCert(cert)
	}
	chains, err := leaf.Verify(options)
	mappings := d.mappings
	if len(mappings) == 0 && err == nil {
		own := sha256.Sum256(leaf.Raw)
		mappings = []Mapping{{Fingerprint: own, Type: SANAny}, {Fingerprint: own, Type: CommonName}}
	}
	vouchers := append(slices.Concat(chains...), leaf)
	for _, m := range mappings {
		if name := m.user(leaf); name != "" && slices.ContainsFunc(vouchers, m.matches) {
			return name, nil
		}
	}
	return "", cmp.Or(err, fmt.Errorf("tls: no username for the certificate of %.200q", leaf.Subject))
}
