// This file runs beside the exported packages, and a generated file that maps
// each capture to [passThrough] for its Data: see ../../goexport_test.go.
package exported

import (
	"bytes"
	stdxml "encoding/xml"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
)

type reply[Data any] struct {
	XMLName stdxml.Name `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 rpc-reply"`
	ID      string      `xml:"message-id,attr"`
	Data    *Data       `xml:"data"`
}

type edit[Data any] struct {
	XMLName   stdxml.Name   `xml:"urn:ietf:params:xml:ns:netconf:base:1.0 rpc"`
	ID        string        `xml:"message-id,attr"`
	Candidate structs.Empty `xml:"edit-config>target>candidate"`
	Config    *Data         `xml:"edit-config>config"`
}

// A passer reads a message of some kind into structs, and writes it again.
type passer func(codec ncwire.Codec, kind string, message []byte) ([]byte, error)

func passThrough[Data any](codec ncwire.Codec, kind string, message []byte) ([]byte, error) {
	v := map[string]any{"reply-data": new(reply[Data]), "edit-config": new(edit[Data]), "data": new(Data)}[kind]
	if err := structs.Unmarshal(codec, message, v, structs.DisallowUnknown()); err != nil {
		return nil, err
	}
	return structs.Marshal(codec, v)
}

func TestCaptures(t *testing.T) {
	for _, c := range sharedtest.Captures(t) {
		if !c.Bench {
			continue
		}
		t.Run(c.File, func(t *testing.T) {
			schema := yangtest.CaptureSchema(t, c)
			// A <data> that was saved without its reply has lost the namespace that Data writes.
			whole := c.XML
			if rest, alone := bytes.CutPrefix(c.XML, []byte("<data>")); alone {
				whole = append([]byte(`<data xmlns="`+netconf.Namespace+`">`), rest...)
			}
			want := codectest.Parse(t, whole)

			config := transcode.Config{Schema: schema}
			for _, format := range []transcode.Format{transcode.XML, transcode.CBORSID} {
				codec, err := config.Codec(format)
				if err != nil {
					t.Fatal(err)
				}
				message := c.XML
				if format != transcode.XML {
					message = codectest.Encode(t, codec, want)
				}
				written, err := models[c.File](codec, c.Kind, message)
				if err != nil {
					t.Fatalf("%s: %v", format, err)
				}
				const ignore = codectest.Prefixes | codectest.Blanks | codectest.Order | codectest.Spelling
				if diff := (codectest.Types{YANG: schema}).Diff(want, codectest.Decode(t, codec, written), ignore); diff != "" {
					t.Errorf("%s: %s", format, diff)
				}
			}
		})
	}
}
