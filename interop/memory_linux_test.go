package interop

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/wire/framing"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

var defaultLimits = flag.Bool("default-limits", false, "measure memory with the default limits, which takes minutes and 6 GiB")

// scale returns how many times smaller than the defaults the limits and the requests are.
func scale() int {
	if *defaultLimits {
		return 1
	}
	return 16
}

func requestMemory() int64 { return (1 << 30) / int64(scale()) }
func serverMemory() int64  { return 4 * requestMemory() }

// A measuredServer is "ncwire serve" with the module of the shapes.
type measuredServer struct {
	peers.Server
	pid int
}

func bulkFile(t *testing.T) string {
	file := filepath.Join(t.TempDir(), "bulk.yang")
	check(t, os.WriteFile(file, []byte(bulkModule), 0o600))
	return file
}

func serveMeasured(t *testing.T) measuredServer {
	args := []string{
		"serve", "--yang", bulkFile(t), "--data", peers.File(t, `<c xmlns="urn:bulk"><v>first</v></c>`),
		"--ranges", peers.File(t, `[{"path": "/bulk:c/span", "lower": "lower", "upper": "upper"}]`),
		// Padding would get these requests past the limit on expansion, so it must not be what stops them.
		"--max-expansion", "1000000000",
	}
	if !*defaultLimits {
		args = append(args, "--max-memory", fmt.Sprint(requestMemory()), "--max-server-memory", fmt.Sprint(serverMemory()))
	}
	cmd := exec.Command(command, args...)
	server := peers.Listen(t, cmd)
	return measuredServer{server, cmd.Process.Pid}
}

// wantPeakWithin checks that the server has never held more than limit and half of it.
func (s measuredServer) wantPeakWithin(t *testing.T, limit int64) {
	t.Helper()
	peak := peakMemory(t, s.pid)
	t.Logf("peak %d MiB, %.2f times the limit", peak>>20, float64(peak)/float64(limit))
	if peak > limit+limit/2 {
		t.Errorf("want at most 1.5 times %d MiB", limit>>20)
	}
}

// wantAnswer checks that a well-behaved client can connect and read.
func (s measuredServer) wantAnswer(t *testing.T) {
	t.Helper()
	client, err := netconf.NewClient(t.Context(), dial(t, s.Server), nil)
	check(t, err)
	defer client.Close() //nolint:errcheck // the call is what is tested
	var data struct {
		Values []string `xml:"c>v"`
	}
	check(t, client.Call(t.Context(), netconf.XML(getOf(`<c xmlns="urn:bulk"><v>first</v><none/></c>`)), &data))
	if len(data.Values) != 1 {
		t.Errorf("a small request got %q", data.Values)
	}
}

// A rawSession sends messages that are already encoded.
type rawSession struct {
	in    *framing.Reader
	out   *framing.Writer
	codec ncwire.Codec
}

func helloWith(dtd, extra string, capabilities ...string) []byte {
	list := ""
	for _, uri := range append(capabilities, netconf.CapabilityBase11) {
		list += "<capability>" + strings.ReplaceAll(uri, "&", "&amp;") + "</capability>"
	}
	return []byte(dtd + `<hello xmlns="` + netconf.Namespace + `"><capabilities>` + list + `</capabilities>` + extra + `</hello>`)
}

func (s measuredServer) greet(t *testing.T, hello []byte) *rawSession {
	t.Helper()
	conn := dial(t, s.Server)
	t.Cleanup(func() { _ = conn.Close() })
	raw := &rawSession{framing.NewReader(conn), framing.NewWriter(conn), xml.NewCodec(xml.Options{})}
	_, err := raw.call(hello)
	check(t, err)
	raw.in.UseChunks()
	raw.out.UseChunks()
	return raw
}

func (s measuredServer) startEXI(t *testing.T, capabilities ...string) *rawSession {
	t.Helper()
	raw := s.greet(t, helloWith("", "", capabilities...))
	_, err := raw.call([]byte(`<rpc xmlns="` + netconf.Namespace + `" message-id="1"><start-exi>` +
		`<alignment>compressed</alignment><fidelity><prefixes/></fidelity></start-exi></rpc>`))
	check(t, err)
	raw.codec = compressed(t, 0)
	return raw
}

func compressed(t *testing.T, blockSize int) ncwire.Codec {
	codec, err := exi.NewCodec(exi.Options{
		Alignment: exi.Compressed, BlockSize: blockSize, Preserve: exi.PreservePrefixes,
		HeaderOptions: true, DeclareSchemaless: true, Limits: ncwire.Limits{ValueSize: 1 << 30},
	})
	check(t, err)
	return codec
}

