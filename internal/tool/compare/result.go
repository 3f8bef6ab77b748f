package compare

import (
	"cmp"
	"fmt"
	"slices"
)

// A Report is the outcome of a comparison. Its JSON form is what
// `ncwire bench --json` writes.
type Report struct {
	Machine Machine `json:"machine"`
	// Notes say what a reader must know to judge the figures.
	Notes []string `json:"notes,omitempty"`
	// Total is one pass over all the inputs.
	Total  Table    `json:"total"`
	Advice []Advice `json:"advice"`
	Inputs []Table  `json:"inputs"`
}

// Failure returns the first round trip that one of ncwire's encodings failed.
func (r *Report) Failure() error {
	for _, row := range r.Total.Rows {
		if row.Error != "" && row.Encoding != StandardName {
			return fmt.Errorf("%s failed its round trip on %s", row.Name(), row.Error)
		}
	}
	return nil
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

// Ranking returns ncwire's rows that have figures, the quickest over a link first.
// It leaves out a compressor that saves next to nothing, and could win by noise.
func (t Table) Ranking(bitsPerSecond float64) (rows []Row) {
	const worthwhile = 0.98
	var plain Row
	for _, r := range t.Passed() {
		if r.Compressor == "" {
			plain = r
		}
		if r.Encoding != StandardName && (r == plain || float64(r.Bytes) < worthwhile*float64(plain.Bytes)) {
			rows = append(rows, r)
		}
	}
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
		total.Messages += t.Messages
		total.XMLBytes += t.XMLBytes
		for i, r := range t.Rows {
			so := total.Rows[i]
			if so.Error != "" {
				continue
			}
			if r.Error == "" {
				r.Bytes += so.Bytes
				r.Encode = r.Encode.plus(so.Encode)
				r.Decode = r.Decode.plus(so.Decode)
			}
			total.Rows[i] = r
		}
	}
	total.derive()
	return total
}

// Advice names the encodings that get the messages over a link soonest.
type Advice struct {
	BitsPerSecond float64 `json:"bits_per_second"`
	Best          Choice  `json:"best"`
	// RunnerUp is the best of another format, for a peer that lacks the first.
	RunnerUp Choice `json:"runner_up,omitzero"`
	// Tie is set if those two are within each other's spread.
	Tie bool `json:"tie"`
	// Plain is the best with no compressor on top, which NETCONF cannot negotiate.
	Plain Choice `json:"best_without_compressor"`
}

// A Choice is a row with its time over a link.
type Choice struct {
	Name        string  `json:"name"`
	Nanoseconds float64 `json:"ns"`
	Speedup     float64 `json:"speedup_over_xml"`
}

// Advise returns advice for a slow, an ordinary and a fast link, or none if
// there are no figures for XML.
func (t Table) Advise() (advice []Advice) {
	if t.Rows[0].Error != "" {
		return nil
	}
	for _, speed := range []float64{1e6, 100e6, 10e9} {
		choose := func(r Row) Choice { return Choice{r.Name(), r.Time(speed), t.Rows[0].Time(speed) / r.Time(speed)} }
		ranking := t.Ranking(speed)
		best, plain := ranking[0], ranking[slices.IndexFunc(ranking, func(r Row) bool { return r.Compressor == "" })]
		a := Advice{BitsPerSecond: speed, Best: choose(best), Plain: choose(plain)}
		if i := slices.IndexFunc(ranking, func(r Row) bool { return r.Format != best.Format }); i >= 0 {
			a.RunnerUp = choose(ranking[i])
			a.Tie = a.RunnerUp.Nanoseconds-a.Best.Nanoseconds <= best.CPU().Spread+ranking[i].CPU().Spread
		}
		advice = append(advice, a)
	}
	return advice
}
