package compare

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/transcode"
)

// unpadding is a codec that drops the zeros at the start of each value.
type unpadding struct{ ncwire.Codec }

func (c unpadding) NewEncoder(w io.Writer) ncwire.Encoder { return unpadder{c.Codec.NewEncoder(w)} }

type unpadder struct{ ncwire.Encoder }

func (e unpadder) Write(ev *ncwire.Event) error {
	changed := ev.Clone()
	if changed.Value.Kind() == ncwire.KindText {
		changed.Value = ncwire.TextValue(bytes.TrimLeft(changed.Value.Bytes(), "0"))
	}
	return e.Encoder.Write(&changed)
}

func TestOnlyATypeForgivesASpelling(t *testing.T) {
	t.Parallel()
	encodings, err := Encodings(transcode.Config{Schema: yangtest.Schema(t)}, false)
	check(t, err)
	for _, leaf := range []string{"u8", "text", "unknown"} {
		message := yangtest.Expand("<top EV><" + leaf + ">007</" + leaf + "></top>")
		w, err := NewWorkload(input(t, "log", message), encodings)
		check(t, err)
		for _, e := range encodings {
			if _, err := w.Trial(e); err != nil {
				t.Errorf("%s: %v", e.Name, err)
			}
			e.Codec = unpadding{e.Codec}
			_, err := w.Trial(e)
			if leaf == "u8" && e.Typed {
				check(t, err)
			} else if err == nil || !strings.Contains(err.Error(), `"007" came back as "7"`) {
				t.Errorf("%s: a changed %s gave %v", e.Name, leaf, err)
			}
		}
	}
}
