// Package compare measures what each encoding costs for some messages. It is the
// engine of `ncwire bench` and of the benchmarks in package bench.
package compare

import (
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/ncwire/ncwire/transcode"
)

// Each round samples every row once, so a slow spell of the machine falls on
// all of them alike.
const (
	minRounds = 5
	maxRounds = 1000
)

// A Comparison says how to measure.
type Comparison struct {
	Config transcode.Config
	// Time is about how long to take over all the inputs. Large or many inputs
	// take longer, since each needs a few rounds.
	Time time.Duration
	// Progress, if set, is told between samples what part of the work is done.
	Progress func(done float64)
}

// Run measures every encoding, alone and under each compressor, on each input.
// A round trip that fails is an error in its row, not of the run.
func (c Comparison) Run(inputs []*Input) (*Report, error) {
	if len(inputs) == 0 {
		return nil, errors.New("there are no messages to measure")
	}
	compressors, err := Compressors()
	if err != nil {
		return nil, err
	}
	r := &Report{Machine: Machine{runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, runtime.NumCPU(), clockName}}
	encodings := map[bool][]Encoding{} // by Input.Fragment
	for i, in := range inputs {
		if encodings[in.Fragment] == nil {
			if encodings[in.Fragment], err = Encodings(c.Config, in.Fragment); err != nil {
				return nil, err
			}
		}
		m := measurement{deadline: time.Now().Add(c.Time / time.Duration(len(inputs))), progress: func(done float64) {
			if c.Progress != nil {
				c.Progress((float64(i) + done) / float64(len(inputs)))
			}
		}}
		if err := m.run(in, encodings[in.Fragment], append([]Compressor{nil}, compressors...)); err != nil {
			return nil, fmt.Errorf("%s: %w", in.Name, err)
		}
		r.Inputs = append(r.Inputs, m.table)
	}
	r.Total = sum(r.Inputs)
	r.Advice = r.Total.Advise()
	return r, nil
}

// A measurement fills in the table of one input.
type measurement struct {
	deadline time.Time
	progress func(done float64)
	table    Table
	timers   []*Timer
	costs    []*Cost // where the outcome of each timer goes
}

// checkShare is about what part of the work it is to check the round trips.
const checkShare = 0.3

func (m *measurement) run(in *Input, encodings []Encoding, compressors []Compressor) error {
	w, err := NewWorkload(in, encodings)
	if err != nil {
		return err
	}
	rows := make([]Row, len(encodings)*len(compressors))
	m.table = Table{Name: in.Name, Messages: len(in.Messages), XMLBytes: in.Size(), Rows: rows}
	for i := range rows {
		m.prepare(&rows[i], w, encodings[i/len(compressors)], compressors[i%len(compressors)])
		m.progress(checkShare * float64(i+1) / float64(len(rows)))
	}
	runtime.GC() // or the garbage of checking would be collected during the samples
	if err := m.sample(); err != nil {
		return err
	}
	for i, timer := range m.timers {
		if *m.costs[i], err = timer.cost(); err != nil {
			return err
		}
	}
	m.table.derive()
	return nil
}

func (m *measurement) prepare(row *Row, w *Workload, e Encoding, c Compressor) {
	row.Encoding, row.Format = e.Name, string(e.Format)
	if c != nil {
		row.Compressor = c.Name()
	}
	trial, err := w.Trial(e, c)
	if err != nil {
		row.Error = err.Error()
		return
	}
	row.Bytes = trial.Size()
	m.timers = append(m.timers, &Timer{Work: trial.Encode}, &Timer{Work: trial.Decode})
	m.costs = append(m.costs, &row.Encode, &row.Decode)
}

func (m *measurement) sample() error {
	start := time.Now()
	allowed := max(m.deadline.Sub(start), 1)
	for round := 0; round < minRounds || round < maxRounds && time.Now().Before(m.deadline); round++ {
		for i, timer := range m.timers {
			if err := timer.Sample(); err != nil {
				return err
			}
			ofRounds := (float64(round) + float64(i+1)/float64(len(m.timers))) / minRounds
			m.progress(checkShare + (1-checkShare)*min(ofRounds, float64(time.Since(start))/float64(allowed), 1))
		}
	}
	return nil
}
