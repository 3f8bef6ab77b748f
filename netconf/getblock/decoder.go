package getblock

import (
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/internal/tree"
	"github.com/ncwire/ncwire/yang"
)

// A Decoder joins fragments into the content of the original reply, as they
// arrive. It is a [netconf.Reader]. Read it to its end or close it.
//
// The leaves of a list entry that was split can come after the lists inside
// it. Blank text and comments in another server's fragments are dropped.
type Decoder struct {
	part
	names []ncwire.Name // of the elements that Next has started and not ended
	// Ends, and any filler among them, are withheld while the next fragment may
	// continue their elements. They are due, with the event that followed, once it cannot.
	withheld, due []ncwire.Event
	filler        int // the size of that which is withheld
	err           error

	source source
	stop   func()
}

// A part is a fragment that is being read.
type part struct {
	content netconf.Reader
	open    []int // as in the open attribute
	last    bool
}

// NewDecoder returns a decoder of what [Fragments] or [LinkedReplies] yields.
// The fragments of this package's servers say how they join. Those of others
// need the YANG of the data, which can otherwise be nil.
func NewDecoder(fragments iter.Seq2[*netconf.Reply, error], models *yang.Schema) *Decoder {
	d := &Decoder{part: part{content: netconf.Events()}, source: source{models: models}}
	d.source.pull, d.stop = iter.Pull2(fragments)
	return d
}

// Close discards the rest of the reply.
func (d *Decoder) Close() { d.fail(io.ErrClosedPipe) }

func (d *Decoder) fail(err error) {
	if d.err == nil {
		d.err = err
		d.stop()
	}
}

// Next yields the reply's content, as [netconf.Reply.Next] does.
func (d *Decoder) Next(ev *ncwire.Event) error {
	for d.err == nil {
		if len(d.due) > 0 {
			*ev = d.due[0]
			d.due = d.due[1:]
		} else if !d.read(ev) {
			continue
		}
		switch ev.Kind {
		case ncwire.Start:
			d.names = append(d.names, ev.Name)
		case ncwire.End:
			d.names = d.names[:len(d.names)-1]
		}
		return nil
	}
	return d.err
}

// read reads the fragment's next event, and reports whether it is to be yielded at once.
func (d *Decoder) read(ev *ncwire.Event) bool {
	if err := d.content.Next(ev); err != nil {
		d.endPart(err)
		return false
	}
	mayBeClosing := len(d.withheld) > 0 || len(d.names) <= len(d.open)
	return !mayBeClosing || !d.holdBack(ev)
}

// holdBack reports whether an event that may be among a fragment's closing ones must wait.
func (d *Decoder) holdBack(ev *ncwire.Event) bool {
	switch {
	case ev.Kind == ncwire.End:
		d.withheld = append(d.withheld, ev.Clone())
	case len(d.withheld) == 0:
		return false
	case isFiller(ev) && d.filler < maxFiller:
		d.withheld = append(d.withheld, ev.Clone())
		d.filler += tree.Size(ev)
	default:
		// The two share an array, since nothing is withheld while anything is due.
		d.withheld = append(d.withheld, *ev)
		d.due = d.withheld
		d.withheld = d.withheld[:0]
		d.filler = 0
	}
	return true
}

// maxFiller is far more than indenting puts among the last tags of a fragment.
const maxFiller = 1 << 20

func isFiller(ev *ncwire.Event) bool {
	if ev.Kind == ncwire.Text {
		return events.IsBlank(ev.Value)
	}
	return ev.Kind == ncwire.Comment || ev.Kind == ncwire.ProcInst
}

// endPart moves to the next fragment if err is the end of this one.
func (d *Decoder) endPart(err error) {
	if events.AtEnd(err) && !d.last {
		err = d.nextPart()
	}
	if err != nil {
		d.fail(err)
	}
}

// nextPart reads the next fragment as far as what it does not repeat.
func (d *Decoder) nextPart() (err error) {
	open := d.open
	if len(d.names) != len(open) {
		return fault.Malformed("getblock: a fragment says that it leaves %d elements open, but ends with %d", len(open), len(d.names))
	}
	d.part, err = d.source.next()
	if err != nil {
		return err
	}
	d.withheld = d.withheld[:0]
	d.filler = 0
	ev := new(ncwire.Event)
	for i, keys := range open {
		if err := d.nextSignificant(ev); err != nil {
			return err
		}
		isEmpty := ev.Kind == ncwire.Leaf && events.IsBlank(ev.Value) && keys == 0 && i == len(open)-1
		continues := ev.Name == d.names[i] && (ev.Kind == ncwire.Start || isEmpty)
		if !continues {
			return fault.Malformed("getblock: a fragment does not continue the <%s> of the one before", d.names[i].Local())
		}
		if isEmpty {
			d.due = []ncwire.Event{{Kind: ncwire.End, Name: ev.Name}}
		}
		for range keys {
			if err := d.skipKey(ev, d.names[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Decoder) nextSignificant(ev *ncwire.Event) error {
	for {
		if err := d.content.Next(ev); err != nil || !isFiller(ev) {
			return unexpected(err)
		}
	}
}

func (d *Decoder) skipKey(ev *ncwire.Event, list ncwire.Name) error {
	err := d.nextSignificant(ev)
	wanted := ncwire.Leaf
	if err == nil && ev.Kind == ncwire.Start {
		// The key is spelled out as Start, Text, End.
		wanted = ncwire.End
		err = d.nextSignificant(ev)
		for err == nil && ev.Kind == ncwire.Text {
			err = d.nextSignificant(ev)
		}
	}
	if err == nil && ev.Kind != wanted {
		return fault.Malformed("getblock: a fragment does not repeat the keys of <%s>", list.Local())
	}
	return err
}

func parseOpen(text string) (open []int, err error) {
	for field := range strings.FieldsSeq(text) {
		keys, err := strconv.ParseUint(field, 10, 16)
		if err != nil {
			return nil, fault.Malformed("getblock: the open attribute of a fragment is %.80q, not a list of numbers", text)
		}
		open = append(open, int(keys))
	}
	return open, nil
}
