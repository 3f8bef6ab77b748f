package gotype

// Decoding stores events in a Go value, with the result that encoding/xml would
// give for those events printed as XML. From the top down:
//
//	filler.go, fields.go  whether the first element is the value, or one of its fields
//	decode_entries.go     or else which elements are the entries of a list
//	decode_element.go     stores one element, by the plan of its type
//	decode_attrs.go       stores its attributes
//	decode_value.go       stores text or a typed value
//	decode_methods.go     calls the types that decode themselves
//	decode_memory.go      allocates strings, pointers and slices
//	decode_plan.go        the plan of a type, which is built once
//	decode_routes.go      from a child's name to its field
//	decode_cursor.go      reads the events, and knows the open elements
//	decode_scope.go       the prefixes that XML would have
//	decode_text.go        the XML itself, for the few fields that need it
//
// A value is passed as its plan and its address. All use of package unsafe rests
// on one invariant: the address is that of a variable of the plan's type. Addresses
// start from reflect, and move only by offsets and sizes that reflect gave.

import (
	"errors"
	"reflect"
	"sync"

	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/printable"
)

// DecodeOptions holds what differs among the callers of [Decode] and [Entries].
type DecodeOptions struct {
	// Document makes a lone element stand for the value whatever it holds, as
	// the root of a document does.
	Document bool
	// DisallowUnknown refuses an element for which there is no field.
	DisallowUnknown bool
	// BareErrors adds no path to an [encoding/xml.UnmarshalError], nor to the
	// errors of that package's unmarshalers, since programs may compare them.
	BareErrors bool
	// Overrules, if set, has the source read to its end after content that does not
	// fit. If the source then fails with an error that it accepts, that is returned.
	Overrules func(error) bool
}

// A decoder stores the elements of one source.
type decoder struct {
	cursor
	DecodeOptions
	filler filler

	// gathered is a stack: the character data of each open element that keeps it.
	gathered []byte
	scratch  []byte // the text of a typed value
	chunks   chunks
	lengths  map[*decodePlan]int // of the longest slice of each type, if that is long
	bridge   *xmlBridge          // nil until an xml.Unmarshaler needs it
	events   eventReader
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func borrowDecoder(src Reader, options DecodeOptions) *decoder {
	// A type that reads its own events may pass them back for some other type.
	if outer, ok := src.(*eventReader); ok {
		options.Document = !outer.whole || outer.d.Document
		options.DisallowUnknown = options.DisallowUnknown || outer.d.DisallowUnknown
	}
	d := decoders.Get().(*decoder)
	d.src = src
	d.DecodeOptions = options
	return d
}

// restart forgets all that has been read, and goes on with src.
func (d *decoder) restart(src Reader) {
	d.reset(src)
	d.gathered = d.gathered[:0]
	d.bridge = nil
}

func (d *decoder) release() {
	d.restart(nil)
	d.filler.reset()
	d.publishLengths()
	d.gathered = buffer.Trim(d.gathered, true)
	d.scratch = buffer.Trim(d.scratch, true)
	decoders.Put(d)
}

// Decode stores the elements of src in what v points to, and reads src to its
// end. It returns [io.EOF] if there is no element.
func Decode(src Reader, v any, options DecodeOptions) error {
	d := borrowDecoder(src, options)
	err := d.settle(d.decode(reflect.ValueOf(v)))
	d.release()
	return err
}

func (d *decoder) decode(v reflect.Value) error {
	if v.Kind() != reflect.Pointer {
		return errors.New("non-pointer passed to Unmarshal")
	}
	if v.IsNil() {
		return errors.New("nil pointer passed to Unmarshal")
	}
	return d.fill(decodePlanOf(v.Type().Elem()), v.UnsafePointer())
}

// settle returns the error to report, given the one that ended the decoding.
func (d *decoder) settle(err error) error {
	if err == nil || d.Overrules == nil {
		return err
	}
	d.recorders = 0
	if failure := d.drain(); failure != nil && d.Overrules(failure) {
		return failure
	}
	return err
}

// A placedError is an error with the path of the element that caused it.
type placedError struct {
	path string
	err  error
}

// Error returns one line that is safe to print, though both parts may quote the input.
func (e *placedError) Error() string {
	return printable.Line("in " + printable.Shortened(e.path, 400) + ": " + printable.Shortened(e.err.Error(), 1000))
}

func (e *placedError) Unwrap() error { return e.err }

// placeUnlessBare is place for the errors that DecodeOptions.BareErrors names.
func (d *decoder) placeUnlessBare(err error) error {
	if d.BareErrors {
		return err
	}
	return d.place(err)
}
