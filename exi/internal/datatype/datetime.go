package datatype

// A Date-Time (EXI 7.1.8) is up to five components: Year, MonthDay, Time,
// FractionalSecs and TimeZone. A dateShape says which of them a type has. Writing
// parses the text into a moment first, since it may have to move to UTC; reading
// prints each component as it comes.

import (
	"bytes"
	"math"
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
	zoneBias     = maxZoneHours * clockRadix
	minutesInDay = 24 * 60

	dayRadix     = 32 // MonthDay is month*32 + day
	clockRadix   = 64 // Time and TimeZone count minutes and seconds in this base
	maxZoneHours = 14
)

// A dateShape says which components a kind of date has, and what precedes the
// month and the day in its text.
type dateShape struct {
	year, time bool
	month, day string
}

func (s *dateShape) hasMonthDay() bool { return s.month != "" || s.day != "" }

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

// A moment is a date, a time or both. What its type lacks is zero.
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

func (s *dateScanner) require(ok bool) {
	if !ok {
		s.bad = true
	}
}

// skip passes over literal, if that comes next.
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
	s.require(s.skip(separator))
	digits := s.digits()
	n, _ := parseDigits(digits)
	s.require(len(digits) == 2 && least <= int(n) && int(n) <= most)
	return int(n)
}

// year reads four digits or more, and no more than always fit in 64 bits.
func (s *dateScanner) year() int64 {
	negative := s.skip("-")
	digits := s.digits()
	hasSpareZero := len(digits) > 4 && digits[0] == '0'
	s.require(4 <= len(digits) && len(digits) <= int64Digits && !hasSpareZero)
	magnitude, _ := parseDigits(digits)
	year, _ := join(negative, magnitude)
	return year
}

func (s *dateScanner) time(m *moment) {
	m.hour = s.field("", 0, 24)
	m.minute = s.field(":", 0, 59)
	m.second = s.field(":", 0, 60)
	if s.skip(".") {
		digits := s.digits()
		s.require(len(digits) > 0)
		m.fraction = bytes.TrimRight(digits, "0")
	}
}

// zone returns minutes east of UTC.
func (s *dateScanner) zone() int {
	if s.skip("Z") {
		return 0
	}
	west := s.skip("-")
	if !west {
		s.require(s.skip("+"))
	}
	minutes := 60 * s.field("", 0, maxZoneHours)
	minutes += s.field(":", 0, 59)
	if west {
		s.require(minutes <= maxZoneHours*60) // the bias reaches no further
		return -minutes
	}
	return minutes
}

func parseMoment(shape *dateShape, text []byte) (m moment, ok bool) {
	s := dateScanner{rest: text}
	if shape.year {
		m.year = s.year()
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
		if shape.year {
			s.require(s.skip("T"))
		}
		s.time(&m)
	}
	m.zoned = len(s.rest) > 0
	if m.zoned {
		m.zone = s.zone()
	}
	return m, !s.bad && len(s.rest) == 0
}

// addMinutes moves a time, and its date if it has one. Seconds stay as they are.
func (m *moment) addMinutes(minutes int, dated bool) {
	// The extra day keeps the sum from being negative, so that division rounds down.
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
			m.year--
		}
		m.day = m.daysInMonth()
	} else if m.day > m.daysInMonth() {
		m.day -= m.daysInMonth()
		m.month++
		if m.month > 12 {
			m.month = 1
			m.year++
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
		m.addMinutes(0, shape.year) // to hour 0 of the next day
	}

	if shape.year {
		w.Int(m.year - baseYear)
	}
	if shape.hasMonthDay() {
		w.NBit(uint64(m.month*dayRadix+m.day), monthDayBits)
	}
	if shape.time {
		w.NBit(uint64((m.hour*clockRadix+m.minute)*clockRadix+m.second), timeBits)
		w.Bool(len(m.fraction) > 0)
		if len(m.fraction) > 0 && !e.reversedDigits(w, m.fraction) {
			return false
		}
	}
	w.Bool(m.zoned)
	if m.zoned {
		w.NBit(uint64(m.zone/60*clockRadix+m.zone%60+zoneBias), zoneBits)
	}
	return true
}

func (d *Decoder) dateTime(r *bitio.Reader, rep Rep) {
	shape := &dateShapes[rep]
	if shape.year {
		d.year(r)
	}
	if shape.hasMonthDay() {
		monthDay := r.NBit(monthDayBits)
		if shape.month != "" {
			d.field(r, shape.month, monthDay/dayRadix, 1, 12)
		}
		if shape.day != "" {
			d.field(r, shape.day, monthDay%dayRadix, 1, 31)
		}
	}
	if shape.time {
		if shape.year {
			d.Buf = append(d.Buf, 'T')
		}
		d.time(r)
	}
	if zoned := ReadBool(r); zoned {
		d.zone(r)
	}
}

// field appends a separator and two digits.
func (d *Decoder) field(r *bitio.Reader, separator string, n, least, most uint64) {
	if n < least || n > most {
		r.Fail(fault.Malformed("a date or time has %d where %d to %d belongs", n, least, most))
	}
	d.Buf = append(d.Buf, separator...)
	d.Buf = append(d.Buf, byte('0'+n/10), byte('0'+n%10))
}

func (d *Decoder) year(r *bitio.Reader) {
	offset := readInt(r, "a year")
	if offset > math.MaxInt64-baseYear {
		r.Fail(fault.Malformed("a year does not fit in 64 bits"))
	}
	negative, year := split(offset + baseYear)
	if negative {
		d.Buf = append(d.Buf, '-')
	}
	for pad := uint64(1000); pad > max(year, 1); pad /= 10 { // to four digits
		d.Buf = append(d.Buf, '0')
	}
	d.Buf = strconv.AppendUint(d.Buf, year, 10)
}

func (d *Decoder) time(r *bitio.Reader) {
	clock := r.NBit(timeBits)
	d.field(r, "", clock/clockRadix/clockRadix, 0, 24)
	d.field(r, ":", clock/clockRadix%clockRadix, 0, 59)
	d.field(r, ":", clock%clockRadix, 0, 60)
	if hasFraction := ReadBool(r); hasFraction {
		d.Buf = append(d.Buf, '.')
		slices.Reverse(d.digits(r))
	}
}

func (d *Decoder) zone(r *bitio.Reader) {
	west, zone := split(int64(r.NBit(zoneBits)) - zoneBias)
	if zone == 0 {
		d.Buf = append(d.Buf, 'Z')
		return
	}
	sign := "+"
	if west {
		sign = "-"
	}
	d.field(r, sign, zone/clockRadix, 0, maxZoneHours)
	d.field(r, ":", zone%clockRadix, 0, 59)
}
