package gotype

// This file reads Go values from memory.
//
// Throughout the emitter, a plan travels with the address of a value of the plan's
// type. That holds at the root, and each step keeps it: offsets and sizes come from
// reflect, a slice is read within its length, and an interface by its dynamic type.
// Nothing is ever written through these addresses.

import (
	"encoding"
	"encoding/binary"
	"reflect"
	"strconv"
	"unicode/utf8"
	"unsafe"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/base/xmlns"
)

// outWords is how every interface value is laid out.
type outWords struct{ typ, data unsafe.Pointer }

// isHeldInWord reports whether an interface holds values of t in its data word.
// Only then is that word nil for the zero value: otherwise it points to one.
func isHeldInWord(t reflect.Type) bool {
	if t.Size() != unsafe.Sizeof(uintptr(0)) || t.Kind() == reflect.Interface {
		return false
	}
	zero := reflect.Zero(t).Interface()
	return (*outWords)(unsafe.Pointer(&zero)).data == nil
}

// dynamic returns the value that an interface holds. The plan is nil if it holds none.
func (p *outPlan) dynamic(at unsafe.Pointer) (*outPlan, unsafe.Pointer) {
	words := (*outWords)(at)
	if words.typ == nil {
		return nil, nil
	}
	var held *outPlan
	if p.typ == outAnyPlan.typ {
		held = outPlanOf(reflect.TypeOf(*(*any)(at)))
	} else {
		held = outPlanOf(reflect.NewAt(p.typ, at).Elem().Elem().Type())
	}
	if held.inWord {
		return held, unsafe.Pointer(&words.data)
	}
	return held, words.data
}

// target returns the value that a pointer or an interface leads to. The plan is
// nil if it leads nowhere.
func (p *outPlan) target(at unsafe.Pointer) (*outPlan, unsafe.Pointer) {
	if p.shape == outInterface {
		return p.dynamic(at)
	}
	if p.isNil(at) {
		return nil, nil
	}
	return p.elem, *(*unsafe.Pointer)(at)
}

func (p *outPlan) isIndirect() bool { return p.shape == outPointer || p.shape == outInterface }

// isNil reports whether the value is a nil pointer or interface: one whose first word is nil.
func (p *outPlan) isNil(at unsafe.Pointer) bool {
	return p.isIndirect() && *(*unsafe.Pointer)(at) == nil
}

// items returns the start and the length of a slice or an array.
func (p *outPlan) items(at unsafe.Pointer) (first unsafe.Pointer, count int) {
	if p.kind == reflect.Array {
		return at, p.typ.Len()
	}
	header := *(*[]struct{})(at) // the same for every type of item
	return unsafe.Pointer(unsafe.SliceData(header)), len(header)
}

// bytes returns a string, or a slice or an array of bytes, which must not be changed.
func (p *outPlan) bytes(at unsafe.Pointer) []byte {
	if p.kind == reflect.String {
		return ncwire.StringValue(*(*string)(at)).Bytes()
	}
	first, count := p.items(at)
	return unsafe.Slice((*byte)(first), count)
}

// isEmpty reports whether "omitempty" leaves the value out.
func (p *outPlan) isEmpty(at unsafe.Pointer) bool {
	switch p.kind {
	case reflect.Pointer, reflect.Interface:
		return p.isNil(at)
	case reflect.Slice, reflect.Array:
		_, count := p.items(at)
		return count == 0
	case reflect.String:
		return *(*string)(at) == ""
	case reflect.Bool:
		return !*(*bool)(at)
	case reflect.Float32:
		return *(*float32)(at) == 0
	case reflect.Float64:
		return *(*float64)(at) == 0
	case reflect.Map:
		return reflect.NewAt(p.typ, at).Elem().Len() == 0
	}
	if p.shape != outScalar {
		return false
	}
	number := outInteger(p.kind, at)
	return number.Uint() == 0 && number.Int() == 0
}

