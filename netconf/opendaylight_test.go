package netconf_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/netconf"
)

// OpenDaylight writes each declaration a second time, as an attribute. These
// are the bytes of its client, release 7.0.7.
func TestOpenDaylightsDeclarations(t *testing.T) {
	t.Parallel()
	const request = "$EXI\xa0\x00@\x02\xc0\x00\x00'urn:ietf:params:xml:ns:netconf:base:1.0\x04rpc\x02\x04\x00\x01\x01\x00" +
		"\x1dhttp://www.w3.org/2000/xmlns/\x06xmlns)urn:ietf:params:xml:ns:netconf:base:1.0\x01\x01\x01\x0bmessage-id\x05m-1" +
		"\x02\x03\x04\x0cedit-config\x03\x04\x07target\x03\x04\x08running\x00\x00\x01\x00\x04\x07config\x03\x00\x05urn:x\x02i" +
		"\x02\x06\x00\x01\x01\x05\x00\x07urn:x\x01\x03\x06\x05type\x02\x00\x05urn:t\x01t\x00\x01\x05\x02t\x07urn:t\x01\x04\tt:eth \xe9\x01\x00\x00\x00\x01\x00"
	device := newDevice(t, "")
	client := rawClient(t, newServer(device), base11, netconf.CapabilityEXI)
	wantText(t, client.call(openDaylightStart), "<ok/>")
	wantText(t, decode(t, exiCodec(t, exi.Options{}), client.exchange(request)), `<rpc-reply `+base+` message-id="m-1"><ok/>`)
	wantText(t, call(t, connect(t, newServer(device), nil), "<get/>"), `<i xmlns="urn:x"><type xmlns:t="urn:t">t:eth é</type></i>`)
}

const openDaylightStart = `<start-exi ` + exiSpace + `><alignment>byte-aligned</alignment><fidelity><dtd/><lexical-values/><prefixes/></fidelity></start-exi>`

func TestOpenDaylightsStartEXI(t *testing.T) {
	t.Parallel()
	client := rawClient(t, newServer(echo), base11, netconf.CapabilityEXI)
	wantText(t, client.exchange(string(sharedtest.Read(t, "captures", "opendaylight", "start-exi.xml"))), `a="64"`, `message-id="a"`, "<ok/>")
}

// Every request among the captures reaches the handler as EXIficient encodes it.
func TestEXIficientsStreams(t *testing.T) {
	t.Parallel()
	type stream struct {
		Capture, Profile, Alignment, Schema string
		Preserve                            []string
		EXI                                 []byte
	}
	requests, isRequest := 0, regexp.MustCompile(`[<:]rpc\s[^>]*message-id`)
	for _, s := range sharedtest.Lines[stream](t, "exi-netconf", "streams.jsonl") {
		capture := string(sharedtest.Read(t, "captures", s.Capture))
		if !isRequest.MatchString(capture) || strings.Contains(capture, "<start-exi") {
			continue
		}
		requests++
		t.Run(s.Capture+"/"+s.Profile, func(t *testing.T) {
			var bodies [][]ncwire.Event
			client := rawClient(t, &netconf.Server{EXI: &netconf.EXIOffer{}, Handler: netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
				body, err := netconf.ReadAll(r.Body, ncwire.Limits{})
				bodies = append(bodies, body)
				return err
			})}, base11)
			wantText(t, client.exchange(capture), "ok/>")
			wantText(t, client.call(fmt.Sprintf("<start-exi><alignment>%s</alignment><fidelity>%s</fidelity><schemas>%s</schemas></start-exi>",
				s.Alignment, strings.Join(s.Preserve, " "), s.Schema)), "<ok/>")
			wantText(t, decode(t, exiCodec(t, exi.Options{}), client.exchange(string(s.EXI))), "ok/>")
			if len(bodies) != 2 {
				t.Fatalf("the handler got %d requests", len(bodies))
			}
			same(t, netconf.Events(bodies[0]...), netconf.Events(bodies[1]...))
		})
	}
	if requests < 40 {
		t.Errorf("only %d streams are requests", requests)
	}
}
