package thrift

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"

	apache "github.com/apache/thrift/lib/go/thrift"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// A copier has Apache's library copy a struct from one protocol to the other.
//
// What is in the binary protocol is a user's input, and gets the checks that the
// library lacks. What is in the compact protocol is the writer's own output.
type copier struct {
	from, to apache.TProtocol
	src, dst transport

	fromBinary bool
	limits     *ncwire.Limits // if fromBinary
	// progress is called as a struct starts and after each value, so at least once in a copy.
	progress func() error
}

// A transport is a buffer that does not tell its length, so that a list which is
// longer than the input counts as a truncation like any other.
type transport struct{ *apache.TMemoryBuffer }

func (transport) RemainingBytes() uint64 { return apache.UnknownRemainingBytes }

// use makes the transport read data, or append to it.
func (t transport) use(data []byte) { *t.Buffer = *bytes.NewBuffer(data) }

// newCopier returns a copier that has yet to be given its protocols, and their configuration.
func newCopier(progress func() error) (*copier, *apache.TConfiguration) {
	c := &copier{
		src:      transport{apache.NewTMemoryBuffer()},
		dst:      transport{apache.NewTMemoryBuffer()},
		progress: progress,
	}
	// Limits.Memory bounds a message, in place of the library's own limit.
	return c, &apache.TConfiguration{MaxMessageSize: math.MaxInt32}
}

func newBinaryToCompact(limits *ncwire.Limits, progress func() error) *copier {
	c, config := newCopier(progress)
	c.from = apache.NewTBinaryProtocolConf(c.src, config)
	c.to = apache.NewTCompactProtocolConf(c.dst, config)
	c.fromBinary = true
	c.limits = limits
	return c
}

func newCompactToBinary(progress func() error) *copier {
	c, config := newCopier(progress)
	c.from = apache.NewTCompactProtocolConf(c.src, config)
	c.to = apache.NewTBinaryProtocolConf(c.dst, config)
	return c
}

// copyMessage copies the struct that message starts with to dst, and returns how
// many bytes it has read. After an error the protocols are in the middle of a
// struct, and the copier is of no more use.
func (c *copier) copyMessage(message []byte) (read int, err error) {
	c.src.use(message)
	err = c.copyValue(context.Background(), apache.STRUCT, 0)
	read = len(message) - c.src.Len()
	c.src.use(nil)
	return read, err
}

func (c *copier) copyValue(ctx context.Context, typ apache.TType, depth int) error {
	if c.fromBinary && depth > maxContainers(c.limits) {
		return fault.Limit(ncwire.LimitDepth, c.limits.Depth)
	}
	var err error
	switch typ {
	case apache.BOOL:
		err = copyScalar(ctx, c.readBool, c.to.WriteBool)
	case apache.BYTE:
		err = copyScalar(ctx, c.from.ReadByte, c.to.WriteByte)
	case apache.I16:
		err = copyScalar(ctx, c.from.ReadI16, c.to.WriteI16)
	case apache.I32:
		err = copyScalar(ctx, c.from.ReadI32, c.to.WriteI32)
	case apache.I64:
		err = copyScalar(ctx, c.from.ReadI64, c.to.WriteI64)
	case apache.DOUBLE:
		err = copyScalar(ctx, c.from.ReadDouble, c.to.WriteDouble)
	case apache.UUID:
		err = copyScalar(ctx, c.from.ReadUUID, c.to.WriteUUID)
	case apache.STRING:
		err = copyScalar(ctx, c.borrowString, c.to.WriteBinary)
	case apache.STRUCT:
		err = c.copyStruct(ctx, depth+1)
	case apache.LIST, apache.SET:
		err = c.copyList(ctx, depth+1)
	case apache.MAP:
		err = c.copyMap(ctx, depth+1)
	default:
		return fault.Malformed("there is no type %d in the binary protocol", typ)
	}
	if err != nil {
		return err
	}
	return c.progress()
}

func copyScalar[T any](ctx context.Context, read func(context.Context) (T, error), write func(context.Context, T) error) error {
	v, err := read(ctx)
	if err != nil {
		return err
	}
	return write(ctx, v)
}

// readBool refuses a byte that is neither 0 nor 1, which the library would read as false.
func (c *copier) readBool(ctx context.Context) (bool, error) {
	if rest := c.src.Bytes(); c.fromBinary && len(rest) > 0 && rest[0] > 1 {
		return false, fault.Malformed("%d is not a boolean", rest[0])
	}
	return c.from.ReadBool(ctx)
}

// borrowString reads a string in its place, where the library would copy it.
func (c *copier) borrowString(ctx context.Context) ([]byte, error) {
	var size uint64
	var err error
	if c.fromBinary {
		var signed int32
		signed, err = c.from.ReadI32(ctx)
		if err == nil && signed < 0 {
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

func (c *copier) copyStruct(ctx context.Context, depth int) error {
	if err := c.progress(); err != nil {
		return err
	}
	if _, err := c.from.ReadStructBegin(ctx); err != nil {
		return err
	}
	if err := c.to.WriteStructBegin(ctx, ""); err != nil {
		return err
	}
	for {
		_, typ, id, err := c.from.ReadFieldBegin(ctx)
		if err != nil {
			return err
		}
		if typ == apache.STOP {
			return c.endStruct(ctx)
		}
		if err := c.to.WriteFieldBegin(ctx, "", typ, id); err != nil {
			return err
		}
		if err := c.copyValue(ctx, typ, depth); err != nil {
			return err
		}
	}
}

func (c *copier) endStruct(ctx context.Context) error {
	if err := c.from.ReadStructEnd(ctx); err != nil {
		return err
	}
	if err := c.to.WriteFieldStop(ctx); err != nil {
		return err
	}
	return c.to.WriteStructEnd(ctx)
}

// copyList copies a list, or a set, which both protocols write as they do a list.
// Neither marks the end of a collection.
func (c *copier) copyList(ctx context.Context, depth int) error {
	elementType, size, err := c.from.ReadListBegin(ctx)
	if err != nil {
		return err
	}
	if err := c.to.WriteListBegin(ctx, elementType, size); err != nil {
		return err
	}
	for range size {
		if err := c.copyValue(ctx, elementType, depth); err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) copyMap(ctx context.Context, depth int) error {
	keyType, valueType, size, err := c.from.ReadMapBegin(ctx)
	if err != nil {
		return err
	}
	if err := c.to.WriteMapBegin(ctx, keyType, valueType, size); err != nil {
		return err
	}
	for range size {
		if err := c.copyValue(ctx, keyType, depth); err != nil {
			return err
		}
		if err := c.copyValue(ctx, valueType, depth); err != nil {
			return err
		}
	}
	return nil
}
