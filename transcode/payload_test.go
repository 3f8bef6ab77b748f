package transcode_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/transcode"
)

func TestPayload(t *testing.T) {
	t.Parallel()
	dec := transcode.Payload(text.NewDecoder(nil))
	for _, test := range []struct {
		message, want string
		err           error
	}{
		{message: `<rpc-reply><!--out--><data> <a>1</a><!--in--><b><data/></b></data></rpc-reply>`, want: `<a>1</a><!--in--><b><data/></b>`},
		{message: `<rpc><edit-config><target><running/></target><config><a/></config></edit-config></rpc>`, want: `<a/>`},
		{message: `<rpc><copy-config><source><config><a/></config></source></copy-config></rpc>`, want: `<a/>`},
		{message: `<data><a/></data>`, want: `<a/>`},
		{message: `<rpc-reply><data/></rpc-reply>`},
		{message: `<a><config><b/></config></a><c/>`, want: `<a><config><b/></config></a><c/>`},
		{
			message: `<rpc-reply xmlns="urn:n" xmlns:p="urn:old" xmlns:q="urn:q"><data xmlns:p="urn:p"><a xmlns="urn:a">p:x</a>` +
				`<b xmlns="" xmlns:q="urn:own"/></data></rpc-reply>`,
			want: `<a xmlns="urn:a" xmlns:p="urn:p" xmlns:q="urn:q">p:x</a><b xmlns="" xmlns:q="urn:own" xmlns:p="urn:p"/>`,
		},
		{message: `<rpc-reply><ok/></rpc-reply>`, err: transcode.ErrNoPayload},
		{message: `<rpc><get><filter><config><a/></config></filter></get></rpc>`, err: transcode.ErrNoPayload},
		{message: `<rpc-reply><data>module m {}</data></rpc-reply>`, err: transcode.ErrNoPayload},
		{message: `<rpc-reply><data><a/>stray</data></rpc-reply>`, err: transcode.ErrNoPayload},
		{message: `<rpc-reply><data><a/></data>`, err: io.ErrUnexpectedEOF},
		{message: `<config><a/></config>`, want: `<a/>`},
	} {
		dec.Reset(strings.NewReader(test.message))
		events, err := codectest.ReadAll(dec)
		if !errors.Is(err, test.err) {
			t.Errorf("%s gave the error %v, want %v", test.message, err, test.err)
		} else if err == nil && codectest.XML(t, events) != test.want {
			t.Errorf("%s gave\n%s, want\n%s", test.message, codectest.XML(t, events), test.want)
		}
	}
}
