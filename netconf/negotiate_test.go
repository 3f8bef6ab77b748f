package netconf_test

import (
	"io"
	"maps"
	"net"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/xml"
)

func TestEveryEncodingCarriesTheCorpus(t *testing.T) {
	t.Parallel()
	inEveryEncoding(t, func(t *testing.T, e encoding) {
		for _, kind := range []corpus.Kind{corpus.Interfaces, corpus.Routes, corpus.ACLs} {
			message := corpus.Message{Kind: kind, Size: int64(scale(100_000, 5_000))}
			device, err := netconftest.NewDevice(netconftest.Options{Data: generated(message), YANG: corpusSchema()})
			check(t, err)
			conn, ended := serve(t, newServer(device))
			wire := &tap{ReadWriteCloser: conn}
			client := newClient(t, wire, e.config)
			if got := client.Codec().MediaType(); got != e.mediaType {
				t.Fatalf("the session is in %s", got)
			}
			wire.take()
			reply, err := client.Do(t.Context(), netconf.XML(`<get/>`))
			check(t, err)
			data, err := netconf.ReadAll(reply, ncwire.Limits{})
			check(t, err)
			same(t, generated(message), netconf.Events(data[1:len(data)-1]...))
			if isXML := strings.Contains(wire.take(), "</rpc-reply>"); isXML != (e.name == "xml") {
				t.Errorf("XML on the wire: %v", isXML)
			}
			check(t, client.Close())
			check(t, <-ended)
		}
	})
}

// named is XML under another media type.
type named struct {
	ncwire.Codec
	name string
}

func (n named) MediaType() string { return n.name }

func namedCodecs(names ...string) (all []ncwire.Codec) {
	for _, name := range names {
		all = append(all, named{xml.NewCodec(xml.Options{}), "application/" + name})
	}
	return all
}

var mediaTypeOfSession = netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
	return netconf.Copy(w, netconf.XML("<data>"+r.Session.Codec().MediaType()+"</data>"))
})

func TestServerChoosesEncoding(t *testing.T) {
	t.Parallel()
	const encoding = netconf.CapabilityEncoding
	for _, test := range []struct {
		name         string
		capabilities []string
		want         string // "" for a dropped session
	}{
		{"the draft's example", []string{base10, base11, "\n  " + encoding + "?format=\n  application/cbor+sid,application/gpb,application/thrift\n"}, "cbor+sid"},
		{"the client's order", []string{base11, encoding + "?format=application/thrift,application/gpb,application/cbor+sid"}, "gpb"},
		{"bare names", []string{base11, encoding + "?format=thrift, GPB"}, "gpb"},
		{"an escaped plus", []string{base11, encoding + "?x=1&format=application/cbor%2Bsid"}, "cbor+sid"},
		{"XML first", []string{base11, encoding + "?format=application/xml,application/gpb"}, "xml"},
		{"no capability", []string{base11}, "xml"},
		{"base:1.0 with XML", []string{base10, encoding + "?format=gpb,application/xml"}, "xml"},
		{"base:1.0 without XML", []string{base10, encoding + "?format=gpb"}, ""},
		{"nothing in common", []string{base11, encoding + "?format=application/thrift"}, ""},
		{"no base version", []string{"urn:ietf:params:netconf:base:2.0"}, ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			conn, ended := serve(t, &netconf.Server{Handler: mediaTypeOfSession, Codecs: namedCodecs("cbor+sid", "gpb")})
			client := newPeer(t, conn).greet(hello("", test.capabilities...))
			wantText(t, client.hello, encoding+"?format=application/cbor+sid,application/gpb,application/xml<")
			if test.want == "" {
				wantError(t, <-ended, netconf.ErrNegotiation)
			} else {
				wantText(t, client.call("<get/>"), ">application/"+test.want+"<")
			}
		})
	}
}

