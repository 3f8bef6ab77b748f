package transcode_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

type skipLog []ncwire.Skipped

func (l *skipLog) ReportSkipped(s ncwire.Skipped) { *l = append(*l, s) }

// skewedCodecs returns a codec for a writer whose module m has one more leaf than the reader's.
func skewedCodecs(t *testing.T, format transcode.Format, binary bool, log *skipLog) (writer, reader ncwire.Codec) {
	t.Helper()
	codec := func(extra string) ncwire.Codec {
		schema, err := yang.Load(yang.Options{Texts: []string{
			`module k { namespace "urn:k"; prefix k; container kept { leaf x { type string; } } }`,
			fmt.Sprintf(`module m { namespace "urn:m"; prefix m; import k { prefix k; }
				container port { leaf name { type string; } %s }
				augment /k:kept { leaf added { type string; } }
				rpc ping { output { leaf time { type string; } } }
				notification down; }`, extra),
		}})
		if err != nil {
			t.Fatal(err)
		}
		config := transcode.Config{Schema: schema, SkipUnknown: true, SkipReporter: log, ThriftBinary: binary}
		made, err := config.Codec(format)
		if err != nil {
			t.Fatal(err)
		}
		return made
	}
	return codec("leaf up { type boolean; }"), codec("")
}

func TestWhatIsSkippedIsReportedOrRefused(t *testing.T) {
	t.Parallel()
	const (
		nc   = ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="1"`
		port = `<port xmlns="urn:m"><name>gone</name></port>`
		kept = `<kept xmlns="urn:k"><x>1</x></kept>`
		both = `<kept xmlns="urn:k"><x>1</x><added xmlns="urn:m">gone</added></kept>`
	)
	for _, protocol := range []struct {
		format transcode.Format
		binary bool
	}{{transcode.GPB, false}, {transcode.Thrift, false}, {transcode.Thrift, true}} {
		var log skipLog
		writer, reader := skewedCodecs(t, protocol.format, protocol.binary, &log)
		dec := reader.NewDecoder(nil)
		for _, test := range []struct {
			message string
			fields  int
			parent  string
			refused bool
		}{
			{message: port, refused: true},
			{message: kept},
			{message: port + kept, fields: 1, parent: "the top level"},
			{message: both + port, fields: 2, parent: "/k:kept"},
			{message: `<rpc-reply` + nc + `><data/></rpc-reply>`},
			{message: `<rpc-reply` + nc + `><data>` + port + `</data></rpc-reply>`, refused: true},
			{message: `<rpc-reply` + nc + `><data>` + both + `</data></rpc-reply>`, fields: 1, parent: "/k:kept"},
			{message: `<rpc-reply` + nc + `><time xmlns="urn:m">1</time></rpc-reply>`, refused: true},
			{message: `<rpc` + nc + `><ping xmlns="urn:m"/></rpc>`, refused: true},
			{message: `<rpc` + nc + `><edit-config><target><running/></target><config>` + port + `</config></edit-config></rpc>`, refused: true},
			{message: `<rpc` + nc + `><get><filter type="subtree">` + port + `</filter></get></rpc>`, refused: true},
			{
				message: `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">` +
					`<eventTime>2020-01-01T00:00:00Z</eventTime><down xmlns="urn:m"/></notification>`,
				refused: true,
			},
		} {
			wire := codectest.Encode(t, writer, codectest.Parse(t, test.message))
			log = nil
			dec.Reset(bytes.NewReader(wire))
			_, err := codectest.ReadAll(dec)
			what := fmt.Sprintf("%v, %s", protocol, test.message)

			switch {
			case test.refused:
				if !errors.Is(err, ncwire.ErrSchema) || !strings.Contains(err.Error(), "would drop all the data (1 field of") {
					t.Errorf("%s: got %v, want a refusal", what, err)
				}
			case err != nil || len(log) != min(test.fields, 1):
				t.Errorf("%s: got %v and the reports %v", what, err, log)
			case test.fields > 0:
				got := log[0]
				first := int64(bytes.Index(wire, []byte("gone")))
				coversFirst := got.Offset < first && first < got.Offset+got.Bytes
				if got.Fields != test.fields || got.Parent != test.parent || !coversFirst || got.Bytes >= int64(len(wire)) {
					t.Errorf("%s: got %v in %x", what, got, wire)
				}
			}
		}
	}
}