// outInteger reads an integer. One that is not negative counts as unsigned
// whatever its Go type, since most leaves are, and encoders are quickest with those.
func outInteger(kind reflect.Kind, at unsafe.Pointer) ncwire.Value {
	var signed int64
	switch kind {
	case reflect.Uint64:
		return ncwire.UintValue(*(*uint64)(at))
	case reflect.Uint, reflect.Uintptr:
		return ncwire.UintValue(uint64(*(*uint)(at)))
	case reflect.Uint32:
		signed = int64(*(*uint32)(at))
	case reflect.Uint16:
		signed = int64(*(*uint16)(at))
	case reflect.Uint8:
		signed = int64(*(*uint8)(at))
	case reflect.Int64:
		signed = *(*int64)(at)
	case reflect.Int:
		signed = int64(*(*int)(at))
	case reflect.Int32:
		signed = int64(*(*int32)(at))
	case reflect.Int16:
		signed = int64(*(*int16)(at))
	case reflect.Int8:
		signed = int64(*(*int8)(at))
	}
	if signed < 0 {
		return ncwire.IntValue(signed)
	}
	return ncwire.UintValue(uint64(signed))
}

// scalar returns the value of a leaf, which may borrow e.scratch.
func (e *emitter) scalar(plan *outPlan, at unsafe.Pointer) ncwire.Value {
	isInteger := reflect.Int <= plan.kind && plan.kind <= reflect.Uintptr
	if isInteger && e.typed {
		return outInteger(plan.kind, at).WithMember(events.MemberByText)
	}
	return e.legal(e.scalarText(plan, at))
}

// scalarText returns the text of a scalar, which may borrow e.scratch. A boolean's
// costs nothing, and a float has no typed value that keeps its spelling.
func (e *emitter) scalarText(plan *outPlan, at unsafe.Pointer) []byte {
	switch plan.kind {
	case reflect.String, reflect.Slice, reflect.Array:
		return plan.bytes(at)
	case reflect.Bool:
		return ncwire.StringValue(strconv.FormatBool(*(*bool)(at))).Bytes()
	case reflect.Float32:
		e.scratch = strconv.AppendFloat(e.scratch[:0], float64(*(*float32)(at)), 'g', -1, 32)
	case reflect.Float64:
		e.scratch = strconv.AppendFloat(e.scratch[:0], *(*float64)(at), 'g', -1, 64)
	default:
		e.scratch = outInteger(plan.kind, at).Append(e.scratch[:0])
	}
	return e.scratch
}

// legal returns text with U+FFFD for all that XML does not allow. The text may
// be e.scratch, and so may the result borrow that.
func (e *emitter) legal(text []byte) ncwire.Value {
	if isPrintableASCII(text) || firstForbidden(text) == len(text) {
		return ncwire.TextValue(text)
	}
	start := len(e.scratch)
	e.scratch = replaceForbidden(e.scratch, text)
	replaced := e.scratch[start:]
	e.scratch = e.scratch[:start]
	return ncwire.TextValue(replaced)
}

// isPrintableASCII reports whether every byte is from 0x20 to 0x7F.
func isPrintableASCII(text []byte) bool {
	// Subtracting a space sets the top bit of a control character, and bytes beyond
	// ASCII have it already. A borrow between bytes only ever adds to a true find.
	const spaces, topBits = 0x2020202020202020, 0x8080808080808080
	var word, found uint64
	switch size := len(text); {
	case size >= 8:
		// Three words that may overlap cover most text, with no loop whose end is hard to predict.
		first := binary.LittleEndian.Uint64(text)
		second := binary.LittleEndian.Uint64(text[min(8, size-8):])
		found = first | (first - spaces) | second | (second - spaces)
		for i := 16; i < size-8; i += 8 {
			word = binary.LittleEndian.Uint64(text[i:])
			found |= word | (word - spaces)
		}
		word = binary.LittleEndian.Uint64(text[size-8:])
	case size >= 4:
		word = uint64(binary.LittleEndian.Uint32(text))<<32 | uint64(binary.LittleEndian.Uint32(text[size-4:]))
	case size > 0:
		word = spaces&^0xffffff | uint64(text[0])<<16 | uint64(text[size/2])<<8 | uint64(text[size-1])
	default:
		return true
	}
	return (found|word|(word-spaces))&topBits == 0
}

// firstForbidden returns the index of the first byte that is not UTF-8, or starts
// a character that XML does not allow. It returns len(text) if there is none.
func firstForbidden(text []byte) int {
	i := 0
	for i < len(text) {
		r, size := utf8.DecodeRune(text[i:])
		isInvalid := r == utf8.RuneError && size == 1
		if isInvalid || !xmlns.IsChar(r) {
			break
		}
		i += size
	}
	return i
}

