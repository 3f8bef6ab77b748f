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
func (d *decoder) extend(p *decodePlan, at unsafe.Pointer) unsafe.Pointer {
	slice := (*sliceHeader)(at)
	if slice.len >= longList && slice.len%lengthStep == 0 {
		d.noteLength(p, slice.len+lengthStep)
	}
	if slice.len == slice.cap {
		grow(p, reflect.NewAt(p.typ, at).Elem())
	}
	slice.len++
	return unsafe.Add(slice.data, uintptr(slice.len-1)*p.elem.size)
}

// The arrays that a long list outgrows are most of the garbage of decoding. A list
// that is polled keeps about its length, so a plan guesses that it will be as long
// as in the last message.
const (
	longList   = 256 // the length up to which append doubles, and nothing is guessed
	lengthStep = 64  // how closely a length is followed
	// mostGrowth bounds each step towards the guess, and so what a wrong one wastes.
	mostGrowth = 4
)

// grow makes room in a full slice. It doubles, unless it is heading for the guess.
func grow(p *decodePlan, slice reflect.Value) {
	length := slice.Len()
	if length < longList {
		slice.Grow(1)
		return
	}
	room := int(p.lastLength.Load())
	if room <= length {
		room = 2 * length
	}
	for room/mostGrowth > length {
		room = (room + mostGrowth - 1) / mostGrowth
	}
	grown := reflect.MakeSlice(p.typ, length, room)
	reflect.Copy(grown, slice)
	slice.Set(grown)
}

// noteLength records a length that a slice may reach before it is noted again.
func (d *decoder) noteLength(p *decodePlan, length int) {
	if d.lengths == nil {
		d.lengths = map[*decodePlan]int{}
	}
	d.lengths[p] = max(d.lengths[p], length)
}

// publishLengths makes the lengths of this message the guesses for the next.
func (d *decoder) publishLengths() {
	if len(d.lengths) == 0 {
		return
	}
	for p, length := range d.lengths {
		p.lastLength.Store(int64(length))
	}
	clear(d.lengths)
}

// retract undoes extend.
func retract(at unsafe.Pointer) { (*sliceHeader)(at).len-- }