// call sends a message, and returns the error-tag of the answer, or "ok".
func (r *rawSession) call(message []byte) (outcome string, err error) {
	_, err = r.out.Write(message)
	if err := cmp.Or(err, r.out.End(), r.in.Next()); err != nil {
		return "", err
	}
	outcome = "ok"
	dec := r.codec.NewDecoder(r.in)
	for ev := new(ncwire.Event); ; {
		switch err := dec.Next(ev); {
		case errors.Is(err, io.EOF):
			return outcome, r.in.Skip()
		case err != nil:
			return "", err
		case ev.Kind == ncwire.Leaf && ev.Name.Local() == "error-tag":
			outcome = ev.Value.String()
		}
	}
}

// outcomes are the answers to a sound request. The I2RS agent knows no element that YANG does not describe.
var outcomes = []string{"ok", "too-big", "resource-denied", "unknown-element"}

// wantServedOrRefused sends a message whose only fault may be its cost.
func (r *rawSession) wantServedOrRefused(t *testing.T, message []byte) {
	outcome, err := r.call(message)
	t.Logf("%d bytes: %s", len(message), outcome)
	if err != nil || !slices.Contains(outcomes, outcome) {
		t.Errorf("got %q, %v", outcome, err)
	}
}

func (s shape) compressed(t *testing.T) []byte {
	// A long value costs as much whatever the limits are.
	repeats := s.repeats
	if repeats > 1000 {
		repeats /= scale()
	}
	message := s.largest(t, compressed(t, s.blockSize), repeats)
	if message == nil {
		t.Fatalf("%s is not a small request", s.name)
	}
	return message
}

func TestOneSmallRequestKeepsToMaxMemory(t *testing.T) {
	commit := shape{operation: "<commit><repeat/></commit>"}.encode(t, compressed(t, 0), 0)
	for _, s := range shapes() {
		t.Run(s.name, func(t *testing.T) {
			message := s.compressed(t)
			clients := map[string][]string{"plain": nil}
			if strings.HasPrefix(s.operation, "<edit-config>") {
				clients["I2RS"] = []string{i2rs.Capability("bulk", 1)}
			} else {
				clients["fragments"] = []string{getblock.Capability}
			}
			for client, capabilities := range clients {
				t.Run(client, func(t *testing.T) {
					server := serveMeasured(t)
					raw := server.startEXI(t, capabilities...)
					raw.wantServedOrRefused(t, message)
					if strings.Contains(s.operation, "<candidate/>") {
						raw.wantServedOrRefused(t, commit)
					}
					server.wantPeakWithin(t, requestMemory())
					server.wantAnswer(t)
				})
			}
		})
	}
}

func TestSmallRequestsKeepToMaxMemoryInEveryEncoding(t *testing.T) {
	schema, err := yang.Load(yang.Options{Paths: []string{bulkFile(t)}})
	check(t, err)
	for _, format := range transcode.Formats() {
		if format == transcode.EXI {
			continue
		}
		t.Run(string(format), func(t *testing.T) {
			codec, err := (&transcode.Config{Schema: schema}).Codec(format)
			check(t, err)
			server := serveMeasured(t)
			for _, s := range shapes() {
				if message := s.largest(t, codec, min(s.repeats, largestRequest/len(s.operation)*20)); message != nil {
					raw := server.greet(t, helloWith("", "", netconf.CapabilityEncoding+"?format="+codec.MediaType()))
					raw.codec = codec
					raw.wantServedOrRefused(t, message)
				}
			}
			server.wantPeakWithin(t, requestMemory())
		})
	}
}

// The reply is what grows here: gpb and Thrift hold all of it, and EXI its values.
func TestLargeRepliesKeepToMaxMemory(t *testing.T) {
	schema, err := yang.Load(yang.Options{Paths: []string{bulkFile(t)}})
	check(t, err)
	server := serveMeasured(t)
	fill := shape{operation: editOf("running", `<m xmlns:p="urn:`+strings.Repeat("n", 60_000)+`"><repeat><p:k-N/></repeat></m>`)}
	server.startEXI(t).wantServedOrRefused(t, fill.largest(t, compressed(t, 0), 10_000/scale()))
	for _, format := range []transcode.Format{transcode.GPB, transcode.CBOR, transcode.JSON} {
		codec, err := (&transcode.Config{Schema: schema}).Codec(format)
		check(t, err)
		raw := server.greet(t, helloWith("", "", netconf.CapabilityEncoding+"?format="+codec.MediaType()))
		raw.codec = codec
		raw.wantServedOrRefused(t, shape{operation: "<get><repeat/></get>"}.encode(t, codec, 0))
	}
	server.wantPeakWithin(t, requestMemory())
}

