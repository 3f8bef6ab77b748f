package ncwire_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/xml"
)

func TestConvertReturnsBytesOfItsOwn(t *testing.T) {
	t.Parallel()
	plain := xml.NewCodec(xml.Options{})
	declared := xml.NewCodec(xml.Options{Declaration: true})
	// The long one outgrows the buffer that is kept.
	messages := []string{"<a>1</a>", "<b>" + strings.Repeat("x", 2<<20) + "</b>", "<c>3</c>", "<d>4</d>"}
	var results [][]byte
	for _, message := range messages {
		converted, err := ncwire.Convert(declared, plain, []byte(message))
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, converted)
	}
	for i, message := range messages {
		if want := `<?xml version="1.0" encoding="UTF-8"?>` + message; string(results[i]) != want {
			t.Errorf("got %.80s, want %.80s", results[i], want)
		}
	}
}

func TestConvertReturnsNothingOfABrokenMessage(t *testing.T) {
	t.Parallel()
	codec := xml.NewCodec(xml.Options{})
	converted, err := ncwire.Convert(codec, codec, []byte("<a>"+strings.Repeat("<b>1</b>", 50_000)))
	if converted != nil || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %d bytes and the error %v", len(converted), err)
	}
}
