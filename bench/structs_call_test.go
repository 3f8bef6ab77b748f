package bench

import (
	"bufio"
	"context"
	stdxml "encoding/xml"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	cryptossh "golang.org/x/crypto/ssh"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/testkit/structtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/ssh"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

// The device runs in a process of its own, so that this one's CPU time is the
// client's alone. It is the test binary, started with these variables.
const (
	deviceKeyVariable   = "NCWIRE_BENCH_DEVICE_KEY"
	deviceCountVariable = "NCWIRE_BENCH_DEVICE_INTERFACES"
)

// getData is the content of the reply to a <get>.
type getData struct {
	XMLName    stdxml.Name `xml:"data"`
	Interfaces structtest.Interfaces
}

func TestMain(m *testing.M) {
	keyFile := os.Getenv(deviceKeyVariable)
	if keyFile == "" {
		m.Run()
		return
	}
	if err := runDevice(keyFile, os.Getenv(deviceCountVariable)); err != nil {
		fmt.Fprintln(os.Stderr, "device:", err)
		os.Exit(1)
	}
}

// runDevice prints its address, and serves until its standard input ends.
func runDevice(keyFile, count string) error {
	server, err := newDevice(count)
	if err != nil {
		return err
	}
	pem, err := os.ReadFile(keyFile)
	if err != nil {
		return err
	}
	key, err := cryptossh.ParsePrivateKey(pem)
	if err != nil {
		return err
	}
	listener, err := ssh.Listen("127.0.0.1:0", &ssh.ServerConfig{
		HostKeys: []cryptossh.Signer{key},
		PublicKey: func(_ string, offered cryptossh.PublicKey) bool {
			return cryptossh.FingerprintSHA256(offered) == cryptossh.FingerprintSHA256(key.PublicKey())
		},
	})
	if err != nil {
		return err
	}
	fmt.Println(listener.Addr())
	go func() { _ = server.Serve(listener) }() // a failure shows in the client
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

func newDevice(count string) (*netconf.Server, error) {
	n, err := strconv.Atoi(count)
	if err != nil {
		return nil, err
	}
	schema, err := yang.Load(yang.Options{Texts: []string{structtest.InterfacesModule}})
	if err != nil {
		return nil, err
	}
	reply, err := netconf.ReadAll(netconf.Marshal(getData{Interfaces: *structtest.NewInterfaces(n)}), ncwire.Limits{})
	if err != nil {
		return nil, err
	}
	server := &netconf.Server{EXI: new(netconf.EXIOffer), YANG: schema}
	server.Handler = netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
		return netconf.Copy(w, netconf.Events(reply...))
	})
	for _, format := range []transcode.Format{transcode.CBORSID, transcode.GPB} {
		codec, err := (&transcode.Config{Schema: schema}).Codec(format)
		if err != nil {
			return nil, err
		}
		server.Codecs = append(server.Codecs, codec)
	}
	return server, nil
}

// A device is a running server.
type device struct {
	address string
	key     peers.Key // the host's and the user's
}

func startDevice(tb testing.TB, count int) device {
	program, err := os.Executable()
	check(tb, err)
	key := peers.NewKey(tb)
	// The process must outlast the sessions, which end after the test's context.
	cmd := exec.CommandContext(context.WithoutCancel(tb.Context()), program)
	cmd.Env = append(os.Environ(), deviceKeyVariable+"="+key.PrivateFile, deviceCountVariable+"="+strconv.Itoa(count))
	cmd.Stderr = os.Stderr
	stdin, err := cmd.StdinPipe()
	check(tb, err)
	stdout, err := cmd.StdoutPipe()
	check(tb, err)
	check(tb, cmd.Start())
	tb.Cleanup(func() {
		check(tb, stdin.Close())
		check(tb, cmd.Wait())
	})
	address, err := bufio.NewReader(stdout).ReadString('\n')
	check(tb, err)
	return device{address: strings.TrimSpace(address), key: key}
}

// A callJob fetches the device's interfaces, and keeps the latest.
type callJob struct {
	fetch func(*getData) error
	data  *getData
}

func (j *callJob) run() error {
	j.data = new(getData)
	return j.fetch(j.data)
}

// connect opens a session that speaks the format, or fails.
func (d device) connect(tb testing.TB, format transcode.Format) *callJob {
	config := &netconf.ClientConfig{RefuseXML: format != transcode.XML}
	switch format {
	case transcode.XML:
	case transcode.EXI:
		config.EXI = &netconf.EXIOptions{Schemas: netconf.SchemasDynamic}
	default:
		codec, err := (&transcode.Config{Schema: yangtest.Load(tb, structtest.InterfacesModule)}).Codec(format)
		check(tb, err)
		config.Codecs = []ncwire.Codec{codec}
	}
	conn, err := ssh.Dial(tb.Context(), d.address, &ssh.ClientConfig{
		User:            "bench",
		Auth:            []cryptossh.AuthMethod{cryptossh.PublicKeys(d.key)},
		HostKeyCallback: cryptossh.FixedHostKey(d.key.PublicKey()),
	})
	check(tb, err)
	client, err := netconf.NewClient(tb.Context(), conn, config)
	check(tb, err)
	tb.Cleanup(func() { _ = client.Close() })
	return &callJob{fetch: func(data *getData) error { return client.Call(tb.Context(), netconf.XML("<get/>"), data) }}
}

// standardCall is encoding/xml alone, on a reply that is already in memory.
func standardCall(tb testing.TB, count int) *callJob {
	content, err := stdxml.Marshal(getData{Interfaces: *structtest.NewInterfaces(count)})
	check(tb, err)
	text := fmt.Appendf(nil, `<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="1">%s</rpc-reply>`, content)
	return &callJob{fetch: func(data *getData) error {
		return stdxml.Unmarshal(text, &struct{ Data *getData }{data})
	}}
}

// BenchmarkStructCall times Client.Call over SSH on loopback. Its ns/op includes
// waiting for the server, and BenchmarkStructMultiples counts the client alone.
func BenchmarkStructCall(b *testing.B) {
	count := structCounts[0]
	d := startDevice(b, count)
	for _, format := range headlineFormats {
		b.Run("format="+string(format), func(b *testing.B) {
			job := d.connect(b, format)
			check(b, job.run())
			b.ReportAllocs()
			for b.Loop() {
				check(b, job.run())
			}
		})
	}
}

func TestStructCallBenchmarksDoTheirWork(t *testing.T) {
	t.Parallel()
	const count = 300
	d := startDevice(t, count)
	jobs := []*callJob{standardCall(t, count)}
	for _, format := range headlineFormats {
		jobs = append(jobs, d.connect(t, format))
	}
	for _, job := range jobs {
		check(t, job.run())
		checkInterfaces(t, structtest.NewInterfaces(count), &job.data.Interfaces)
	}
}
