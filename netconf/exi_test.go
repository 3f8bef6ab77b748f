package netconf_test

import (
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/exi/grammar"
	"github.com/ncwire/ncwire/netconf"
)

const exiSpace = `xmlns="urn:ietf:params:xml:ns:netconf:exi:1.0"`

func exiCodec(tb testing.TB, options exi.Options) ncwire.Codec {
	tb.Helper()
	codec, err := exi.NewCodec(options)
	check(tb, err)
	return codec
}

// header returns the options at the start of an EXI message.
func header(tb testing.TB, message string) (options exi.Options) {
	tb.Helper()
	dec := exiCodec(tb, exi.Options{
		Resolve:      func(string) (*grammar.Schema, error) { return grammar.NETCONF(), nil },
		AcceptHeader: func(o exi.Options) error { options = o; return io.ErrNoProgress },
	}).NewDecoder(strings.NewReader(message))
	wantError(tb, dec.Next(new(ncwire.Event)), io.ErrNoProgress)
	return options
}

// lastMessage returns the last message in chunked bytes, which must be in one chunk.
func lastMessage(wire string) string {
	messages := strings.Split(wire, "\n##\n")
	return strings.SplitN(messages[len(messages)-2], "\n", 3)[2]
}

func TestTheDraftsStartAndStop(t *testing.T) {
	t.Parallel()
	agreed := exiCodec(t, exi.Options{Alignment: exi.PreCompression, Preserve: exi.PreserveDTD | exi.PreserveLexicalValues})
	const ok = `<rpc-reply ` + base + ` message-id="101"><ok/></rpc-reply>`
	for _, start := range []string{
		"<start-exi>\n <alignment>pre-compression</alignment>\n <fidelity>\n  <dtd/>\n  <lexical-values/>\n </fidelity>\n</start-exi>",
		`<start-exi ` + exiSpace + `><alignment>pre-compression</alignment><fidelity>dtd</fidelity><fidelity>lexical-values</fidelity><schema>none</schema></start-exi>`,
	} {
		client := rawClient(t, newServer(echo), base11)
		wantText(t, client.call("<stop-exi/>"), ok)
		wantText(t, client.call(start), ok)
		// The request has no options in its header, so the server must know them.
		stopped := client.exchange(encode(t, agreed, rpc("<stop-exi/>")))
		if h := header(t, stopped); h.Alignment != exi.PreCompression || h.Preserve != exi.PreserveDTD|exi.PreserveLexicalValues {
			t.Errorf("the reply has the options %+v", h)
		}
		same(t, netconf.XML(ok), netconf.XML(decode(t, agreed, stopped)))
		wantText(t, client.call(`<a xmlns="urn:x"/>`), `<a xmlns="urn:x"/>`)
	}
}

func TestTheDraftsCapabilities(t *testing.T) {
	t.Parallel()
	for params, want := range map[string]struct {
		blockSize int
		richest   netconf.EXISchemas
	}{
		"":                                   {0, netconf.SchemasNone},
		"?compression=1000000":               {1000000, netconf.SchemasNone},
		"?schemas=builtin":                   {0, netconf.SchemasBuiltin},
		"?schemas=base:1.1":                  {0, netconf.SchemasBase},
		"?compression=20000&schemas=builtin": {20000, netconf.SchemasBuiltin},
		"?schemas=dynamic":                   {0, netconf.SchemasDynamic},
	} {
		offer := &netconf.EXIOffer{NoCompression: want.blockSize == 0, MaxBlockSize: want.blockSize, Schemas: want.richest}
		server := &netconf.Server{Handler: echo, EXI: offer}
		client, raw := connect(t, server, nil), rawClient(t, server, base11)
		if !slices.Contains(client.Hello().Capabilities, netconf.CapabilityEXI+params) {
			t.Errorf("no %q in %q", params, client.Hello().Capabilities)
		}
		modes := []netconf.EXISchemas{netconf.SchemasNone, netconf.SchemasBuiltin, netconf.SchemasBase, netconf.SchemasDynamic}
		for i, mode := range modes {
			err := client.StartEXI(t.Context(), netconf.EXIOptions{Schemas: mode})
			if i <= slices.Index(modes, want.richest) {
				check(t, err)
				continue
			}
			wantError(t, err, netconf.ErrNegotiation)
			wantText(t, raw.call("<start-exi><schemas>"+string(mode)+"</schemas></start-exi>"), "invalid-value")
			wantText(t, raw.call("<enable-schema-encoding/>"), "operation-not-supported")
		}
		if want.blockSize == 0 {
			wantError(t, client.StartEXI(t.Context(), netconf.EXIOptions{Alignment: exi.Compressed}), netconf.ErrNegotiation)
			wantText(t, raw.call("<start-exi><alignment>compressed</alignment></start-exi>"), "invalid-value")
		}
		ping(t, client)
	}
}

