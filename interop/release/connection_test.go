package release

import (
	"bytes"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/peers"
)

// encodings are the ways in which the release's client can ask for one.
var encodings = append(slices.Clone(formats),
	"exi --alignment compressed",
	"exi --alignment byte-aligned --schema-id builtin",
	"exi --alignment pre-compression --schema-id base:1.1",
	"exi --schema-id dynamic",
)

// varying matches what differs between two runs of one session.
var varying = regexp.MustCompile(`<(eventTime|session-id)>[^<]*`)

// converse has a client run a session with a new server, and returns all that
// it printed: an edit, the data read back, a notification, and an error.
func converse(t *testing.T, client, server version, encoding string, schema []string) ([]byte, error) {
	t.Helper()
	data, err := server.run(corpus.Message{Kind: corpus.Interfaces, Size: 100_000}.Bytes(), "convert", "--to", "xml", "--payload")
	check(t, err)
	serve := append([]string{"serve", "--data", peers.File(t, string(data))}, schema...)
	peer := peers.Listen(t, exec.Command(server.command, serve...))
	rpc := slices.Concat([]string{"rpc", peer.Target(), "--require-encoding", "--encoding"}, strings.Fields(encoding), peer.Flags(""), schema)

	const requests = `
		<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>
		<edit-config><target><running/></target><config><motd xmlns="urn:example">é &lt; è</motd></config></edit-config>
		<get-config><source><running/></source></get-config>`
	printed, err := client.run([]byte(requests), append(rpc, "--notifications", "1")...)
	if err != nil {
		return nil, err
	}
	refusal, err := client.run([]byte(`<unlock><target><running/></target></unlock>`), rpc...)
	if err == nil || !bytes.Contains(refusal, []byte("<error-tag>operation-failed<")) {
		return nil, errors.Join(fmt.Errorf("got %q, want a refusal", refusal), err)
	}
	return varying.ReplaceAll(append(printed, refusal...), []byte("<$1>")), nil
}

// checkConversation compares a session with that of the release with itself.
func checkConversation(t *testing.T, client, server version, encoding string, schema []string, want []byte) error {
	t.Helper()
	got, err := converse(t, client, server, encoding, schema)
	if err != nil {
		return err
	}
	return difference("the session", got, withPrefixesOf(got, want))
}

func TestVersionsTalkToEachOther(t *testing.T) {
	t.Parallel()
	schema := modules(t, corpus.YANG())
	for _, encoding := range encodings {
		t.Run(encoding, func(t *testing.T) {
			t.Parallel()
			released, current := versions(t)
			want, err := converse(t, released, released, encoding, schema)
			check(t, err)
			for _, ends := range [][2]version{{released, current}, {current, released}} {
				if err := checkConversation(t, ends[0], ends[1], encoding, schema, want); err != nil {
					t.Errorf("%s client, %s server: %v", ends[0].name, ends[1].name, err)
				}
			}
		})
	}
}

func TestConnectionCheckSeesBreaks(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	schema := modules(t, corpus.YANG())
	want, err := converse(t, released, released, "thrift", schema)
	check(t, err)

	err = checkConversation(t, altered(t, current, "--thrift-protocol binary"), released, "thrift", schema, want)
	wantFault(t, err, "exit status 1")
	err = checkConversation(t, altered(t, current, "--indent"), released, "thrift", schema, want)
	wantFault(t, err, "the session differs")
}
