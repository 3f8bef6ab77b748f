package thrift

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	apache "github.com/apache/thrift/lib/go/thrift"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/bind/idl"
)

// The two protocols have the same types and fields, so the binary one is served
// by having Apache's library copy a message from one to the other.

// A transport is a buffer that does not tell its length, so that a list which is
// longer than the input counts as a truncation like any other.
type transport struct{ *apache.TMemoryBuffer }

func (transport) RemainingBytes() uint64 { return apache.UnknownRemainingBytes }

// A copier copies a struct from one protocol to the other.
type copier struct {
	from, to   apache.TProtocol
	src, dst   transport
	fromBinary bool
	limits     *ncwire.Limits
	copied     func() error // called after each value, and as a struct starts
}

func newCopier(fromBinary bool, limits *ncwire.Limits, copied func() error) *copier {
	c := &copier{
		src: transport{apache.NewTMemoryBuffer()}, dst: transport{apache.NewTMemoryBuffer()},
		fromBinary: fromBinary, limits: limits, copied: copied,
	}
	config := &apache.TConfiguration{MaxMessageSize: math.MaxInt32}
	if fromBinary {
		c.from, c.to = apache.NewTBinaryProtocolConf(c.src, config), apache.NewTCompactProtocolConf(c.dst, config)
	} else {
		c.from, c.to = apache.NewTCompactProtocolConf(c.src, config), apache.NewTBinaryProtocolConf(c.dst, config)
	}
	return c
}

// copy copies a message. After an error the protocols are in the middle of a
// struct, and the copier is of no more use.
func (c *copier) copy(message []byte) error {
	*c.src.Buffer = *bytes.NewBuffer(message)
	return c.value(context.Background(), apache.STRUCT, 0)
}

// pass writes a value that was read without an error.
func pass[T any](ctx context.Context, read func(context.Context) (T, error), write func(context.Context, T) error) error {
	v, err := read(ctx)
	if err != nil {
		return err
	}
	return write(ctx, v)
}

func (c *copier) value(ctx context.Context, typ apache.TType, depth int) (err error) {
	if c.fromBinary && depth > maxContainers(c.limits) {
		return fault.Limit(ncwire.LimitDepth, c.limits.Depth)
	}
	switch typ {
	case apache.BOOL:
		if rest := c.src.Bytes(); c.fromBinary && len(rest) > 0 && rest[0] > 1 {
			return fault.Malformed("%d is not a boolean", rest[0])
		}
		err = pass(ctx, c.from.ReadBool, c.to.WriteBool)
	case apache.BYTE:
		err = pass(ctx, c.from.ReadByte, c.to.WriteByte)
	case apache.I16:
		err = pass(ctx, c.from.ReadI16, c.to.WriteI16)
	case apache.I32:
		err = pass(ctx, c.from.ReadI32, c.to.WriteI32)
	case apache.I64:
		err = pass(ctx, c.from.ReadI64, c.to.WriteI64)
	case apache.DOUBLE:
		err = pass(ctx, c.from.ReadDouble, c.to.WriteDouble)
	case apache.UUID:
		err = pass(ctx, c.from.ReadUUID, c.to.WriteUUID)
	case apache.STRING:
		err = pass(ctx, c.borrow, c.to.WriteBinary)
	case apache.STRUCT:
		err = c.fields(ctx, depth+1)
	case apache.LIST, apache.SET, apache.MAP:
		err = c.entries(ctx, typ, depth+1)
	default:
		return fault.Malformed("there is no type %d in the binary protocol", typ)
	}
	if err != nil {
		return err
	}
	return c.copied()
}

// borrow reads a string, which the library would copy.
func (c *copier) borrow(ctx context.Context) (text []byte, err error) {
	var size uint64
	if c.fromBinary {
		var signed int32
		signed, err = c.from.ReadI32(ctx)
		if signed < 0 && err == nil {
			return nil, fault.Malformed("a string has the length %d", signed)
		}
		size = uint64(signed)
	} else {
		size, err = binary.ReadUvarint(c.src.Buffer)
	}
	if err != nil || size > uint64(c.src.Len()) {
		return nil, io.ErrUnexpectedEOF
	}
	return c.src.Next(int(size)), nil
}

func (c *copier) fields(ctx context.Context, depth int) error {
	_, err := c.from.ReadStructBegin(ctx)
	for err = cmp.Or(err, c.to.WriteStructBegin(ctx, ""), c.copied()); err == nil; {
		var typ apache.TType
		var number int16
		_, typ, number, err = c.from.ReadFieldBegin(ctx)
		if err != nil {
			break
		}
		if typ == apache.STOP {
			return cmp.Or(c.from.ReadStructEnd(ctx), c.to.WriteFieldStop(ctx), c.to.WriteStructEnd(ctx))
		}
		err = cmp.Or(c.to.WriteFieldBegin(ctx, "", typ, number), c.value(ctx, typ, depth))
	}
	return err
}

