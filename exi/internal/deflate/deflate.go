// Package deflate writes and reads the raw DEFLATE streams of EXI compression.
//
// A compressor takes most of a megabyte, so coders do not own one: they borrow
// it from a pool, for one stream when writing and one message when reading.
package deflate

import (
	"bufio"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/ncwire/ncwire/internal/base/fault"
)

// level is the least at which streams are as small as zlib's default makes them.
const level = 8

type compressor struct {
	*flate.Writer
	out appender
}

type appender []byte

func (a *appender) Write(p []byte) (int, error) {
	*a = append(*a, p...)
	return len(p), nil
}

var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, level) // fails only for a level out of range
	return &compressor{Writer: w}
}}

// Append appends data to dst as one stream.
func Append(dst, data []byte) []byte {
	c := compressors.Get().(*compressor)
	c.out = dst
	c.Reset(&c.out)
	_, _ = c.Write(data) // an appender never fails
	_ = c.Close()
	dst = c.out
	c.out = nil // the pool must not keep the caller's buffer
	compressors.Put(c)
	return dst
}

// A Reader inflates streams that follow one another, as if they were one.
type Reader struct {
	src      *bufio.Reader // a ByteReader, so that the inflater stops at the end of a stream
	inflater io.ReadCloser
	inStream bool
}

var readers = sync.Pool{New: func() any {
	src := bufio.NewReader(nil)
	return &Reader{src: src, inflater: flate.NewReader(src)}
}}

// NewReader borrows a reader of src.
func NewReader(src io.Reader) *Reader {
	r := readers.Get().(*Reader)
	r.src.Reset(src)
	r.inStream = false
	return r
}

// Release gives the reader back.
func (r *Reader) Release() {
	r.src.Reset(nil)
	readers.Put(r)
}

// Buffered returns how many bytes of the source were read but not yet inflated.
func (r *Reader) Buffered() int { return r.src.Buffered() }

// Read returns [io.EOF] only if the source ends between streams.
func (r *Reader) Read(p []byte) (int, error) {
	for {
		if !r.inStream {
			if err := r.startStream(); err != nil {
				return 0, err
			}
		}
		n, err := r.inflater.Read(p)
		if err == io.EOF { // exactly, since a failure may wrap it
			r.inStream = false
		} else if err != nil {
			return n, classify(err)
		}
		if n > 0 || len(p) == 0 {
			return n, nil
		}
	}
}

// startStream returns [io.EOF] if no stream follows, which the inflater would
// take for one cut short.
func (r *Reader) startStream() error {
	if _, err := r.src.Peek(1); err != nil {
		return err
	}
	if err := r.inflater.(flate.Resetter).Reset(r.src, nil); err != nil {
		return err
	}
	r.inStream = true
	return nil
}

// classify tells a fault in the stream from one of its source.
func classify(err error) error {
	if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt {
		return fault.Malformed("a DEFLATE stream is corrupt")
	}
	return err
}