func TestEveryEXIOption(t *testing.T) {
	t.Parallel()
	conn, _ := serve(t, newServer(echo))
	wire := &tap{ReadWriteCloser: conn}
	client := newClient(t, wire, nil)
	for alignment := range exi.Compressed + 1 {
		for preserve := exi.Preserve(0); preserve < 32; preserve += exi.Preserve(scale(1, 7)) {
			for _, schemas := range []netconf.EXISchemas{netconf.SchemasNone, netconf.SchemasBuiltin, netconf.SchemasBase, netconf.SchemasDynamic} {
				check(t, client.StartEXI(t.Context(), netconf.EXIOptions{
					Alignment: alignment, Preserve: preserve, DropPrefixes: preserve&exi.PreservePrefixes == 0,
					Schemas: schemas, Modules: []string{},
				}))
				wire.take()
				got := call(t, client, `<a xmlns="urn:x"><!--c--><?p i?><b>é ]]&gt;]]&gt;</b></a>`)
				h := header(t, lastMessage(wire.take()))
				if h.Alignment != alignment || h.Preserve != preserve || (h.SchemaID == "base:1.1") != (schemas == netconf.SchemasBase || schemas == netconf.SchemasDynamic) ||
					strings.Contains(got, "<!--c-->") != (preserve&exi.PreserveComments != 0) ||
					strings.Contains(got, "<?p i?>") != (preserve&exi.PreservePIs != 0) || !strings.Contains(got, "é ]]&gt;]]&gt;") {
					t.Fatalf("alignment %d, preserve %d, %s: got %s under %+v", alignment, preserve, schemas, got, h)
				}
			}
		}
	}
}

func TestAFailedSwitchChangesNothing(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		server       *netconf.Server
		capabilities []string
		start, tag   string
	}{
		{newServer(echo), []string{base11}, "<alignment>diagonal</alignment>", "invalid-value"},
		{newServer(echo), []string{base11}, "<fidelity><hi/></fidelity>", "invalid-value"},
		{newServer(echo), []string{base11}, "<schemas>mine</schemas>", "invalid-value"},
		{newServer(echo), []string{base11}, "<speed/>", "unknown-element"},
		{newServer(echo), []string{base10}, "", "operation-failed"}, // EXI can hold "]]>]]>"
		{&netconf.Server{Handler: echo}, []string{base11}, "", "operation-not-supported"},
		{&netconf.Server{Handler: echo, EXI: &netconf.EXIOffer{}, Codecs: namedCodecs("gpb")}, []string{base11, netconf.CapabilityEncoding + "?format=gpb"}, "", "operation-failed"},
	} {
		client := rawClient(t, test.server, test.capabilities...)
		wantText(t, client.call("<start-exi>"+test.start+"</start-exi>"), "<error-tag>"+test.tag)
		wantText(t, client.call("<stop-exi/>"), "<ok/>")
	}

	client, server := rawServer(t, nil, base11, netconf.CapabilityEXI)
	server.answer(reply(1, "<rpc-error><error-tag>resource-denied</error-tag></rpc-error>"))
	wantError(t, client.StartEXI(t.Context(), netconf.EXIOptions{}), netconf.ResourceDenied)
	check(t, client.StopEXI(t.Context()))
	server.answer(reply(2, "<ok/>"))
	wantText(t, call(t, client, "<get/>"), "<ok")

	for _, capabilities := range [][]string{{base11}, {base10, netconf.CapabilityEXI}} {
		client, _ = rawServer(t, nil, capabilities...)
		wantError(t, client.StartEXI(t.Context(), netconf.EXIOptions{}), netconf.ErrNegotiation)
	}
}

func TestBlockSizeIsTheSmallerOfThePeers(t *testing.T) {
	t.Parallel()
	for _, sizes := range [][2]int{{50, 70}, {70, 50}} {
		conn, _ := serve(t, &netconf.Server{Handler: echo, EXI: &netconf.EXIOffer{MaxBlockSize: sizes[0]}})
		wire := &tap{ReadWriteCloser: conn}
		client := newClient(t, wire, &netconf.ClientConfig{EXI: &netconf.EXIOptions{Alignment: exi.Compressed, BlockSize: sizes[1]}})
		ping(t, client)
		if theirs, ours := header(t, lastMessage(wire.take())), header(t, encode(t, client.Codec(), "<a/>")); theirs.BlockSize != 50 || ours.BlockSize != 50 {
			t.Errorf("%v: the server uses %d and the client %d", sizes, theirs.BlockSize, ours.BlockSize)
		}
	}
}

func TestAHeaderCannotExceedTheOffer(t *testing.T) {
	t.Parallel()
	for _, offer := range []netconf.EXIOffer{{NoCompression: true}, {MaxBlockSize: 10}} {
		client := rawClient(t, &netconf.Server{Handler: echo, EXI: &offer}, base11)
		wantText(t, client.call("<start-exi/>"), "<ok/>")
		compressed := exiCodec(t, exi.Options{Alignment: exi.Compressed, HeaderOptions: true})
		wantText(t, decode(t, compressed, client.exchange(encode(t, compressed, rpc("<get/>")))), "malformed-message")
	}
}

