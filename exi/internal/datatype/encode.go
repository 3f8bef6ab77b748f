package datatype

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/model/xsd"
)

// An Encoder writes typed values. The zero Encoder is ready to use.
type Encoder struct {
	// Canonical writes hour 24 as the start of the next day, and UTC moves
	// times that have a zone to UTC.
	Canonical, UTC bool
	// ValueSize is the limit of that name, which also bounds numbers.
	ValueSize int

	text, normal, octets []byte // scratch
	key                  bitio.Writer
}

// Size returns the bytes that the encoder holds.
func (e *Encoder) Size() int { return cap(e.text) + cap(e.normal) + cap(e.octets) + e.key.Cap() }

// Text returns the text of v, valid until the next call.
func (e *Encoder) Text(v ncwire.Value) []byte {
	if v.Kind() == ncwire.KindText {
		return v.Bytes()
	}
	e.text = v.Append(e.text[:0])
	return e.text
}

// Encode writes v as a t, which is neither a String nor a List. If the value
// does not fit, it returns false, and the caller must rewind w.
func (e *Encoder) Encode(w *bitio.Writer, t *Type, v ncwire.Value) bool {
	w.Reserve()
	switch t.Rep {
	case Integer, Unsigned, Bounded:
		return e.integer(w, t, v)
	case Enumeration:
		key, ok := e.enumerationKey(t.Item, v)
		i, found := t.index[string(key)]
		w.NBit(i, t.width)
		return ok && found
	case Boolean:
		return e.boolean(w, t, v)
	case PatternedBoolean:
		return writePatternedBoolean(w, Trim(e.Text(v)))
	case Decimal:
		return e.decimal(w, Trim(e.Text(v)))
	case Float:
		return writeFloat(w, Trim(e.Text(v)))
	case Base64, Hex:
		if t.YANG && hasInnerSpace(v) {
			return false
		}
		return e.binary(w, t.Rep, v)
	case String, List, Unknown:
		return false
	default:
		return e.dateTime(w, t.Rep, Trim(e.Text(v)))
	}
}

func hasInnerSpace(v ncwire.Value) bool {
	return v.Kind() == ncwire.KindText && bytes.ContainsAny(Trim(v.Bytes()), " \t\r\n")
}

// enumerationKey returns bytes that are equal for equal values of a type: the
// value's canonical encoding.
func (e *Encoder) enumerationKey(base *Type, v ncwire.Value) ([]byte, bool) {
	if base.Rep == String {
		return e.Normalize(e.Text(v), base.WhiteSpace), true
	}
	canonical, utc := e.Canonical, e.UTC
	e.Canonical = true
	e.UTC = true
	e.key.Reset(true)
	ok := e.Encode(&e.key, base, v)
	e.Canonical = canonical
	e.UTC = utc
	return e.key.Bytes(), ok
}

// boolSpellings is in the order of their codes.
var boolSpellings = [...]string{"false", "0", "true", "1"}

const boolSpellingBits = 2

func (e *Encoder) boolean(w *bitio.Writer, t *Type, v ncwire.Value) bool {
	truth, ok := e.ParseBool(v)
	w.Bool(truth)
	if ok && t.YANG && v.Kind() != ncwire.KindBool {
		return len(Trim(e.Text(v))) > 1 // neither "0" nor "1"
	}
	return ok
}

func writePatternedBoolean(w *bitio.Writer, text []byte) bool {
	for code, spelling := range boolSpellings {
		if string(text) == spelling {
			w.NBit(uint64(code), boolSpellingBits)
			return true
		}
	}
	return false
}

// ParseBool returns the truth of an XML Schema boolean.
func (e *Encoder) ParseBool(v ncwire.Value) (truth, ok bool) {
	if v.Kind() == ncwire.KindBool {
		return v.Bool(), true
	}
	switch string(Trim(e.Text(v))) {
	case "true", "1":
		return true, true
	case "false", "0":
		return false, true
	}
	return false, false
}

// strictBase64 refuses stray bits in the last character, which would be lost.
var strictBase64 = base64.StdEncoding.Strict()

// binary writes a Binary (EXI 7.1.1).
func (e *Encoder) binary(w *bitio.Writer, rep Rep, v ncwire.Value) bool {
	octets, err := e.octetsOf(rep, v)
	if err != nil {
		return false
	}
	w.Uint(uint64(len(octets)))
	w.Octets(octets)
	return true
}

func (e *Encoder) octetsOf(rep Rep, v ncwire.Value) (_ []byte, err error) {
	switch {
	case rep == Hex:
		e.octets, err = hex.AppendDecode(e.octets[:0], Trim(e.Text(v)))
	case v.Kind() == ncwire.KindBinary:
		return v.Bytes(), nil
	default:
		// XML Schema allows white space anywhere in base64.
		e.normal = e.normal[:0]
		for word, rest := CutWord(e.Text(v)); len(word) > 0; word, rest = CutWord(rest) {
			e.normal = append(e.normal, word...)
		}
		e.octets, err = strictBase64.AppendDecode(e.octets[:0], e.normal)
	}
	return e.octets, err
}

// Normalize applies a whiteSpace facet. The result is valid until the next call.
func (e *Encoder) Normalize(text []byte, facet xsd.WhiteSpace) []byte {
	if facet == xsd.Preserve {
		return text
	}
	out := e.normal[:0]
	if facet == xsd.Replace {
		for _, c := range text {
			if events.IsSpace(c) {
				c = ' '
			}
			out = append(out, c)
		}
	} else {
		for word, rest := CutWord(text); len(word) > 0; word, rest = CutWord(rest) {
			if len(out) > 0 {
				out = append(out, ' ')
			}
			out = append(out, word...)
		}
	}
	e.normal = out
	return out
}