func TestClientTakesTheDraftsServerHello(t *testing.T) {
	t.Parallel()
	client, server := rawServer(t, &netconf.ClientConfig{Codecs: namedCodecs("cbor+sid", "gpb", "thrift"), RefuseXML: true},
		base10, base11, "\n  "+netconf.CapabilityEncoding+"?\n  format=application/cbor+sid,application/gpb\n",
		"\n urn:ietf:params:netconf:capability:config-id?id=2130\n")
	wantText(t, server.hello, `<?xml version="1.0" encoding="UTF-8"?>`, "?format=application/cbor+sid,application/gpb,application/thrift<")
	params, _ := client.Hello().Capabilities.Params("urn:ietf:params:netconf:capability:config-id")
	if got := client.Codec().MediaType(); got != "application/cbor+sid" || !maps.Equal(params, map[string]string{"id": "2130"}) {
		t.Errorf("got %s and %v", got, params)
	}
}

func TestClientFallsBackToXMLUnlessToldNotTo(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]netconf.ClientConfig{
		"another format":  {Codecs: namedCodecs("gpb")},
		"EXI":             {EXI: &netconf.EXIOptions{Schemas: netconf.SchemasBase}},
		"the two of them": {Codecs: namedCodecs("gpb"), EXI: &netconf.EXIOptions{Schemas: netconf.SchemasBase}},
	} {
		for _, server := range []*netconf.Server{{Handler: echo}, {Handler: echo, EXI: &netconf.EXIOffer{Schemas: netconf.SchemasNone}}} {
			config.RefuseXML = false
			client := connect(t, server, &config)
			ping(t, client)
			if client.Codec().MediaType() != "application/xml" {
				t.Errorf("%s: the session is in %s", name, client.Codec().MediaType())
			}
			config.RefuseXML = true
			conn, _ := serve(t, server)
			_, err := netconf.NewClient(t.Context(), conn, &config)
			wantError(t, err, netconf.ErrNegotiation)
		}
	}
}

func TestHellos(t *testing.T) {
	t.Parallel()
	plain := hello("1", base11)
	for text, want := range map[string]error{
		plain:                               nil,
		`<?xml version="1.0"?>` + plain:     nil,
		strings.Replace(plain, base, "", 1): nil,
		strings.NewReplacer("</", "</n:", "<", "<n:", "xmlns", "xmlns:n").Replace(plain): nil,
		hello("", base11):           netconf.ErrNegotiation,
		hello("1"):                  netconf.ErrNegotiation,
		hello("0", base11):          ncwire.ErrMalformed,
		hello("4294967296", base11): ncwire.ErrMalformed,
		reply(1, "<ok/>"):           ncwire.ErrMalformed,
		"Welcome!":                  ncwire.ErrMalformed,
	} {
		// The server's hello is there before the client has written its own.
		near, far := net.Pipe()
		received := make(chan string)
		go func() {
			server := newPeer(t, far)
			server.send(text)
			received <- server.receive()
		}()
		_, err := netconf.NewClient(t.Context(), near, nil)
		wantError(t, err, want)
		if !strings.HasSuffix(<-received, "</hello>") && want == nil {
			t.Error("the client's hello did not end with the base:1.0 mark")
		}
		_ = far.Close()
	}
}

func TestServerRefusesAClientHelloWithASessionID(t *testing.T) {
	t.Parallel()
	conn, ended := serve(t, &netconf.Server{})
	newPeer(t, conn).greet(hello("4", base11))
	wantError(t, <-ended, netconf.ErrNegotiation)
}

func TestRequestInTheSameWriteAsTheHello(t *testing.T) {
	t.Parallel()
	conn, _ := serve(t, &netconf.Server{Handler: echo})
	client := newPeer(t, conn)
	client.receive()
	client.chunked = true
	client.in.UseChunks()
	go io.WriteString(conn, hello("", base11)+"]]>]]>"+client.frame(rpc(`<a xmlns="urn:x"/>`))) //nolint:errcheck // the reply tells
	wantText(t, client.receive(), `<a xmlns="urn:x"/>`)
}

// unhashable is a codec that cannot be the key of a map.
type unhashable struct {
	ncwire.Codec
	_ []int
}

func TestAnyTypeCanBeACodec(t *testing.T) {
	t.Parallel()
	custom := []ncwire.Codec{unhashable{Codec: namedCodecs("custom")[0]}}
	client := connect(t, &netconf.Server{Handler: mediaTypeOfSession, Codecs: custom}, &netconf.ClientConfig{Codecs: custom})
	wantText(t, call(t, client, "<get/>"), "application/custom")
}
