package bind_test

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
)

type twoPathEncoder interface {
	ncwire.Encoder
	WriteSlow(*ncwire.Event) error
}

type slowEncoder struct{ twoPathEncoder }

func (e slowEncoder) Write(ev *ncwire.Event) error { return e.WriteSlow(ev) }

// A twoPathDecoder is the state behind a codec's handle.
type twoPathDecoder interface {
	ncwire.Decoder
	NextSlow(*ncwire.Event) error
}

func stateOf(handle ncwire.Decoder) twoPathDecoder {
	return reflect.ValueOf(handle).Elem().FieldByName("State").Interface().(twoPathDecoder)
}

type slowDecoder struct{ twoPathDecoder }

func (d slowDecoder) Next(ev *ncwire.Event) error { return d.NextSlow(ev) }

func TestFastPathsDoWhatSlowPathsWould(t *testing.T) {
	t.Parallel()
	var messages [][]ncwire.Event
	for _, text := range yangtest.Messages() {
		messages = append(messages, parse(t, text))
	}
	for _, flaws := range []yangtest.Flaws{0, yangtest.Shuffled, yangtest.Misfits, yangtest.Shuffled | yangtest.Misfits} {
		for seed := range uint64(16) {
			messages = append(messages, parse(t, yangtest.Random(t, seed, flaws)))
		}
	}

	for _, format := range boundFormats {
		codec := codecOf(t, transcode.Config{Schema: yangtest.Schema(t)}, format)
		fast := codec.NewEncoder(nil)
		for _, events := range messages {
			var want, got bytes.Buffer
			check(t, codectest.WriteAll(slowEncoder{codectest.FreshEncoder(codec, &want).(twoPathEncoder)}, events))
			for range 2 { // with the guesses of other messages, and then with this one's
				got.Reset()
				fast.Reset(&got)
				check(t, codectest.WriteAll(fast, events))
				if !bytes.Equal(got.Bytes(), want.Bytes()) {
					t.Fatalf("%s: %s\nfast %q\nslow %q", format, codectest.Format(events), &got, &want)
				}
			}

			decoded, err := codectest.ReadAll(slowDecoder{stateOf(codectest.FreshDecoder(codec, &want))})
			check(t, err)
			codectest.Same(t, decoded, codectest.Decode(t, codec, got.Bytes()), 0)
		}
	}
}