func replaceForbidden(dst, text []byte) []byte {
	for {
		allowed := firstForbidden(text)
		dst = append(dst, text[:allowed]...)
		if allowed == len(text) {
			return dst
		}
		_, size := utf8.DecodeRune(text[allowed:])
		dst = utf8.AppendRune(dst, utf8.RuneError)
		text = text[allowed+size:]
	}
}

// marshalerAt returns the value as an interface that its plan has found it to implement.
func marshalerAt[I any](plan *outPlan, at unsafe.Pointer) I {
	pointer := reflect.NewAt(plan.typ, at)
	if plan.needsCopy {
		original := pointer.Elem()
		pointer = reflect.New(plan.typ)
		pointer.Elem().Set(original)
	}
	// A pointer goes into an interface without a copy, and has the value's methods too.
	if marshaler, ok := reflect.TypeAssert[I](pointer); ok {
		return marshaler
	}
	marshaler, _ := reflect.TypeAssert[I](pointer.Elem())
	return marshaler
}

// marshalText returns the text of an [encoding.TextMarshaler], which may borrow e.scratch.
func (e *emitter) marshalText(plan *outPlan, at unsafe.Pointer) ([]byte, error) {
	if plan.has(marshalsByAppending) {
		text, err := marshalerAt[encoding.TextAppender](plan, at).AppendText(e.scratch[:0])
		if err == nil {
			e.scratch = text
			return text, nil
		}
		// The error to report is that of MarshalText.
	}
	return marshalerAt[encoding.TextMarshaler](plan, at).MarshalText()
}

func (e *emitter) marshalValue(plan *outPlan, at unsafe.Pointer) (ncwire.Value, []ncwire.Namespace, error) {
	e.metContract = true
	return marshalerAt[valueMarshaler](plan, at).MarshalValue()
}

// isLeftOut reports whether the value is a valueMarshaler that says that it is zero.
func (e *emitter) isLeftOut(plan *outPlan, at unsafe.Pointer) bool {
	if !plan.has(marshalsUnlessZero) {
		return false
	}
	e.metContract = true
	return marshalerAt[outZeroer](plan, at).IsZero()
}

// lacksReceiver reports whether the value is a nil pointer, on which the first
// of some marshalers that it has cannot be called.
func (p *outPlan) lacksReceiver(at unsafe.Pointer, inOrder ...outMethods) bool {
	if !p.isNil(at) {
		return false
	}
	for _, method := range inOrder {
		if p.has(method) {
			// encoding/xml calls a method that has a pointer receiver even on nil.
			return method == marshalsValue || p.elem.typ.Implements(outContracts[method])
		}
	}
	return false
}

// An outVisit is a pointer, a slice or an interface that is being followed. To
// meet the same one again inside itself is a cycle.
type outVisit struct {
	plan *outPlan
	at   unsafe.Pointer
}

// outTrustedDepth is how many are followed before any is remembered. Real values
// are shallower, and so pay only for the count.
const outTrustedDepth = 64

func (e *emitter) follow(plan *outPlan, at unsafe.Pointer) error {
	e.followed++
	if e.followed <= outTrustedDepth {
		return nil
	}
	return e.remember(outVisit{plan, at})
}

func (e *emitter) remember(visit outVisit) error {
	if e.following[visit] {
		return e.fail(fault.Event("a value of type %v contains itself", visit.plan.typ))
	}
	if e.following == nil {
		e.following = map[outVisit]bool{}
	}
	e.following[visit] = true
	return nil
}

func (e *emitter) unfollow(plan *outPlan, at unsafe.Pointer) {
	if e.followed > outTrustedDepth {
		delete(e.following, outVisit{plan, at})
	}
	e.followed--
}

// each calls visit for what a pointer or an interface leads to, or for each item of a list.
func (e *emitter) each(plan *outPlan, at unsafe.Pointer, visit func(*outPlan, unsafe.Pointer) error) error {
	item := plan.elem
	var first unsafe.Pointer
	count := 1
	if plan.shape == outList {
		first, count = plan.items(at)
	} else {
		item, first = plan.target(at)
	}
	if item == nil || count == 0 {
		return nil
	}
	if err := e.follow(plan, at); err != nil {
		return err
	}
	for i := range uintptr(count) {
		if err := visit(item, unsafe.Add(first, i*item.size)); err != nil {
			return err
		}
	}
	e.unfollow(plan, at)
	return nil
}
