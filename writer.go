package ncwire

// A Writer emits an element in a line. It keeps the first error and then writes
// nothing more, so that the caller checks once, with [Writer.Err]. Writing
// allocates nothing. A Writer belongs to one goroutine.
type Writer struct {
	dst   interface{ Write(ev *Event) error }
	err   error
	ev    Event  // here, since it escapes through dst
	attrs []Attr // likewise, a copy of the caller's
}

// NewWriter returns a Writer to dst, such as an [Encoder] or a reply of package
// netconf. The Writer buffers nothing, and closing dst is left to the caller.
func NewWriter(dst interface{ Write(ev *Event) error }) *Writer { return &Writer{dst: dst} }

// Reset forgets any error, and makes the Writer write to dst.
func (w *Writer) Reset(dst interface{ Write(ev *Event) error }) {
	clear(w.attrs[:cap(w.attrs)])
	*w = Writer{dst: dst, attrs: w.attrs}
}

// Err returns the first error of the destination.
func (w *Writer) Err() error { return w.err }

// Write writes any event, such as one with declarations, and returns [Writer.Err].
func (w *Writer) Write(ev *Event) error {
	if w.err == nil {
		w.err = w.dst.Write(ev)
	}
	return w.err
}

// Start opens a container or a list entry.
func (w *Writer) Start(name Name, attrs ...Attr) { w.emit(Start, name, Value{}, attrs) }

// End closes the innermost open element.
func (w *Writer) End() { w.emit(End, Name{}, Value{}, nil) }

// Leaf writes a leaf with a value of any kind. The zero Value makes an empty one.
func (w *Writer) Leaf(name Name, v Value, attrs ...Attr) { w.emit(Leaf, name, v, attrs) }

// Text writes a leaf that holds a string, or the name of an enum.
func (w *Writer) Text(name Name, s string) { w.Leaf(name, StringValue(s)) }

// Int writes a leaf that holds a signed integer.
func (w *Writer) Int(name Name, i int64) { w.Leaf(name, IntValue(i)) }

// Uint writes a leaf that holds an unsigned integer.
func (w *Writer) Uint(name Name, u uint64) { w.Leaf(name, UintValue(u)) }

// Bool writes a leaf that holds a boolean.
func (w *Writer) Bool(name Name, b bool) { w.Leaf(name, BoolValue(b)) }

func (w *Writer) emit(kind Kind, name Name, v Value, attrs []Attr) {
	w.attrs = append(w.attrs[:0], attrs...)
	w.ev.Kind = kind
	w.ev.Name = name
	w.ev.Value = v
	w.ev.Attrs = w.attrs
	_ = w.Write(&w.ev) // Err has it
}
