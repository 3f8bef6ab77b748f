package idl

import (
	"io"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A Scanner finds the records in a format's bytes, and appends them to the
// Records of its [Input].
type Scanner interface {
	// Reset readies the scanner for the next input. idle is as in [buffer.Trim].
	Reset(idle bool)
	// Begin takes the whole input. It sets Data, and appends a record for each
	// part of the root message.
	Begin(input []byte) error
	// Scan appends the records of one part of a message, and adds their fields to
	// met. In place of a wrapper's record it appends those within the wrapper.
	// With an error, it leaves the records that came before the fault.
	Scan(m *Message, part Record, met FieldSet) (FieldSet, error)
	// Entry moves the first entry of a repeated field from run to entry.
	Entry(run, entry *Record) error
	// Position turns an offset in Data into one in the input.
	Position(offset int32) int64
}

// A Record is a field as it was found in the input. That of a repeated field is a
// run: one or more entries that stand side by side.
type Record struct {
	Field *Field
	// Number is the value of a number, as on the wire. For other kinds, and for a
	// run, it is the scanner's own.
	Number uint64
	// Start and End bound the payload of a string or a message, or the entries
	// of a run. For a number they are only a place for errors.
	Start, End int32
}

// An Input is one encoded message, and the records of the nodes that are open in it.
type Input struct {
	Data    []byte
	Records []Record
	// Offset is the end of the last item that was read, or the place of a fault.
	Offset int32
	Limits ncwire.Limits
	// Quota counts what the message holds against Limits.Memory. Its own Meter
	// is never attached: whoever gave the decoder its input charges for the bytes.
	Quota buffer.Quota

	maxRecords int // how many the memory limit allows

	// cut is why Data ends before the message does, or nil.
	cut       error
	cutOffset int32 // where that fault was found

	window   buffer.Window
	meter    *buffer.Meter // the decoder's
	scanner  Scanner
	unknowns Unknowns
	dropped  tally
}

// reset starts on the next input, or on none.
func (in *Input) reset(source io.Reader) {
	idle := source == nil
	in.window.Reset(source)
	in.Quota.Reset(in.Limits.Memory)
	in.scanner.Reset(idle)
	in.Data = nil
	in.Records = buffer.Trim(in.Records, idle)
	in.Offset = 0
	in.cut = nil
	in.dropped = tally{}
}

// load reads the whole input, and has the scanner find the parts of the root message.
func (in *Input) load() error {
	if err := in.readAll(); err != nil {
		return err
	}
	if err := in.scanner.Begin(in.window.Buf); err != nil {
		return err
	}
	in.ShareRecords()

	// Charging beforehand keeps the meter out of the scanners' loops.
	const bytesPerRecord = 2 // a tag and a value
	records := min(len(in.Data)/bytesPerRecord, in.maxRecords)
	return in.meter.Cover(buffer.SizeOf[Record](records))
}

// readAll fills the window with all that its source holds.
func (in *Input) readAll() error {
	w := &in.window
	limit := in.Limits.Memory + 1 // the extra byte shows that an input is too long
	for w.Err == nil && len(w.Buf) < limit {
		if w.Full() {
			w.Resize(len(w.Buf) + min(growth(w), limit-len(w.Buf)))
		}
		w.Fill()
	}

	in.Offset = int32(len(w.Buf))
	if !in.Quota.Take(len(w.Buf)) {
		return in.Quota.Err()
	}
	if !w.Ended() {
		return w.CutShort()
	}
	return nil
}

// growth returns how many bytes to add to a full window.
func growth(w *buffer.Window) int {
	sized, ok := w.Source().(interface{ Len() int })
	if !ok {
		return max(len(w.Buf), buffer.First)
	}
	// One more byte leaves room for the read that finds the end. Growing by at
	// least a quarter keeps the copying linear if Len tells too little.
	return max(sized.Len()+1, len(w.Buf)/4, buffer.First)
}

// ShareRecords gives Records its share of what is free in the Quota. A scanner
// calls it only if it uses Add within Begin.
func (in *Input) ShareRecords() { in.maxRecords = buffer.Share[Record](&in.Quota) }

// TryAdd is the fast path of [Input.Add]. It does nothing and reports false if
// Records would have to grow, or is at its limit.
func (in *Input) TryAdd(record Record) bool {
	n := len(in.Records)
	if n >= cap(in.Records) || n >= in.maxRecords {
		return false
	}
	in.Records = in.Records[:n+1]
	in.Records[n] = record
	return true
}

// Add appends the record of the field that starts at offset, if the memory limit allows.
func (in *Input) Add(offset int, record Record) error {
	if len(in.Records) >= in.maxRecords {
		return in.Fail(offset, in.Quota.Err())
	}
	in.Records = append(in.Records, record)
	return nil
}

// Fail returns err, and notes where it was met.
func (in *Input) Fail(offset int, err error) error {
	in.Offset = int32(offset)
	return err
}

// Cut records a fault at offset, which leaves only Data[:sound] fit to read. That
// much is still read, so that whoever looks into a broken message sees all that
// comes before the fault.
func (in *Input) Cut(sound, offset int, err error) {
	in.Data = in.Data[:sound]
	in.cut = err
	in.cutOffset = int32(offset)
}

// CutAt returns the fault that has cut the message, if it has done so at end.
func (in *Input) CutAt(end int) error {
	if in.cut == nil || end != len(in.Data) {
		return nil
	}
	return in.Fail(int(in.cutOffset), in.cut)
}

// Mistyped returns the error for a field whose wire type is not its own.
func (in *Input) Mistyped(offset int, m *Message, f *Field, wireType string) error {
	return in.Fail(offset, fault.Schema("field %d of %v, %v, cannot be of the type %s", f.Number, m, f, wireType))
}
