package structs

import (
	"fmt"
	"strconv"

	"github.com/ncwire/ncwire"
)

// maxFractionDigits is the most that a decimal64 can have (RFC 7950, section 9.3.4).
const maxFractionDigits = 18

// A Decimal64 is an exact decimal number (RFC 7950, section 9.3). It keeps no
// trailing zeros, so two are equal under == exactly when their numbers are.
// The zero Decimal64 is 0, and is written: use a pointer for an optional leaf.
type Decimal64 struct {
	mantissa int64
	scale    uint8
}

// NewDecimal64 returns mantissa / 10^scale. A number with more than 18 fraction
// digits is an error when it is written.
func NewDecimal64(mantissa int64, scale uint8) Decimal64 {
	mantissa, scale, _ = ncwire.DecimalValue(mantissa, scale).AsDecimal() // a decimal always converts
	return Decimal64{mantissa, scale}
}

// ParseDecimal64 reads a number such as "-12.50".
func ParseDecimal64(text string) (Decimal64, error) {
	if text == "" {
		return Decimal64{}, fmt.Errorf("an empty text is no decimal64: %w", strconv.ErrSyntax)
	}
	var d Decimal64
	err := d.UnmarshalValue(ncwire.StringValue(text), nil)
	return d, err
}

// Parts returns the number as mantissa / 10^scale, with the least scale that serves.
func (d Decimal64) Parts() (mantissa int64, scale uint8) { return d.mantissa, d.scale }

// Float64 returns the nearest floating-point number.
func (d Decimal64) Float64() float64 {
	// Dividing would round twice. The text is always a number within range.
	f, _ := strconv.ParseFloat(d.String(), 64)
	return f
}

// Equal reports whether d == e, for packages that compare by this method.
func (d Decimal64) Equal(e Decimal64) bool { return d == e }

// String returns the canonical form, such as "-12.5" or "3.0".
func (d Decimal64) String() string { return d.value().String() }

func (d Decimal64) value() ncwire.Value { return ncwire.DecimalValue(d.mantissa, d.scale) }

func (d Decimal64) check() error {
	if d.scale > maxFractionDigits {
		return fmt.Errorf("%v has more than the %d fraction digits of a decimal64: %w", d, maxFractionDigits, strconv.ErrRange)
	}
	return nil
}

// MarshalValue implements [ValueMarshaler].
func (d Decimal64) MarshalValue() (ncwire.Value, []ncwire.Namespace, error) {
	return d.value(), nil, d.check()
}

// UnmarshalValue implements [ValueUnmarshaler]. An empty leaf, such as one that
// an edit deletes, gives 0, as it does for Go's own numbers.
func (d *Decimal64) UnmarshalValue(v ncwire.Value, _ Scope) error {
	if v.IsEmpty() {
		*d = Decimal64{}
		return nil
	}
	mantissa, scale, err := v.AsDecimal()
	if err != nil {
		return err
	}
	read := Decimal64{mantissa, scale}
	if err := read.check(); err != nil {
		return err
	}
	*d = read
	return nil
}

// MarshalText implements [encoding.TextMarshaler].
func (d Decimal64) MarshalText() ([]byte, error) { return marshalText(d) }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Decimal64) UnmarshalText(text []byte) error {
	return d.UnmarshalValue(ncwire.TextValue(text), nil)
}