func TestAValueIsNeverSentWithoutItsPrefix(t *testing.T) {
	t.Parallel()
	const identity = `<t xmlns="urn:x" xmlns:p="urn:p">p:eth</t>`
	client := connect(t, newServer(newDevice(t, identity)), &netconf.ClientConfig{EXI: &netconf.EXIOptions{DropPrefixes: true}})
	wantError(t, client.Call(t.Context(), netconf.XML(identity), nil), ncwire.ErrEvent)
	wantText(t, client.Call(t.Context(), netconf.XML("<get/>"), nil).Error(), "operation-failed", "prefixes")
	check(t, client.StartEXI(t.Context(), netconf.EXIOptions{}))
	wantText(t, call(t, client, "<get/>"), `xmlns:p="urn:p"`, ">p:eth<")
}

// An eager connection has the reply, and more, read before a request's write returns.
type eager struct {
	io.ReadWriteCloser
}

func (e eager) Write(p []byte) (int, error) {
	defer time.Sleep(time.Second)
	return e.ReadWriteCloser.Write(p)
}

func TestASwitchIsAnsweredBeforeItsWriteReturns(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		device := newDevice(t, "")
		conn, _ := serve(t, newServer(device))
		client := newClient(t, eager{conn}, nil)
		call(t, client, subscribe)
		time.AfterFunc(time.Second/2, func() { _ = device.Notify(netconf.Marshal(number{N: 1})) })
		check(t, client.StartEXI(t.Context(), netconf.EXIOptions{}))
		wantNumbers(t, client, 1, 1)
	})
}

func TestASwitchThatTheCallerGaveUpOnStillHappens(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client, server := rawServer(t, nil, base11, netconf.CapabilityEXI)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		start := make(chan string, 1)
		go func() { start <- server.receive() }()
		wantError(t, client.StartEXI(ctx, netconf.EXIOptions{Alignment: exi.ByteAligned}), context.DeadlineExceeded)
		wantText(t, <-start, "<start-exi "+exiSpace+"><alignment>byte-aligned</alignment><fidelity><prefixes/></fidelity></start-exi>")

		go client.Send(t.Context(), netconf.XML("<get/>")) //nolint:errcheck // the server sees it
		synctest.Wait()
		server.send(reply(1, "<ok/>"))
		if h := header(t, server.receive()); h.Alignment != exi.ByteAligned {
			t.Errorf("the call that waited has the options %+v", h)
		}
	})
}

func wantNumbers(tb testing.TB, client *netconf.Client, first, last int) {
	for want := first; want <= last; want++ {
		var got number
		n, err := client.Notification(tb.Context())
		if err == nil {
			err = netconf.Unmarshal(n, &got)
		}
		if err != nil || got.N != want {
			tb.Errorf("notification %d: got %d, %v", want, got.N, err)
			return
		}
	}
}

func TestSwitchingLosesNoNotification(t *testing.T) {
	t.Parallel()
	count := scale(3000, 200)
	var session *netconf.Session
	conn, ended := serve(t, newServer(hooks{echo, func(s *netconf.Session) error { session = s; return nil }}))
	client := newClient(t, conn, nil)
	var all sync.WaitGroup
	flowing, stop := context.WithCancel(t.Context())
	all.Go(func() {
		for n := 1; n <= count && session.Notify(flowing, time.Now(), netconf.Marshal(number{N: n})) == nil; n++ {
			_ = echoNumber(flowing, client, n) // paces the flow, and has calls cross the switches too
		}
	})
	all.Go(func() {
		defer stop()
		wantNumbers(t, client, 1, count)
	})
	switches := 0
	for ctx := t.Context(); flowing.Err() == nil; switches += 5 {
		check(t, client.StartEXI(ctx, netconf.EXIOptions{Alignment: exi.Alignment(switches % 4)}))
		check(t, client.StartEXI(ctx, netconf.EXIOptions{Schemas: netconf.SchemasDynamic, Modules: []string{"corpus-acl"}}))
		check(t, client.DisableModules(ctx, "corpus-acl"))
		check(t, echoNumber(ctx, client, switches))
		check(t, client.StopEXI(ctx))
	}
	all.Wait()
	check(t, client.Close())
	check(t, <-ended)
	t.Logf("%d switches", switches)
}

func TestUnreadNotificationsKeepTheirOwnEncoding(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		device := newDevice(t, "")
		client := connect(t, newServer(device), nil)
		call(t, client, subscribe)
		n := 0
		for _, change := range []func() error{
			func() error { return client.StartEXI(t.Context(), netconf.EXIOptions{Schemas: netconf.SchemasDynamic}) },
			func() error { return client.DisableModules(t.Context(), "corpus-acl") },
			func() error { return client.StopEXI(t.Context()) },
		} {
			for range 100 {
				n++
				check(t, device.Notify(netconf.Marshal(number{N: n})))
			}
			synctest.Wait()
			check(t, change())
		}
		wantNumbers(t, client, 1, n)
	})
}
