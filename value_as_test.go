package ncwire_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ncwire/ncwire"
)

// outcome spells a result, or the cause of its error.
func outcome[T any](result T, err error) string {
	switch {
	case errors.Is(err, strconv.ErrRange):
		return "range"
	case errors.Is(err, strconv.ErrSyntax):
		return "syntax"
	case err != nil:
		return err.Error()
	}
	return fmt.Sprint(result)
}

var accessors = map[string]func(ncwire.Value) string{
	"int8":   func(v ncwire.Value) string { return outcome(v.AsInt(8)) },
	"int64":  func(v ncwire.Value) string { return outcome(v.AsInt(64)) },
	"int0":   func(v ncwire.Value) string { return outcome(v.AsInt(0)) },
	"uint8":  func(v ncwire.Value) string { return outcome(v.AsUint(8)) },
	"uint64": func(v ncwire.Value) string { return outcome(v.AsUint(64)) },
	"uint-1": func(v ncwire.Value) string { return outcome(v.AsUint(-1)) },
	"bool":   func(v ncwire.Value) string { return outcome(v.AsBool()) },
	"binary": func(v ncwire.Value) string { return outcome(v.AsBinary(nil)) },
	"decimal": func(v ncwire.Value) string {
		mantissa, scale, err := v.AsDecimal()
		return outcome(fmt.Sprintf("%de-%d", mantissa, scale), err)
	},
}

func TestAccessorsReadText(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ as, text, want string }{
		{"int8", "127", "127"},
		{"int8", "128", "range"},
		{"int8", "-128", "-128"},
		{"int8", "-129", "range"},
		{"int8", "\n +007\t", "7"},
		{"int8", "", "syntax"},
		{"int8", "-", "syntax"},
		{"int8", "0x1", "syntax"},
		{"int8", "1_0", "syntax"},
		{"int8", "1.0", "syntax"},
		{"int8", "\u00a01", "syntax"},
		{"int0", "0", "range"},
		{"int64", "-9223372036854775808", "-9223372036854775808"},
		{"int64", "9223372036854775808", "range"},
		{"uint8", "255", "255"},
		{"uint8", "256", "range"},
		{"uint8", "-1", "range"},
		{"uint8", "-0", "0"},
		{"uint-1", "0", "range"},
		{"uint64", "18446744073709551615", "18446744073709551615"},
		{"uint64", "18446744073709551616", "range"},
		{"uint64", "36893488147419103232", "range"},
		{"bool", " true ", "true"},
		{"bool", "0", "false"},
		{"bool", "True", "syntax"},
		{"bool", "", "syntax"},
		{"decimal", "1.50", "15e-1"},
		{"decimal", "100", "100e-0"},
		{"decimal", "-0.000", "0e-0"},
		{"decimal", "-9.223372036854775808", "-9223372036854775808e-18"},
		{"decimal", "9.223372036854775808", "range"},
		{"decimal", "922337203685477580.700000", "9223372036854775807e-1"},
		{"decimal", "0." + strings.Repeat("0", 255) + "1", "range"},
		{"decimal", "1.", "syntax"},
		{"decimal", ".5", "syntax"},
		{"decimal", "1e3", "syntax"},
		{"binary", "", "[]"},
		{"binary", "\n  AQ\n\tI= ", "[1 2]"},
		{"binary", "AQI", "syntax"},
		{"binary", "AQJ=", "syntax"},
		{"binary", "AQ==AQ==", "syntax"},
		{"binary", strings.Repeat("A", 254) + "==AAAA", "syntax"},
	} {
		if got := accessors[c.as](ncwire.StringValue(c.text)); got != c.want {
			t.Errorf("%q as %s is %s, want %s", c.text, c.as, got, c.want)
		}
	}
}

func TestAccessorsReadAValueAsItsText(t *testing.T) {
	t.Parallel()
	values := rapid.OneOf(
		rapid.Map(rapid.Int64(), ncwire.IntValue),
		rapid.Map(rapid.Uint64(), ncwire.UintValue),
		rapid.Map(rapid.Bool(), ncwire.BoolValue),
		rapid.Map(rapid.SliceOf(rapid.Byte()), ncwire.BinaryValue),
		rapid.Just(ncwire.QNameValue(ncwire.NewName("urn:x", "true"))),
		rapid.Custom(func(t *rapid.T) ncwire.Value {
			return ncwire.DecimalValue(rapid.Int64().Draw(t, "mantissa"), rapid.Uint8().Draw(t, "scale"))
		}),
	)
	rapid.Check(t, func(t *rapid.T) {
		for _, v := range rapid.SliceOfN(values, 10, 10).Draw(t, "values") {
			for name, as := range accessors {
				if typed, text := as(v.WithMember(2)), as(ncwire.StringValue(v.String())); typed != text {
					t.Fatalf("%v %v as %s is %s, and its text is %s", v.Kind(), v, name, typed, text)
				}
			}
		}
	})
}

func TestAsBinaryAppendsAnyLength(t *testing.T) {
	t.Parallel()
	var octets []byte
	for n := range 600 {
		text := strings.ReplaceAll(base64.StdEncoding.EncodeToString(octets), "A", "A \n")
		got, err := ncwire.StringValue(text).AsBinary([]byte{9})
		if err != nil || !bytes.Equal(got, append([]byte{9}, octets...)) {
			t.Fatalf("%d octets: got %v, %v", n, got, err)
		}
		octets = append(octets, byte(n*7))
	}
}

func TestAccessorsAllocateNothing(t *testing.T) {
	room := make([]byte, 0, 8)
	numbers := []ncwire.Value{ncwire.StringValue(" 1 "), ncwire.UintValue(1), ncwire.IntValue(1)}
	allocations := testing.AllocsPerRun(10, func() {
		for _, v := range numbers {
			_, errInt := v.AsInt(32)
			_, errUint := v.AsUint(32)
			_, errBool := v.AsBool()
			_, _, errDecimal := v.AsDecimal()
			if err := errors.Join(errInt, errUint, errBool, errDecimal); err != nil {
				t.Fatal(err)
			}
		}
		_, _, errDecimal := ncwire.DecimalValue(math.MinInt64, 18).AsDecimal()
		_, errText := ncwire.StringValue("AQID BA==").AsBinary(room)
		_, errOctets := ncwire.BinaryValue(room[:4]).AsBinary(room)
		if err := errors.Join(errDecimal, errText, errOctets); err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}

func TestPrefixIsOnlyAHint(t *testing.T) {
	t.Parallel()
	name := ncwire.NewName("urn:x", "a")
	v := ncwire.PrefixedQNameValue(name, "p").WithMember(2).Clone()
	if v.QName() != name || v.Prefix() != "p" || v.String() != "{urn:x}a" {
		t.Errorf("got %v with the prefix %q", v, v.Prefix())
	}
	if !v.Equal(ncwire.QNameValue(name).WithMember(2)) {
		t.Error("the prefix makes a name differ")
	}
	if v.Equal(ncwire.PrefixedQNameValue(ncwire.NewName("urn:y", "a"), "p").WithMember(2)) {
		t.Error("the prefix makes two names equal")
	}
	for _, other := range []ncwire.Value{ncwire.QNameValue(name), ncwire.StringValue("a"), ncwire.UintValue(1)} {
		if other.Prefix() != "" {
			t.Errorf("%v has the prefix %q", other, other.Prefix())
		}
	}
}
