package proxy_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/wiretest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/netconf/proxy"
	"github.com/ncwire/ncwire/transcode"
)

func TestAnEmptyReplyStaysEmpty(t *testing.T) {
	t.Parallel()
	upstream := &netconf.Server{Handler: netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
		return w.Write(&ncwire.Event{Kind: ncwire.Text})
	})}
	gateway := getblock.NewHandler(&proxy.Handler{Dial: func(s *netconf.Session) (*netconf.Client, error) {
		return netconftest.Connect(s.Context(), upstream, s.User, nil)
	}}, getblock.Options{})
	wiretest.Each(t, nil, func(t *testing.T, e wiretest.Encoding) {
		for _, capabilities := range [][]string{nil, {getblock.Capability}} {
			if got := e.Serve(t, gateway).Connect(t, "admin", capabilities...).Must(netconf.XML("<get/>")); len(got) != 0 {
				t.Errorf("got %v", got)
			}
		}
	})
}

func TestALateReplyLeavesTheOutcomeUnknown(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		client := through(t, transcode.XML, transcode.XML, netconf.HandlerFunc(func(_ netconf.ReplyWriter, r *netconf.Request) error {
			if r.Operation.Local() == "commit" {
				time.Sleep(3 * time.Minute)
			}
			return nil
		}))()
		pending, err := client.Send(t.Context(), netconf.XML("<commit/>"))
		check(t, err)
		time.Sleep(4 * time.Minute)
		reply, err := pending.Reply(t.Context())
		check(t, err)
		_, err = netconf.Text(reply)
		if e, ok := errors.AsType[*netconf.Error](err); !ok || e.AppTag != "outcome-unknown" {
			t.Errorf("got %v", err)
		}
		check(t, client.Call(t.Context(), netconf.XML("<get/>"), nil))
	})
}

// withNUL returns a long element that ends with a value that CBOR carries and XML does not.
func withNUL() netconf.Reader {
	name := ncwire.NewName("urn:x", "a")
	filler := ncwire.Event{Kind: ncwire.Leaf, Name: name, Value: ncwire.StringValue(strings.Repeat("v", 1000))}
	return netconf.Events(slices.Concat(
		[]ncwire.Event{{Kind: ncwire.Start, Name: name}},
		slices.Repeat([]ncwire.Event{filler}, 200),
		[]ncwire.Event{{Kind: ncwire.Leaf, Name: name, Value: ncwire.StringValue("\x00")}, {Kind: ncwire.End}},
	)...)
}

func TestAValueThatOnlyOneSideCarries(t *testing.T) {
	t.Parallel()
	device := netconf.HandlerFunc(func(w netconf.ReplyWriter, r *netconf.Request) error {
		switch r.Operation.Local() {
		case "dump":
			return netconf.Copy(w, withNUL())
		case "refuse":
			return &netconf.Error{Tag: netconf.InUse, AppTag: "\x00"}
		case "notify":
			return errors.Join(r.Session.Notify(r.Context(), time.Now(), withNUL()),
				r.Session.Notify(r.Context(), time.Now(), netconf.XML(`<next xmlns="urn:x"/>`)))
		}
		return nil
	})
	ctx, client := t.Context(), through(t, transcode.XML, transcode.CBOR, device)()
	err := client.Call(ctx, netconf.XML("<dump/>"), nil)
	wiretest.WantError(t, err, netconf.OperationFailed, "(outcome-unknown)")
	wiretest.WantError(t, client.Call(ctx, netconf.XML("<refuse/>"), nil), netconf.InUse, `\x00`)
	check(t, client.Call(ctx, netconf.XML("<notify/>"), nil))
	for _, want := range []string{"U+0000", "<next"} {
		n, err := client.Notification(ctx)
		check(t, err)
		if text, err := netconf.Text(n); err != nil || !strings.Contains(text, want) {
			t.Errorf("got %.200s, %v, want %s", text, err, want)
		}
	}

	client = through(t, transcode.CBOR, transcode.XML, device)()
	err = client.Call(ctx, withNUL(), nil)
	wiretest.WantError(t, err, netconf.OperationFailed, "U+0000")
	if errors.Is(err, netconf.ErrOutcomeUnknown) {
		t.Errorf("a request that never left got %v", err)
	}
	check(t, client.Call(ctx, netconf.XML("<get/>"), nil))
}