// entries copies a list, a set or a map. Neither protocol marks the end of one,
// and a set is written as a list is.
func (c *copier) entries(ctx context.Context, typ apache.TType, depth int) (err error) {
	var key, value apache.TType
	var count int
	if typ == apache.MAP {
		key, value, count, err = c.from.ReadMapBegin(ctx)
		err = cmp.Or(err, c.to.WriteMapBegin(ctx, key, value, count))
	} else {
		key, count, err = c.from.ReadListBegin(ctx)
		err = cmp.Or(err, c.to.WriteListBegin(ctx, key, count))
	}
	for ; count > 0 && err == nil; count-- {
		if err = c.value(ctx, key, depth); typ == apache.MAP && err == nil {
			err = c.value(ctx, value, depth)
		}
	}
	return err
}

// A binaryEncoder writes in the binary protocol what its Encoder makes.
type binaryEncoder struct {
	*idl.Encoder
	out binaryWriter
}

func (e *binaryEncoder) Reset(w io.Writer) {
	e.out.w = w
	if w == nil {
		e.Encoder.Reset(nil)
	} else {
		e.Encoder.Reset(&e.out)
	}
}

// A binaryWriter takes a whole compact message in one call.
type binaryWriter struct {
	w      io.Writer
	copier *copier
}

// chunk is how many bytes a binaryWriter gathers before it passes them on.
const chunk = 32 << 10

func (b *binaryWriter) Write(message []byte) (int, error) {
	if b.copier == nil {
		b.copier = newCopier(false, nil, func() error { return b.flush(chunk) })
	}
	err := b.copier.copy(message)
	if err == nil {
		err = b.flush(0)
	}
	*b.copier.src.Buffer = (bytes.Buffer{})
	if err != nil || b.copier.dst.Cap() > 4*chunk {
		b.copier = nil
	}
	if err != nil {
		return 0, err
	}
	return len(message), nil
}

func (b *binaryWriter) flush(least int) (err error) {
	if b.copier.dst.Len() >= least {
		_, err = b.copier.dst.WriteTo(b.w)
	}
	return err
}

// A binaryScanner scans the compact copy of a message in the binary protocol.
type binaryScanner struct {
	*scanner
	copier *copier
	input  []byte
	marks  []mark
}

// A mark is the end of a value in both protocols.
type mark struct{ compact, binary int32 }

func (s *binaryScanner) Reset(idle bool) {
	s.scanner.Reset(idle)
	s.input, s.marks = idl.Trim(s.input, idle), idl.Trim(s.marks, idle)
}

func (s *binaryScanner) Begin(r io.Reader) (err error) {
	s.input, err = s.in.ReadAll(s.input, r)
	if err != nil {
		return err
	}
	if s.copier == nil {
		s.copier = newCopier(true, &s.in.Limits, s.mark)
	}
	c := s.copier
	*c.dst.Buffer = *bytes.NewBuffer(s.in.Data)
	if err = c.copy(s.input); err == nil && c.src.Len() > 0 {
		err = errTrailing
		s.marks = s.marks[:len(s.marks)-1] // as if the struct had no stop
	}
	offset := len(s.input) - c.src.Len()
	s.in.Data = c.dst.Bytes()
	*c.src.Buffer, *c.dst.Buffer = (bytes.Buffer{}), (bytes.Buffer{})
	if err != nil {
		// What follows the last mark is a part of the faulty field. The message's
		// own struct has made one.
		s.copier = nil
		s.in.Data = s.in.Data[:s.marks[len(s.marks)-1].compact]
	}
	// One past the end of the copy stands for the place where copying stopped.
	past := len(s.in.Data) + 1
	s.marks = append(s.marks, mark{int32(past), int32(offset)})
	if errors.Is(err, ncwire.ErrLimit) {
		return s.in.Fail(past, err)
	}
	if err := cmp.Or(idl.Hold(s.in, s.in.Data), idl.Hold(s.in, s.marks), s.index()); err != nil {
		return err
	}
	if err != nil {
		s.in.Cut(len(s.in.Data), past, explain(err))
	}
	return nil
}

func (s *binaryScanner) mark() error {
	s.marks = append(s.marks, mark{int32(s.copier.dst.Len()), int32(len(s.input) - s.copier.src.Len())})
	if len(s.marks) > idl.Room[mark](s.in) {
		return s.in.Full()
	}
	return nil
}

// Position returns the end of the last value before an offset.
func (s *binaryScanner) Position(offset int32) int64 {
	if len(s.marks) == 0 {
		return int64(offset)
	}
	i, _ := slices.BinarySearchFunc(s.marks, offset, func(m mark, at int32) int { return cmp.Or(cmp.Compare(m.compact, at), -1) })
	if i == 0 {
		return 0
	}
	return int64(s.marks[i-1].binary)
}

// explain gives an error of the library one of our causes.
func explain(err error) error {
	switch {
	case errors.Is(err, ncwire.ErrMalformed):
		return err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return io.ErrUnexpectedEOF
	}
	return fault.Malformed("%w", err)
}
