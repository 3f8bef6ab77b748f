package datatype

import (
	"bytes"
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/exi/internal/bitio"
)

func TestFastPathAgreesWithSlowPath(t *testing.T) {
	t.Parallel()
	values := []ncwire.Value{
		ncwire.BoolValue(true), ncwire.BoolValue(false), ncwire.IntValue(-2), ncwire.IntValue(3), ncwire.IntValue(math.MinInt64),
		ncwire.DecimalValue(5, 1), ncwire.BinaryValue([]byte("true")), ncwire.BinaryValue([]byte("12")), ncwire.StringValue(""),
	}
	for text := range strings.SplitSeq("true,false,1,0,007,+1,-1, 2,x,b,q,999999999999,9999999999999,18446744073709551617", ",") {
		values = append(values, ncwire.StringValue(text))
	}
	for shift := range 64 {
		values = append(values, ncwire.UintValue(1<<shift), ncwire.UintValue(1<<shift-1))
	}
	for _, dt := range []*Type{
		{Rep: Unsigned}, {Rep: Boolean}, {Rep: Boolean, YANG: true},
		{Rep: Bounded, min: -3, count: 7, width: 3}, {Rep: Bounded, min: 2, count: 200, width: 8}, {Rep: Bounded, min: math.MinInt64, count: 2, width: 1},
		newEnumeration(Untyped, strings.Split("b,x,b,1,true", ",")), newEnumeration(Untyped, strings.Split("abcdefghijklmnopqb", "")),
	} {
		var written, read int
		for _, v := range values {
			var long, short bitio.Writer
			fits := (&Encoder{}).Encode(&long, dt, v)
			long.Align()
			if code, n, ok := dt.Short(v); ok {
				short.Reserve()
				short.Bits(code, n)
				short.Align()
				if !fits || !bytes.Equal(short.Bytes(), long.Bytes()) {
					t.Errorf("representation %d: %v is written as %x, want %x", dt.Rep, v, short.Bytes(), long.Bytes())
				}
				written++
			}
			var a, b bitio.Reader
			a.Reset(bytes.NewReader(long.Bytes()))
			b.Reset(bytes.NewReader(long.Bytes()))
			a.Fill()
			if got, ok := dt.ReadShort(&a); ok && fits {
				if want := (&Decoder{}).Decode(&b, dt); !got.Equal(want) || a.Offset() != b.Offset() {
					t.Errorf("representation %d: %v is read as %v", dt.Rep, want, got)
				}
				read++
			}
		}
		if !dt.HasShort() || read == 0 || written == 0 && dt.min != math.MinInt64 {
			t.Errorf("representation %d: %d values were written and %d read by the shortcut", dt.Rep, written, read)
		}
	}
	if (&Type{Rep: Bounded, bigMin: big.NewInt(1)}).HasShort() {
		t.Error("a range beyond 64 bits has a shortcut")
	}
}
