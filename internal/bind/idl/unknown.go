package idl

import (
	"fmt"
	"slices"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/model/schema"
)

// Unknowns says what a decoder does with the fields that its schema lacks.
type Unknowns struct {
	Skip     bool
	Reporter ncwire.SkipReporter // or nil
}

// A tally sums up the fields that have been dropped from a message.
type tally struct {
	fields int
	bytes  int64
	// first is the offset in the input of the first field, and parent holds that field.
	first  int64
	parent fmt.Stringer
}

func (t *tally) summary() ncwire.Skipped {
	return ncwire.Skipped{Fields: t.fields, Bytes: t.bytes, Offset: t.first, Parent: t.parent.String()}
}

// Unknown deals with the field in Data[start:end], which a message lacks. It
// returns an error, or else counts the field as dropped.
func (in *Input) Unknown(start, end int, message fmt.Stringer, number int64) error {
	if !in.unknowns.Skip {
		return in.Fail(start, fault.Schema("%v has no field %d: give both ends the same modules and .sid files, "+
			"or set SkipUnknown or --skip-unknown to drop such fields", message, number))
	}
	t := &in.dropped
	offset := in.scanner.Position(int32(start))
	// A node's fields are scanned before its children's, and so not in the input's order.
	if t.fields == 0 || offset < t.first {
		t.first = offset
		t.parent = message
	}
	t.fields++
	t.bytes += in.scanner.Position(int32(end)) - offset
	return nil
}

// reportDropped tells of what the message has lost, once it has been read to its end.
func (r *Reader) reportDropped() {
	if r.dropped.fields > 0 && r.unknowns.Reporter != nil {
		r.unknowns.Reporter.ReportSkipped(r.dropped.summary())
	}
}

// checkRemains is for a node that has just lost a field. It refuses to pass off
// a message whose data is all gone as one that had none. f is nil for the top level.
func (r *Reader) checkRemains(f *Field) error {
	if !carriesData(f) || slices.ContainsFunc(r.Records[r.top.firstRecord:], isContent) {
		return nil
	}
	return r.Fail(int(r.top.end), fault.Schema("SkipUnknown or --skip-unknown would drop all the data (%v): "+
		"give both ends the same modules; without a .sid file, any change to a module renumbers all of it", r.dropped.summary()))
}

// carriesData reports whether a field is a part of the envelope that is there to
// carry the nodes of other modules.
func carriesData(f *Field) bool {
	if f == nil || f.Node.IsOutput() {
		return true
	}
	if f.Node.Envelope == 0 {
		return false
	}
	n := f.Node.Schema
	switch n.Name.Local() {
	case "rpc", "rpc-reply", "notification":
		return true
	}
	// The data of a generic entry is one node among others.
	return n.Kind == schema.AnyData && n.Parent.Name.Local() != "xml"
}

// isContent reports whether a record holds more than what every message of its kind has.
func isContent(record Record) bool {
	n := record.Field.Node
	if n == nil { // annotations
		return false
	}
	return n.Envelope == 0 || n.Name.Local() != "eventTime"
}
