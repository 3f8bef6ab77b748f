package gotype

import (
	"reflect"
	"unsafe"
)

// chunks hands out the memory of short strings and of numbers behind pointers,
// many to an allocation. No part is handed out twice. A chunk is small, since
// whoever keeps one value keeps all of it.
type chunks struct {
	text  []byte // filled up to its length
	words []uint64
}

const (
	textChunkSize = 1024
	longestShared = textChunkSize / 8 // so at most an eighth of a chunk is wasted
	wordsPerChunk = 32
)

// string returns a copy of text.
func (c *chunks) string(text []byte) string {
	if len(text) == 0 || len(text) > longestShared {
		return string(text)
	}
	if len(text) > cap(c.text)-len(c.text) {
		c.text = make([]byte, 0, textChunkSize)
	}
	start := len(c.text)
	c.text = c.text[:start+len(text)]
	copy(c.text[start:], text)
	// These bytes are never written again.
	return unsafe.String(&c.text[start], len(text))
}

// word returns zeroed memory that suits any number or boolean.
func (c *chunks) word() unsafe.Pointer {
	if len(c.words) == 0 {
		c.words = make([]uint64, wordsPerChunk)
	}
	word := &c.words[0]
	c.words = c.words[1:]
	return unsafe.Pointer(word)
}

// deref returns what a pointer points to, which it allocates if need be.
func (d *decoder) deref(p *decodePlan, at unsafe.Pointer) unsafe.Pointer {
	pointer := (*unsafe.Pointer)(at)
	if *pointer != nil {
		return *pointer
	}
	switch p.elem.form {
	case formBool, formInt, formUint, formFloat:
		*pointer = d.chunks.word()
	case formString:
		*pointer = unsafe.Pointer(new(string))
	default:
		*pointer = reflect.New(p.elem.typ).UnsafePointer()
	}
	return *pointer
}

// A sliceHeader is how every slice is laid out, whatever its elements.
type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

// extend makes a slice one element longer, and returns the address of that element.
func extend(p *decodePlan, at unsafe.Pointer) unsafe.Pointer {
	slice := (*sliceHeader)(at)
	if slice.len == slice.cap {
		reflect.NewAt(p.typ, at).Elem().Grow(max(slice.len, 1))
	}
	slice.len++
	return unsafe.Add(slice.data, uintptr(slice.len-1)*p.elem.size)
}

// retract undoes extend.
func retract(at unsafe.Pointer) { (*sliceHeader)(at).len-- }
