package ncwire_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/xml"
)

func TestSkip(t *testing.T) {
	t.Parallel()
	for content, want := range map[string]error{
		`<a/>`:                           nil,
		`<a><a><a/>x<b><c/></b></a></a>`: nil,
		`<a><b><c/></a>`:                 ncwire.ErrMalformed,
	} {
		dec := xml.NewCodec(xml.Options{}).NewDecoder(strings.NewReader("<top>" + content + "<next/></top>"))
		var ev ncwire.Event
		if err := errors.Join(dec.Next(&ev), dec.Next(&ev)); err != nil {
			t.Fatal(err)
		}
		if err := ncwire.Skip(dec, &ev); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", content, err, want)
		}
		if err := dec.Next(&ev); want == nil && (err != nil || ev.Name.Local() != "next") {
			t.Errorf("%s is followed by %v, %v", content, ev.Name, err)
		}
	}
}

func TestSkipReportsAnElementWithNoEnd(t *testing.T) {
	t.Parallel()
	ended := events.ReaderFunc(func(*ncwire.Event) error { return io.EOF })
	if err := ncwire.Skip(ended, &ncwire.Event{Kind: ncwire.Start}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
}
