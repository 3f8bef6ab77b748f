package structs_test

// These tests count for the whole process, so none of them is parallel.

import (
	"bytes"
	stdxml "encoding/xml"
	"io"
	"reflect"
	"runtime"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/testkit/structtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/structs"
	"github.com/ncwire/ncwire/transcode"
)

// leastAllocated returns the fewest allocations and bytes of some runs of f. A
// run may find that a pool has been emptied, as it often is under the race detector.
func leastAllocated(f func()) (count, size uint64) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	count = ^uint64(0)
	size = ^uint64(0)
	var before, after runtime.MemStats
	for range 12 {
		runtime.ReadMemStats(&before)
		f()
		runtime.ReadMemStats(&after)
		count = min(count, after.Mallocs-before.Mallocs)
		size = min(size, after.TotalAlloc-before.TotalAlloc)
	}
	return count, size
}

func TestDecodeAllocatesOnlyItsResult(t *testing.T) {
	want := structtest.NewInterfaces(1500)
	text := 0
	for _, i := range want.Interface {
		text += len(i.Name + i.Description + i.Type + i.OperStatus + i.PhysAddress)
	}
	list := len(want.Interface) * int(reflect.TypeFor[structtest.Interface]().Size())
	// Strings share chunks of a kilobyte, and the slice outgrows a dozen arrays.
	mostCount := uint64(text/950 + 16)
	mostSize := uint64(text*11/10 + 2*list)

	config := transcode.Config{Schema: yangtest.Load(t, structtest.InterfacesModule)}
	for _, format := range []transcode.Format{transcode.XML, transcode.EXI, transcode.CBORSID, transcode.GPB} {
		codec, err := config.Codec(format)
		if err != nil {
			t.Fatal(err)
		}
		data := marshaled(t, codec, want)
		var in bytes.Reader
		var got structtest.Interfaces
		dec := codec.NewDecoder(&in)
		count, size := leastAllocated(func() {
			in.Reset(data)
			dec.Reset(&in)
			got = structtest.Interfaces{}
			err = structs.Decode(dec, &got)
		})
		if err != nil || !reflect.DeepEqual(&got, want) {
			t.Errorf("%s: read %d interfaces, %v", format, len(got.Interface), err)
		}
		if count > mostCount || size > mostSize {
			t.Errorf("%s: %d allocations of %d bytes, want at most %d of %d", format, count, size, mostCount, mostSize)
		}
	}
}

func TestAListMayBeUnlikeTheLast(t *testing.T) {
	type number int // so that no other test shares the guess
	for _, count := range []int{20_000, 300, 5000, 5000, 257, 0, 20_000} {
		var got struct {
			Entries []struct{ N number } `xml:"entry"`
		}
		if err := structs.Decode(longList(count), &got); err != nil || len(got.Entries) != count {
			t.Fatalf("read %d of %d entries, %v", len(got.Entries), count, err)
		}
		for i, entry := range got.Entries {
			if int(entry.N) != i {
				t.Fatalf("entry %d of %d holds %d", i, count, entry.N)
			}
		}
		if cap(got.Entries) > 5*count {
			t.Errorf("%d entries have room for %d", count, cap(got.Entries))
		}
	}
}

// longList yields <list> with count times <entry><N>index</N></entry>, and allocates nothing on the way.
func longList(count int) structs.Reader {
	list := startOf("list")
	entry := []ncwire.Event{startOf("entry"), leafOf("N", ncwire.Value{}), endEvent}
	position := -1
	return events.ReaderFunc(func(ev *ncwire.Event) error {
		switch end := count * len(entry); {
		case position < 0:
			*ev = list
		case position < end:
			*ev = entry[position%len(entry)]
			ev.Value = ncwire.IntValue(int64(position / len(entry)))
		case position == end:
			*ev = endEvent
		default:
			return io.EOF
		}
		position++
		return nil
	})
}

func TestALongListIsReadInFlatMemory(t *testing.T) {
	const count = 20_000
	type entry struct{ N int }
	for name, lastOf := range map[string]func(structs.Reader) (int, error){
		"Entries": func(r structs.Reader) (last int, err error) {
			for e, err := range structs.Entries[entry](r, "list/entry") {
				if err != nil {
					return 0, err
				}
				last = e.N
			}
			return last, nil
		},
		"a first element in doubt": func(r structs.Reader) (int, error) {
			var v struct {
				Last entry `xml:"list>entry"`
			}
			err := structs.Decode(r, &v)
			return v.Last.N, err
		},
	} {
		_, size := leastAllocated(func() {
			if last, err := lastOf(longList(count)); last != count-1 || err != nil {
				t.Fatalf("%s: got %d, %v", name, last, err)
			}
		})
		if size > 2000 {
			t.Errorf("%s: %d bytes allocated", name, size)
		}
	}
}

// A lead measures how far the source runs ahead of an unmarshaler of encoding/xml.
type lead struct{ events, most int }

func (l *lead) UnmarshalXML(d *stdxml.Decoder, _ stdxml.StartElement) error {
	for {
		l.events = 0
		if _, err := d.Token(); events.AtEnd(err) {
			return nil
		} else if err != nil {
			return err
		}
		l.most = max(l.most, l.events)
	}
}

func TestAnXMLUnmarshalerStreams(t *testing.T) {
	var l lead
	list := longList(1000)
	err := structs.Decode(events.ReaderFunc(func(ev *ncwire.Event) error {
		l.events++
		return list.Next(ev)
	}), &l)
	if err != nil || l.most == 0 || l.most > 2 {
		t.Errorf("one token took %d events, %v", l.most, err)
	}
}
