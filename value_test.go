package ncwire_test

import (
	"math"
	"testing"

	"github.com/ncwire/ncwire"
)

func TestValueText(t *testing.T) {
	tests := []struct {
		value ncwire.Value
		kind  ncwire.ValueKind
		want  string
	}{
		{ncwire.Value{}, ncwire.KindText, ""},
		{ncwire.StringValue("é"), ncwire.KindText, "é"},
		{ncwire.TextValue([]byte("up")), ncwire.KindText, "up"},
		{ncwire.IntValue(math.MinInt64), ncwire.KindInt, "-9223372036854775808"},
		{ncwire.UintValue(math.MaxUint64), ncwire.KindUint, "18446744073709551615"},
		{ncwire.BoolValue(true), ncwire.KindBool, "true"},
		{ncwire.BoolValue(false), ncwire.KindBool, "false"},
		{ncwire.DecimalValue(0, 3), ncwire.KindDecimal, "0.0"},
		{ncwire.DecimalValue(1000, 2), ncwire.KindDecimal, "10.0"},
		{ncwire.DecimalValue(257, 2), ncwire.KindDecimal, "2.57"},
		{ncwire.DecimalValue(-50, 4), ncwire.KindDecimal, "-0.005"},
		{ncwire.DecimalValue(25, 2), ncwire.KindDecimal, "0.25"},
		{ncwire.DecimalValue(math.MinInt64, 18), ncwire.KindDecimal, "-9.223372036854775808"},
		{ncwire.BinaryValue([]byte{0xff, 0}), ncwire.KindBinary, "/wA="},
		{ncwire.QNameValue(ncwire.NewName("urn:x", "eth")), ncwire.KindQName, "{urn:x}eth"},
	}
	for i, tt := range tests {
		if got := tt.value.String(); got != tt.want || tt.value.Kind() != tt.kind {
			t.Errorf("got %q of kind %d, want %q of kind %d", got, tt.value.Kind(), tt.want, tt.kind)
		}
		for j, other := range tests {
			if got := tt.value.Clone().Equal(other.value); got != (i == j) {
				t.Errorf("%q.Equal(%q) = %v", tt.value, other.value, got)
			}
		}
	}
}

func TestValueKindNames(t *testing.T) {
	for kind, want := range map[ncwire.ValueKind]string{ncwire.KindText: "KindText", ncwire.KindQName: "KindQName", 7: "ValueKind(7)"} {
		if got := kind.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestValueOfAnotherKindIsZero(t *testing.T) {
	text, number := ncwire.StringValue("12"), ncwire.IntValue(12)
	mantissa, _ := text.Decimal()
	if text.Int() != 0 || text.Uint() != 0 || text.Bool() || mantissa != 0 || text.QName() != (ncwire.Name{}) {
		t.Error("text reads as another kind")
	}
	if number.Bytes() != nil || ncwire.IntValue(0).IsEmpty() {
		t.Error("a number reads as text")
	}
}

func TestValueMember(t *testing.T) {
	v := ncwire.DecimalValue(15, 1).WithMember(3)
	if v.Member() != 3 || v.String() != "1.5" {
		t.Errorf("got member %d of %q, want 3 of 1.5", v.Member(), v)
	}
	if got := v.WithMember(1 << 16).Member(); got != 0 {
		t.Errorf("a member out of range reads as %d, want 0", got)
	}
}
