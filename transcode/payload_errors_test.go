package transcode_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/transcode"
)

func TestPayloadOfAReplyWithErrors(t *testing.T) {
	t.Parallel()
	const (
		data    = "<data><a><b>1</b></a></data>"
		failure = "<rpc-error><error-tag>too-big</error-tag><error-severity>error</error-severity><error-message>\nout of\n<!---->memory</error-message></rpc-error>"
		warning = "<rpc-error><error-severity> warning </error-severity><error-message>slow</error-message></rpc-error>"
		junos   = `<error xmlns="http://xml.juniper.net/xnm/1.1/xnm"><message>locked</message></error>`
		quote   = "rpc-error: too-big: out of memory"
	)
	dec := transcode.Payload(text.NewDecoder(nil))
	for _, test := range []struct {
		content, want string
		noPayload     bool
	}{
		{content: data + failure, want: quote},
		{content: failure + data, want: quote},
		{content: failure, want: quote, noPayload: true},
		{content: "<data/>" + warning + failure, want: quote},
		{content: data + "<rpc-error/>", want: "rpc-error"},
		{content: data + `<results xmlns="urn:vendor">` + failure + junos + "</results>", want: quote + "; rpc-error: locked"},
		{content: data + strings.Repeat(failure, 100), want: quote + "; and 95 more"},
		{content: data + failure + "<broken>", want: quote},
		{content: warning + data + warning},
		{content: "<data><log>" + failure + "</log>" + failure + "</data>"},
	} {
		dec.Reset(strings.NewReader("<rpc-reply>" + test.content + "</rpc-reply>"))
		_, err := codectest.ReadAll(dec)
		switch {
		case test.want == "" && err == nil:
		case test.want == "" || err == nil || !strings.HasSuffix(err.Error(), test.want):
			t.Errorf("%.300s gave the error %v, want %q", test.content, err, test.want)
		case test.noPayload && !errors.Is(err, transcode.ErrNoPayload):
			t.Errorf("%s gave %v, which is not ErrNoPayload", test.content, err)
		}
	}
}

func TestUnmarshalOfSeveralOutermostElements(t *testing.T) {
	t.Parallel()
	type counts struct {
		Sent     int `xml:"sent"`
		Received int `xml:"received"`
	}
	for _, test := range []struct {
		content string
		want    counts
		fails   bool
	}{
		{content: "<sent>5</sent><received>4</received>", want: counts{5, 4}},
		{content: "<a><sent>5</sent></a><received>4</received>", want: counts{5, 0}},
		{content: "<a>5</a><b>4</b>", fails: true},
		{content: "<sent>5</sent>"}, // a document, as for encoding/xml
	} {
		var got counts
		src := transcode.Payload(text.NewDecoder(strings.NewReader("<data>" + test.content + "</data>")))
		if err := transcode.Unmarshal(src, &got); got != test.want || (err != nil) != test.fails {
			t.Errorf("%s gave %+v and the error %v", test.content, got, err)
		}
	}
}
