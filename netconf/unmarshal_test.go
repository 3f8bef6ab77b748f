package netconf_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/structs"
)

// replying returns a client whose server answers everything with the same content.
func replying(t *testing.T, config netconf.ClientConfig, content string) *netconf.Client {
	t.Helper()
	return connect(t, newServer(netconf.HandlerFunc(func(w netconf.ReplyWriter, _ *netconf.Request) error {
		return netconf.Copy(w, netconf.XML(content))
	})), &config)
}

func TestCallRefusesUnknownElementsIfAsked(t *testing.T) {
	t.Parallel()
	const content = `<stats xmlns="urn:x"><sent>5</sent><lost>1</lost></stats>`
	var got Counts
	check(t, replying(t, netconf.ClientConfig{}, content).Call(t.Context(), netconf.XML("<get/>"), &got))

	strict := replying(t, netconf.ClientConfig{DisallowUnknown: true}, content)
	for range 2 { // the session goes on
		err := strict.Call(t.Context(), netconf.XML("<get/>"), &got)
		if !errors.Is(err, ncwire.ErrSchema) || !strings.Contains(err.Error(), "/stats/lost") {
			t.Errorf("got %v", err)
		}
	}
	strict = replying(t, netconf.ClientConfig{DisallowUnknown: true}, "<ok/>")
	check(t, strict.Call(t.Context(), netconf.XML("<get/>"), &got))
}

func TestEntriesOfAReply(t *testing.T) {
	t.Parallel()
	type port struct {
		Type structs.Identity `xml:"type"`
	}
	const count = 3000 // enough for many of the inbox's blocks
	content := `<data><ports xmlns="urn:x" xmlns:t="urn:types">` + strings.Repeat("<port><type>t:fibre</type></port>", count) + "</ports></data>"
	var want port
	check(t, netconf.Unmarshal(netconf.XML(`<port><type xmlns:t="urn:types">t:fibre</type></port>`), &want))

	reply, err := replying(t, netconf.ClientConfig{}, content).Do(t.Context(), netconf.XML("<get/>"))
	check(t, err)
	defer reply.Close()
	var got []port
	for entry, err := range structs.Entries[port](reply, "/data/ports/port") {
		check(t, err)
		got = append(got, entry)
	}
	if want == (port{}) || !slices.Equal(got, slices.Repeat([]port{want}, count)) {
		t.Errorf("got %d entries, want %d of %v", len(got), count, want)
	}
}

func TestAReplysErrorOverrulesContentThatDoesNotFit(t *testing.T) {
	t.Parallel()
	client := replying(t, netconf.ClientConfig{}, "<sent>many</sent><rpc-error><error-tag>in-use</error-tag></rpc-error>")
	for name, decode := range map[string]func(netconf.Reader) error{
		"Unmarshal": func(r netconf.Reader) error { return netconf.Unmarshal(r, new(Counts)) },
		"Decode":    func(r netconf.Reader) error { return structs.Decode(r, new(Counts)) },
		"Entries": func(r netconf.Reader) (last error) {
			for _, err := range structs.Entries[int](r, "sent") {
				last = err
			}
			return last
		},
	} {
		reply, err := client.Do(t.Context(), netconf.XML("<get/>"))
		check(t, err)
		if err := decode(reply); !errors.As(err, new(*netconf.Error)) {
			t.Errorf("%s: got %v", name, err)
		}
		reply.Close()
	}
}
