// Package inspect shows what each part of an encoded message means and costs.
// It works from a decoder's events and offsets, so it knows little of any format.
package inspect

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/expansion"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/transcode"
)

// A decoder tells how far it has read, as those of every format do.
type decoder interface {
	ncwire.Decoder
	events.Locator
}

// A Report lists messages item by item, and sums up where their bytes went.
// All that it writes is safe to show on a terminal.
type Report struct {
	out      *bufio.Writer
	config   transcode.Config
	decoders map[transcode.Format]decoder
	messages int
	costs    costs

	// For Limits.Expansion, over all messages: the bytes of input, those of the
	// listed items, and those that count as repeated.
	input, output, repeated int64

	listing // of the current message
}

// A listing is the state of one message. Its bits are charged in order, each to
// exactly one kind and one place, so that the summary adds up to the input.
type listing struct {
	format transcode.Format
	data   []byte
	at     int64 // the bits that have been accounted for
	path   []*place
	// inBlocks is set if the decoder reads many items at once, so that its
	// offsets say nothing of any one.
	inBlocks bool
}

// NewReport returns a report that writes to w and decodes as config says.
func NewReport(w io.Writer, config transcode.Config) *Report {
	r := &Report{out: bufio.NewWriter(w), config: config, decoders: map[transcode.Format]decoder{}}
	r.config.Limits = config.Limits.WithDefaults()

	// All that is in the text is listed, whatever a conversion would make of it.
	r.config.XML.Fragment = true
	r.config.XML.EntityRefs = true
	r.config.XML.SkipBlank = false

	// The options are copied, since the caller's must not get the hook.
	var options exi.Options
	if config.EXI != nil {
		options = *config.EXI
	}
	options.AcceptHeader = r.listOptions
	r.config.EXI = &options
	return r
}

// Add lists a message. If that is broken, it lists all up to the fault and
// returns the fault. cut is why data is not the whole message, or nil.
func (r *Report) Add(format transcode.Format, data []byte, cut error) error {
	dec, err := r.decoder(format)
	if err != nil {
		return err
	}
	r.listing = listing{format: format, data: data, path: []*place{&r.costs.root}}
	r.input += int64(len(data))
	r.printTitle(string(format), len(data))
	r.printHeading()

	dec.Reset(bytes.NewReader(data))
	err = r.listItems(dec)
	ranOut := err == nil || errors.Is(err, io.ErrUnexpectedEOF)
	if cut != nil && ranOut {
		err = cut
	}
	r.listRest(err)
	if format == transcode.CBORSID || format == transcode.CBOR {
		writeDiagnostic(r.out, data, r.config.Limits.Depth)
	}
	flushErr := r.out.Flush()
	if err != nil {
		return err
	}
	return flushErr
}

// listRest accounts for what follows the last event, given the fault that ended
// the listing, or nil.
func (r *Report) listRest(err error) {
	end := 8 * int64(len(r.data))
	switch {
	case err != nil:
		r.list(end, unread, &r.costs.root, describeFault(err))
	case end > r.at && r.format.IsBinary():
		r.list(end, overhead, &r.costs.root, "(end of message)")
	default:
		r.charge(end, overhead, &r.costs.root)
	}
}

// Skip notes a message whose format is not known.
func (r *Report) Skip(size int, why error) {
	r.printTitle("unknown format", size)
	fmt.Fprintln(r.out, describeFault(why))
	r.costs.kinds[unread] += 8 * int64(size)
}

func describeFault(err error) string { return "FAULT: " + fault.Printable(err.Error()) }

func (r *Report) printTitle(format string, size int) {
	r.messages++
	if r.messages > 1 {
		fmt.Fprintln(r.out)
	}
	fmt.Fprintf(r.out, "Message %d: %s, %d bytes\n", r.messages, format, size)
}

// Close writes the summary.
func (r *Report) Close() error {
	r.costs.write(r.out)
	return r.out.Flush()
}

func (r *Report) decoder(format transcode.Format) (decoder, error) {
	if r.decoders[format] == nil {
		codec, err := r.config.Codec(format)
		if err != nil {
			return nil, err
		}
		r.decoders[format] = codec.NewDecoder(nil).(decoder)
	}
	return r.decoders[format], nil
}

// xmlProlog matches what the XML decoder passes over before a top-level item.
var xmlProlog = regexp.MustCompile(`^\x{feff}?\s*(<\?xml\s[^>]*>\s*)?`)

func (r *Report) listItems(dec decoder) error {
	if r.format == transcode.EXI {
		r.listPlainHeader()
	}
	ev := new(ncwire.Event)
	for {
		if atTopLevel := len(r.path) == 1; atTopLevel && r.format == transcode.XML {
			r.chargeProlog()
		}
		err := dec.Next(ev)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		r.listEvent(ev, dec.BitOffset())
		if err := r.checkExpansion(); err != nil {
			return err
		}
	}
}

