package datatype

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/ncwire/ncwire/exi/internal/bitio"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// The fixed parts of a Date-Time (EXI table 7-3).
const (
	baseYear     = 2000
	monthDayBits = 9
	timeBits     = 17
	zoneBits     = 11
	zoneBias     = 14 * 64
	minutesInDay = 24 * 60
)

// A dateShape says which components a kind of date has, and what precedes the
// month and the day in its text.
type dateShape struct {
	year, time bool
	month, day string
}

var dateShapes = [...]dateShape{
	DateTime:   {year: true, month: "-", day: "-", time: true},
	Date:       {year: true, month: "-", day: "-"},
	Time:       {time: true},
	GYearMonth: {year: true, month: "-"},
	GYear:      {year: true},
	GMonthDay:  {month: "--", day: "-"},
	GMonth:     {month: "--"},
	GDay:       {day: "---"},
}

type moment struct {
	year                             int64
	month, day, hour, minute, second int
	fraction                         []byte // with no trailing zeros
	zoned                            bool
	zone                             int // minutes east of UTC
}

// A dateScanner reads the text of a date. A fault sticks.
type dateScanner struct {
	rest []byte
	bad  bool
}

func (s *dateScanner) skip(literal string) bool {
	found := len(s.rest) >= len(literal) && string(s.rest[:len(literal)]) == literal
	if found {
		s.rest = s.rest[len(literal):]
	}
	return found
}

func (s *dateScanner) digits() []byte {
	digits := s.rest[:countDigits(s.rest)]
	s.rest = s.rest[len(digits):]
	return digits
}

// field reads a separator and two digits.
func (s *dateScanner) field(separator string, least, most int) int {
	separated, digits := s.skip(separator), s.digits()
	n, _ := parseDigits(digits)
	s.bad = s.bad || !separated || len(digits) != 2 || int(n) < least || int(n) > most
	return int(n)
}

func parseMoment(shape *dateShape, text []byte) (m moment, ok bool) {
	s := dateScanner{rest: text}
	if shape.year {
		negative, digits := s.skip("-"), s.digits()
		magnitude, _ := parseDigits(digits)
		m.year, _ = join(negative, magnitude)
		s.bad = len(digits) < 4 || len(digits) > 18 || len(digits) > 4 && digits[0] == '0'
	}
	if shape.month != "" {
		m.month = s.field(shape.month, 1, 12)
	}
	if shape.day != "" {
		m.day = s.field(shape.day, 1, 31)
	} else if !shape.year && !shape.time {
		s.skip("--") // the first edition of XML Schema spelled a month "--MM--"
	}
	if shape.time {
		s.bad = s.bad || shape.year && !s.skip("T")
		m.hour, m.minute, m.second = s.field("", 0, 24), s.field(":", 0, 59), s.field(":", 0, 60)
		if s.skip(".") {
			digits := s.digits()
			m.fraction, s.bad = bytes.TrimRight(digits, "0"), s.bad || len(digits) == 0
		}
	}
	m.zoned = len(s.rest) > 0
	if m.zoned && !s.skip("Z") {
		west := s.skip("-")
		s.bad = s.bad || !west && !s.skip("+")
		m.zone = s.field("", 0, 14)*60 + s.field(":", 0, 59)
		if west {
			m.zone = -m.zone
		}
	}
	return m, !s.bad && len(s.rest) == 0 && m.zone >= -14*60
}

// addMinutes moves a time, and its date if it has one. Seconds stay as they are.
func (m *moment) addMinutes(minutes int, dated bool) {
	minutes += m.hour*60 + m.minute + minutesInDay
	days := minutes/minutesInDay - 1
	m.hour = minutes % minutesInDay / 60
	m.minute = minutes % 60
	if !dated || days == 0 {
		return
	}
	m.day += days
	if m.day < 1 {
		m.month--
		if m.month < 1 {
			m.month = 12
			m.year = m.year - 1
		}
		m.day = m.daysInMonth()
	} else if m.day > m.daysInMonth() {
		m.day -= m.daysInMonth()
		m.month++
		if m.month > 12 {
			m.month = 1
			m.year = m.year + 1
		}
	}
}

func (m *moment) daysInMonth() int {
	switch m.month {
	case 2:
		if m.year%4 == 0 && (m.year%100 != 0 || m.year%400 == 0) {
			return 29
		}
		return 28
	case 4, 6, 9, 11:
		return 30
	}
	return 31
}

func (e *Encoder) dateTime(w *bitio.Writer, rep Rep, text []byte) bool {
	shape := &dateShapes[rep]
	m, ok := parseMoment(shape, text)
	if !ok {
		return false
	}
	if shape.time && e.UTC && m.zoned {
		m.addMinutes(-m.zone, shape.year)
		m.zone = 0
	} else if e.Canonical && m.hour == 24 {
		m.addMinutes(0, shape.year)
	}
	if shape.year {
		writeInt(w, m.year-baseYear)
	}
	if shape.month != "" || shape.day != "" {
		w.NBit(uint64(m.month*32+m.day), monthDayBits)
	}
	if shape.time {
		w.NBit(uint64((m.hour*64+m.minute)*64+m.second), timeBits)
		w.Bool(len(m.fraction) > 0)
		if len(m.fraction) > 0 && !e.reversedDigits(w, m.fraction) {
			return false
		}
	}
	w.Bool(m.zoned)
	if m.zoned {
		w.NBit(uint64(m.zone/60*64+m.zone%60+zoneBias), zoneBits)
	}
	return true
}

func (d *Decoder) dateTime(r *bitio.Reader, rep Rep) {
	field := func(separator string, n, least, most uint64) {
		if n < least || n > most {
			r.Fail(fault.Malformed("a date or time has %d where %d to %d belongs", n, least, most))
		}
		d.Buf = append(append(d.Buf, separator...), byte('0'+n/10), byte('0'+n%10))
	}
	shape := &dateShapes[rep]
	if shape.year {
		offset := readInt(r, "a year")
		if offset+baseYear < offset {
			r.Fail(fault.Malformed("a year does not fit in 64 bits"))
		}
		negative, year := split(offset + baseYear)
		if negative {
			d.Buf = append(d.Buf, '-')
		}
		for pad := uint64(1000); pad > max(year, 1); pad /= 10 {
			d.Buf = append(d.Buf, '0')
		}
		d.Buf = strconv.AppendUint(d.Buf, year, 10)
	}
	if shape.month != "" || shape.day != "" {
		monthDay := r.NBit(monthDayBits)
		if shape.month != "" {
			field(shape.month, monthDay/32, 1, 12)
		}
		if shape.day != "" {
			field(shape.day, monthDay%32, 1, 31)
		}
	}
	if shape.time {
		if shape.year {
			d.Buf = append(d.Buf, 'T')
		}
		clock := r.NBit(timeBits)
		field("", clock>>12, 0, 24)
		field(":", clock>>6%64, 0, 59)
		field(":", clock%64, 0, 60)
		if ReadBool(r) {
			d.Buf = append(d.Buf, '.')
			slices.Reverse(d.digits(r))
		}
	}
	if !ReadBool(r) {
		return
	}
	west, zone := split(int64(r.NBit(zoneBits)) - zoneBias)
	switch {
	case zone == 0:
		d.Buf = append(d.Buf, 'Z')
		return
	case west:
		field("-", zone/64, 0, 14)
	default:
		field("+", zone/64, 0, 14)
	}
	field(":", zone%64, 0, 59)
}
