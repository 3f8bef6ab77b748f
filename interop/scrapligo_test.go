package interop

import (
	"bytes"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"

	scrapli "github.com/scrapli/scrapligo/driver/netconf"
	"github.com/scrapli/scrapligo/driver/options"
	"github.com/scrapli/scrapligo/transport"
	"github.com/scrapli/scrapligo/util"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

// scrapliTransport is all that scrapligo needs to run over [netconf.WrapConn].
type scrapliTransport struct{ io.ReadWriteCloser }

func (scrapliTransport) Open(*transport.Args) error { return nil }
func (scrapliTransport) IsAlive() bool              { return true }

func (t scrapliTransport) Read(n int) ([]byte, error) {
	b := make([]byte, n)
	n, err := t.ReadWriteCloser.Read(b)
	return b[:n], err
}

func (t scrapliTransport) Write(b []byte) error {
	_, err := t.ReadWriteCloser.Write(b)
	return err
}

// A tap keeps what passes a connection in either direction.
type tap struct {
	io.ReadWriteCloser
	mu   sync.Mutex
	seen bytes.Buffer
}

func (t *tap) keep(p []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seen.Write(p)
}

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.ReadWriteCloser.Read(p)
	t.keep(p[:n])
	return n, err
}

func (t *tap) Write(p []byte) (int, error) {
	t.keep(p)
	return t.ReadWriteCloser.Write(p)
}

func serveCorpus(t *testing.T) peers.Server {
	data := corpus.Message{Kind: corpus.Interfaces, Size: 100_000}.Bytes()
	return serve(t, "--data", peers.File(t, string(data)), "--yang", "../corpus/yang")
}

func TestScrapligo(t *testing.T) {
	server := serveCorpus(t)
	host, portText, _ := net.SplitHostPort(server.Address)
	port, _ := strconv.Atoi(portText)
	for _, version := range []string{"1.0", "1.1"} {
		driveScrapligo(t, host, options.WithPort(port), options.WithTransportType(transport.StandardTransport),
			options.WithAuthUsername(server.User), options.WithAuthPrivateKey(server.Identity.PrivateFile, ""),
			options.WithSSHKnownHostsFile(server.KnownHosts), options.WithNetconfPreferredVersion(version))
	}
}

func TestScrapligoOverTheWrapper(t *testing.T) {
	server := serveCorpus(t)
	schema, err := yang.Load(yang.Options{FS: corpus.YANG()})
	check(t, err)
	for _, format := range transcode.Formats()[1:] {
		t.Run(string(format), func(t *testing.T) {
			config := &netconf.ClientConfig{RefuseXML: true, EXI: &netconf.EXIOptions{}}
			if format != transcode.EXI {
				codec, err := (&transcode.Config{Schema: schema}).Codec(format)
				check(t, err)
				config = &netconf.ClientConfig{RefuseXML: true, Codecs: []ncwire.Codec{codec}}
			}
			wire := &tap{ReadWriteCloser: dial(t, server)}
			driveScrapligo(t, "127.0.0.1", options.WithCustomTransport(scrapliTransport{netconf.WrapConn(wire, config)}))
			wire.mu.Lock()
			defer wire.mu.Unlock()
			for _, tag := range []string{"<edit-config", "<data", "<rpc-error"} {
				if bytes.Contains(wire.seen.Bytes(), []byte(tag)) {
					t.Errorf("%s> was on the wire as XML", tag)
				}
			}
			t.Logf("%d bytes on the wire", wire.seen.Len())
		})
	}
}

func driveScrapligo(t *testing.T, host string, settings ...util.Option) {
	t.Helper()
	driver, err := scrapli.NewDriver(host, settings...)
	if err == nil {
		err = driver.Open()
	}
	check(t, err)
	defer driver.Close() //nolint:errcheck // the calls are what is tested

	// A line of "##" would end the message for scrapligo, and it strips carriage returns.
	edit, err := driver.EditConfig("running", "<config><banner xmlns=\"urn:x\">é&#13;\n&#35;#\n]]&gt;]]&gt;</banner></config>")
	if err != nil || edit.Failed != nil {
		t.Fatal(err, edit)
	}
	all, err := driver.Get("")
	if err != nil || all.Failed != nil {
		t.Fatal(err, all)
	}
	var reply struct {
		Banner     string   `xml:"data>banner"`
		Interfaces []string `xml:"data>interfaces>interface>name"`
	}
	check(t, netconf.Unmarshal(netconf.XML(all.Result), &reply))
	want := bytes.Count(corpus.Message{Kind: corpus.Interfaces, Size: 100_000}.Bytes(), []byte("<interface>"))
	if reply.Banner != "é\r\n##\n]]>]]>" || len(reply.Interfaces) != want {
		t.Errorf("got the banner %q and %d interfaces, of %d", reply.Banner, len(reply.Interfaces), want)
	}
	refused, err := driver.Unlock("running")
	if err != nil || refused.Failed == nil || !strings.Contains(refused.Result, "operation-failed") {
		t.Errorf("unlocking without the lock: %v, %v", err, refused)
	}
}