// chargeProlog keeps what makes no event from counting towards the next one.
func (r *Report) chargeProlog() {
	rest := r.data[min(r.at/8, int64(len(r.data))):]
	prolog := xmlProlog.Find(rest)
	r.charge(r.at+8*int64(len(prolog)), overhead, &r.costs.root)
}

// checkExpansion holds the listing in proportion to the input. Every line has a
// whole path, so it can be far longer than the decoded message.
func (r *Report) checkExpansion() error {
	limits := &r.config.Limits
	if r.output > limits.MaxOutput(r.input) {
		return fault.Limit(ncwire.LimitExpansion, limits.Expansion)
	}
	return expansion.Check(limits, r.repeated, r.input)
}

// enter returns the place of a child element. A new one is kept until the end.
func (r *Report) enter(parent *place, name ncwire.Name) *place {
	here := parent.enter(name)
	if here.count == 1 {
		r.repeated += int64(placeCost + len(here.path))
	}
	return here
}

// listEvent lists an event that ends at the given bit.
func (r *Report) listEvent(ev *ncwire.Event, end int64) {
	parent := r.path[len(r.path)-1]
	switch ev.Kind {
	case ncwire.Start:
		here := r.enter(parent, ev.Name)
		r.path = append(r.path, here)
		r.list(end, containers, here, here.path+describeTag(ev, parent.name))
	case ncwire.Leaf:
		here := r.enter(parent, ev.Name)
		r.list(end, leaves, here, here.path+describeTag(ev, parent.name)+" = "+describeValue(ev.Value))
	case ncwire.End:
		r.path = r.path[:len(r.path)-1]
		if end > r.at { // in some formats an end takes no bytes
			r.list(end, containers, parent, parent.path+" (end)")
		}
	case ncwire.Text:
		if r.format == transcode.XML && events.IsBlankText(ev.Value.Bytes()) {
			r.charge(end, indentation, &r.costs.root)
		} else {
			r.list(end, markup, parent, parent.path+"/text() = "+describeValue(ev.Value))
		}
	default:
		r.list(end, markup, parent, parent.path+"/"+describeMarkup(ev))
	}
}

// listPlainHeader lists an EXI header that has no options (EXI 5).
func (r *Report) listPlainHeader() {
	const noOptions = 0x80 // the distinguishing bits, no presence bit, and version 1
	rest := bytes.TrimPrefix(r.data, []byte("$EXI"))
	if len(rest) > 0 && rest[0] == noOptions {
		size := len(r.data) - len(rest) + 1
		r.listHeader(8*int64(size), "no options, taken as ", *r.config.EXI)
	}
}

// listOptions is called by the EXI decoder when it has read the options in a header.
func (r *Report) listOptions(options exi.Options) error {
	r.listHeader(r.decoders[transcode.EXI].BitOffset(), "", options)
	return nil
}

func (r *Report) listHeader(end int64, lead string, options exi.Options) {
	r.list(end, overhead, &r.costs.root, "(header: "+lead+describeOptions(options)+")")
	r.inBlocks = options.Alignment == exi.PreCompression || options.Alignment == exi.Compressed
}

// charge accounts for the bits up to end.
func (r *Report) charge(end int64, kind costKind, p *place) {
	if r.inBlocks && kind != unread {
		kind = blocks
		p = &r.costs.root
	}
	bits := max(end-r.at, 0)
	r.costs.kinds[kind] += bits
	p.bits += bits
	r.at += bits
}

// EXI is measured in bits, with offsets as byte.bit, and all else in bytes.

func (r *Report) printHeading() {
	unit := "bytes"
	if r.format == transcode.EXI {
		unit = "bits"
	}
	fmt.Fprintf(r.out, "%10s %7s  %s\n", "offset", unit, "item")
}

// columnsWidth is how many bytes a line has besides its item.
const columnsWidth = 21

// list prints and accounts for an item that ends at the given bit.
func (r *Report) list(end int64, kind costKind, p *place, item string) {
	bits := max(end-r.at, 0)
	if r.format == transcode.EXI {
		fmt.Fprintf(r.out, "%8d.%d %7d  %s\n", r.at/8, r.at%8, bits, item)
	} else {
		fmt.Fprintf(r.out, "%10d %7d  %s\n", r.at/8, bits/8, item)
	}
	r.output += int64(columnsWidth + len(item))
	r.repeated += int64(expansion.Excess(len(item)))
	r.charge(end, kind, p)
}
