package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/apache/thrift/lib/go/thrift"
)

// addThrift makes the calls on the compact protocol that generated code would,
// without the structs that it would also fill.
func (s *session) addThrift() error {
	return s.addRow("apache/thrift", func(m *subject) (cell, error) {
		data, err := m.as("thrift")
		if err != nil {
			return cell{}, err
		}
		buffer := thrift.NewTMemoryBuffer()
		w := &thriftWalker{ctx: context.Background(), protocol: thrift.NewTCompactProtocolConf(buffer, nil), recording: true}
		read := func() error {
			buffer.Reset()
			_, _ = buffer.Write(data) // memory does not fail
			return w.read(thrift.STRUCT)
		}
		write := func() error {
			buffer.Reset()
			return w.write()
		}

		// The first read records the items that every write replays.
		if err := read(); err != nil {
			return cell{}, err
		}
		if err := write(); err != nil {
			return cell{}, err
		}
		if !bytes.Equal(buffer.Bytes(), data) {
			return cell{}, errors.New("it does not write back what it read")
		}
		w.recording = false
		return localCell(len(data), read, write), nil
	})
}

// A thriftItem is a value, the start of a struct, a list or a field, or STOP.
type thriftItem struct {
	kind   thrift.TType // VOID for a field
	of     thrift.TType // the field, or the list's elements
	number int64
	text   []byte
}

// A thriftWalker reads a message with no schema, and writes the items that it has recorded.
type thriftWalker struct {
	ctx       context.Context
	protocol  *thrift.TCompactProtocol
	recording bool
	items     []thriftItem
}

func (w *thriftWalker) record(item thriftItem) {
	if w.recording {
		w.items = append(w.items, item)
	}
}

func (w *thriftWalker) read(kind thrift.TType) (err error) {
	p := w.protocol
	item := thriftItem{kind: kind}
	switch kind {
	case thrift.STRUCT:
		return w.readStruct()
	case thrift.LIST:
		return w.readList()
	case thrift.STRING:
		item.text, err = p.ReadBinary(w.ctx)
	case thrift.BOOL:
		var truth bool
		truth, err = p.ReadBool(w.ctx)
		if truth {
			item.number = 1
		}
	case thrift.I16, thrift.I32, thrift.I64: // alike in this protocol
		item.number, err = p.ReadI64(w.ctx)
	default:
		err = fmt.Errorf("a value of type %v", kind)
	}
	w.record(item)
	return err
}

func (w *thriftWalker) readList() error {
	of, size, err := w.protocol.ReadListBegin(w.ctx)
	if err != nil {
		return err
	}
	w.record(thriftItem{kind: thrift.LIST, of: of, number: int64(size)})
	for range size {
		if err := w.read(of); err != nil {
			return err
		}
	}
	return nil
}

func (w *thriftWalker) readStruct() error {
	if _, err := w.protocol.ReadStructBegin(w.ctx); err != nil {
		return err
	}
	w.record(thriftItem{kind: thrift.STRUCT})
	for {
		_, of, id, err := w.protocol.ReadFieldBegin(w.ctx)
		if err != nil {
			return err
		}
		if of == thrift.STOP {
			w.record(thriftItem{kind: of})
			return w.protocol.ReadStructEnd(w.ctx)
		}
		w.record(thriftItem{kind: thrift.VOID, of: of, number: int64(id)})
		if err := w.read(of); err != nil {
			return err
		}
	}
}

func (w *thriftWalker) write() (err error) {
	p := w.protocol
	for i := 0; i < len(w.items) && err == nil; i++ {
		switch item := &w.items[i]; item.kind {
		case thrift.VOID:
			err = p.WriteFieldBegin(w.ctx, "", item.of, int16(item.number))
		case thrift.STRUCT:
			err = p.WriteStructBegin(w.ctx, "")
		case thrift.STOP:
			err = p.WriteFieldStop(w.ctx)
			if err == nil {
				err = p.WriteStructEnd(w.ctx)
			}
		case thrift.LIST:
			err = p.WriteListBegin(w.ctx, item.of, int(item.number))
		case thrift.STRING:
			err = p.WriteBinary(w.ctx, item.text)
		case thrift.BOOL:
			err = p.WriteBool(w.ctx, item.number == 1)
		default:
			err = p.WriteI64(w.ctx, item.number)
		}
	}
	return err
}