func TestRepliesWithOneLongValueKeepToMaxServerMemory(t *testing.T) {
	server := serveMeasured(t)
	fill := shape{operation: editOf("running", `<m><repeat>`+strings.Repeat("&amp;", 10_000)+`</repeat></m>`)}
	server.startEXI(t).wantServedOrRefused(t, fill.largest(t, compressed(t, 0), 6000/scale()))
	var calls sync.WaitGroup
	for range 16 {
		raw := server.greet(t, helloWith("", ""))
		calls.Go(func() {
			raw.wantServedOrRefused(t, []byte(`<rpc xmlns="`+netconf.Namespace+`" message-id="1"><get/></rpc>`))
		})
	}
	calls.Wait()
	server.wantPeakWithin(t, serverMemory())
}

func TestEchoedAttributesKeepToMaxMemory(t *testing.T) {
	rpc := ncwire.Event{Kind: ncwire.Start, Name: netconf.Name("rpc")}
	rpc.Attrs = []ncwire.Attr{{Name: ncwire.NewName("", "message-id"), Value: ncwire.StringValue("1")}}
	value := ncwire.StringValue(strings.Repeat("v", 200_000/scale()))
	for i := range 4000 {
		rpc.Attrs = append(rpc.Attrs, ncwire.Attr{Name: ncwire.NewName("", "a"+strconv.Itoa(i)), Value: value})
	}
	var message strings.Builder
	enc := compressed(t, 0).NewEncoder(&message)
	check(t, netconf.Copy(enc, netconf.Events(rpc, ncwire.Event{Kind: ncwire.Leaf, Name: netconf.Name("get")}, ncwire.Event{Kind: ncwire.End})))
	check(t, enc.Close())

	server := serveMeasured(t)
	server.startEXI(t).wantServedOrRefused(t, []byte(message.String()))
	server.wantPeakWithin(t, requestMemory())
}

func TestEntitiesKeepToMaxMemory(t *testing.T) {
	// A larger message may expand further.
	padding := "<!--" + strings.Repeat(" ", 80_000) + "-->"
	text := entities(strings.Repeat("x", 5000), 4)
	for name, c := range map[string]struct{ dtd, content string }{
		"elements":   {entities("<a/>", 8), "<x>&e8;</x>"},
		"text":       {text, strings.Repeat("<x>&e4;</x>", 30)},
		"attributes": {text, "<x" + numbered(` a%d="&e4;"`, 30) + "/>"},
		"defaults":   {text + "<!ATTLIST x" + numbered(` a%d CDATA "&e4;"`, 30) + ">", "<x/>"},
		"namespaces": {text, strings.Repeat("<x"+numbered(` xmlns:p%d="%[1]d&e1;"`, 100)+">", 5) + strings.Repeat("</x>", 5)},
	} {
		t.Run(name, func(t *testing.T) {
			server := serveMeasured(t)
			dtd := "<!DOCTYPE x [" + padding + c.dtd + "]>"
			rpc := []byte(dtd + `<rpc xmlns="` + netconf.Namespace + `" message-id="1"><get>` + c.content + `</get></rpc>`)
			if outcome, err := server.greet(t, helloWith("", "")).call(rpc); outcome == "ok" || err != nil {
				t.Errorf("a request with a DTD got %q, %v", outcome, err)
			}
			// The session answers or ends, either of which shows that the hello has been read.
			_, _ = server.greet(t, helloWith(dtd, c.content)).call([]byte("<x/>"))
			server.wantPeakWithin(t, requestMemory())
			server.wantAnswer(t)
		})
	}
}

func TestSixteenSmallRequestsKeepToMaxServerMemory(t *testing.T) {
	for _, name := range []string{"a leaf-list in large blocks", "a leaf-list", "one value many times", "pieces of one value", "a wide filter", "mixed"} {
		t.Run(name, func(t *testing.T) {
			chosen := slices.DeleteFunc(shapes()[:17], func(s shape) bool { return s.name != name && name != "mixed" })
			var messages [][]byte
			for _, s := range chosen {
				messages = append(messages, s.compressed(t))
			}
			server := serveMeasured(t)
			var sessions []*rawSession
			for i := range 16 {
				var capabilities []string
				if i == 0 || (i%2 == 0 && len(chosen) == 1) {
					capabilities = append(capabilities, i2rs.Capability("client"+strconv.Itoa(i), uint8(100-i)))
				}
				sessions = append(sessions, server.startEXI(t, capabilities...))
			}
			var calls sync.WaitGroup
			for i, raw := range sessions {
				calls.Go(func() {
					// Clients that write the same data may be refused for that too.
					if _, err := raw.call(messages[i%len(messages)]); err != nil {
						t.Error(err)
					}
				})
			}
			answered := make(chan struct{})
			go func() {
				calls.Wait()
				close(answered)
			}()
			defer calls.Wait()
			for busy := true; busy; {
				server.wantAnswer(t)
				select {
				case <-answered:
					busy = false
				case <-time.After(100 * time.Millisecond):
				}
			}
			server.wantPeakWithin(t, serverMemory())
		})
	}
}
