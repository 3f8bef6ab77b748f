package units

import "testing"

func TestUnits(t *testing.T) {
	for _, c := range [][2]string{
		{Duration(5), "5.00 ns"}, {Duration(9.996), "10.0 ns"}, {Duration(999.6), "1.00 µs"}, {Duration(123_456_789), "123 ms"},
		{Duration(2e12), "2000 s"}, {RoundDuration(2e4), "20 µs"}, {Size(0), "0 B"}, {Size(100), "100 B"}, {Size(1500), "1.5 kB"},
		{Speed(1e10), "10 Gbit/s"}, {Grouped(999), "999"}, {Grouped(1_234_567), "1,234,567"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
