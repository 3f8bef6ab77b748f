package interop

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/netconf"
	nctls "github.com/ncwire/ncwire/netconf/tls"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
	"github.com/ncwire/ncwire/yang"
)

// A leafCounter counts the leaves that pass to a writer, which may be nil.
type leafCounter struct {
	next   netconf.Writer
	leaves int
}

func (c *leafCounter) Write(ev *ncwire.Event) error {
	if ev.Kind == ncwire.Leaf {
		c.leaves++
	}
	if c.next == nil {
		return nil
	}
	return c.next.Write(ev)
}

func TestAGigabyteStreamsThroughTheProxy(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes half a minute")
	}
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	check(t, err)
	codec, err := (&transcode.Config{Schema: schema}).Codec(transcode.CBORSID)
	check(t, err)
	authority := peers.NewAuthority(t)
	listener, err := nctls.Listen("127.0.0.1:0", &nctls.ServerConfig{
		TLS: &tls.Config{Certificates: []tls.Certificate{authority.IssueLoopback(t).Certificate}, ClientCAs: authority.Pool()},
	})
	check(t, err)
	sent := make(chan int, 1)
	device := &netconf.Server{Codecs: []ncwire.Codec{codec}, Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
		routes := xml.NewCodec(xml.Options{}).NewDecoder(corpus.Message{Kind: corpus.Routes, Size: 1e9}.Reader())
		counter := &leafCounter{next: w}
		err := errors.Join(w.Write(&ncwire.Event{Kind: ncwire.Start, Name: netconf.Name("data")}), netconf.Copy(counter, transcode.Payload(routes)))
		sent <- counter.leaves
		return errors.Join(err, w.Write(&ncwire.Event{Kind: ncwire.End}))
	})}
	go device.Serve(listener) //nolint:errcheck // it runs until Close
	defer device.Close()      //nolint:errcheck // the test is over

	gateway := exec.Command(command, "proxy", "--yang", "../corpus/yang", "--upstream", "tls://"+listener.Addr().String(),
		"--upstream-cert", authority.IssueUser(t, "proxy").File, "--upstream-ca", authority.File,
		"--upstream-encoding", "cbor+sid", "--upstream-require-encoding")
	client, err := netconf.NewClient(t.Context(), dial(t, peers.Listen(t, gateway)), &netconf.ClientConfig{Codecs: []ncwire.Codec{codec}, RefuseXML: true})
	check(t, err)
	defer client.Close() //nolint:errcheck // the call is what is tested
	reply, err := client.Do(t.Context(), netconf.XML("<get/>"))
	check(t, err)
	var received leafCounter
	check(t, netconf.Copy(&received, reply))

	peak := peakMemory(t, gateway.Process.Pid)
	t.Logf("%d leaves passed in %d MB", received.leaves, peak/1e6)
	if want := <-sent; received.leaves != want || peak >= 100e6 {
		t.Errorf("want %d leaves in under 100 MB", want)
	}
}

func peakMemory(t *testing.T, pid int) (bytes int64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	check(t, err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(line, &bytes)
	check(t, err)
	return bytes << 10
}
