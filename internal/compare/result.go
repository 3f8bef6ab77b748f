package compare

import (
	"cmp"
	"slices"
)

// A Report is the outcome of a comparison. Its JSON form is what
// `ncwire bench --json` writes.
type Report struct {
	Machine Machine `json:"machine"`
	// Total is one pass over all the inputs.
	Total  Table    `json:"total"`
	Advice []Advice `json:"advice"`
	Inputs []Table  `json:"inputs"`
}

// A Machine is where a comparison ran.
type Machine struct {
	Go       string `json:"go"`
	Platform string `json:"platform"`
	Cores    int    `json:"cores"`
	Clock    string `json:"clock"`
}

// A Table holds what each encoding costs for some messages. Its first row is XML.
type Table struct {
	Name     string `json:"name"`
	Messages int    `json:"messages"`
	XMLBytes int64  `json:"xml_bytes"`
	Rows     []Row  `json:"rows"`
}

// A Row is what one encoding, with or without a compressor, costs for all the
// messages of a table.
type Row struct {
	Encoding   string `json:"encoding"`
	Format     string `json:"format"`
	Compressor string `json:"compressor,omitempty"`
	// Error says why the round trip failed. There are then no figures.
	Error  string  `json:"error,omitempty"`
	Bytes  int64   `json:"bytes,omitempty"`
	Share  float64 `json:"share_of_xml,omitempty"`
	Encode Cost    `json:"encode,omitzero"`
	Decode Cost    `json:"decode,omitzero"`
	// Noisy is set if either time has a spread of more than [NoisySpread].
	Noisy bool `json:"noisy"`
}

// NoisySpread is the most spread, as a part of the time, that a quiet run has.
const NoisySpread = 0.1

// A Cost is the price of one direction.
type Cost struct {
	Nanoseconds float64 `json:"ns"`        // the median of the samples
	Spread      float64 `json:"spread_ns"` // half their interquartile range
	Allocs      uint64  `json:"allocs"`
}

func (c Cost) plus(d Cost) Cost {
	return Cost{c.Nanoseconds + d.Nanoseconds, c.Spread + d.Spread, c.Allocs + d.Allocs}
}

// Name returns the encoding with its compressor.
func (r Row) Name() string {
	if r.Compressor == "" {
		return r.Encoding
	}
	return r.Encoding + " + " + r.Compressor
}

// CPU returns the cost of encoding and then decoding.
func (r Row) CPU() Cost { return r.Encode.plus(r.Decode) }

// Time returns the nanoseconds to encode, to cross a link and to decode, one
// after another.
func (r Row) Time(bitsPerSecond float64) float64 {
	return r.CPU().Nanoseconds + 8e9*float64(r.Bytes)/bitsPerSecond
}

// Passed returns the rows that have figures.
func (t Table) Passed() []Row {
	return slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { return r.Error != "" })
}

// Ranking returns the rows that have figures, the quickest over a link first.
func (t Table) Ranking(bitsPerSecond float64) []Row {
	rows := t.Passed()
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(a.Time(bitsPerSecond), b.Time(bitsPerSecond)) })
	return rows
}

// derive fills in the fields that follow from the others.
func (t Table) derive() {
	for i, r := range t.Rows {
		t.Rows[i].Share = float64(r.Bytes) / float64(t.XMLBytes)
		t.Rows[i].Noisy = r.Encode.Spread > NoisySpread*r.Encode.Nanoseconds || r.Decode.Spread > NoisySpread*r.Decode.Nanoseconds
	}
}

// sum adds up tables that have the same rows. A row that failed anywhere has
// no total, since it would be a total of less.
func sum(tables []Table) Table {
	total := Table{Name: "total", Rows: make([]Row, len(tables[0].Rows))}
	for _, t := range tables {
		total.Messages, total.XMLBytes = total.Messages+t.Messages, total.XMLBytes+t.XMLBytes
		for i, r := range t.Rows {
			switch so := total.Rows[i]; {
			case so.Error != "":
				continue
			case r.Error != "":
				r.Error = t.Name + ": " + r.Error
			default:
				r.Bytes, r.Encode, r.Decode = r.Bytes+so.Bytes, r.Encode.plus(so.Encode), r.Decode.plus(so.Decode)
			}
			total.Rows[i] = r
		}
	}
	total.derive()
	return total
}

// Advice names the encoding that gets the messages over a link soonest.
type Advice struct {
	BitsPerSecond float64 `json:"bits_per_second"`
	Best          string  `json:"best"`
	Nanoseconds   float64 `json:"ns"`
	Speedup       float64 `json:"speedup_over_xml"`
	// RunnerUp is the best of another format, for a peer that lacks the first.
	RunnerUp            string  `json:"runner_up,omitempty"`
	RunnerUpNanoseconds float64 `json:"runner_up_ns,omitempty"`
	// Tie is set if the two are within each other's spread.
	Tie bool `json:"tie"`
}

// Advise returns advice for a slow, an ordinary and a fast link, or none if
// there are no figures for XML.
func (t Table) Advise() (advice []Advice) {
	if t.Rows[0].Error != "" {
		return nil
	}
	for _, speed := range []float64{1e6, 100e6, 10e9} {
		ranking := t.Ranking(speed)
		best := ranking[0]
		a := Advice{BitsPerSecond: speed, Best: best.Name(), Nanoseconds: best.Time(speed), Speedup: t.Rows[0].Time(speed) / best.Time(speed)}
		if i := slices.IndexFunc(ranking, func(r Row) bool { return r.Format != best.Format }); i >= 0 {
			a.RunnerUp, a.RunnerUpNanoseconds = ranking[i].Name(), ranking[i].Time(speed)
			a.Tie = a.RunnerUpNanoseconds-a.Nanoseconds <= best.CPU().Spread+ranking[i].CPU().Spread
		}
		advice = append(advice, a)
	}
	return advice
}
