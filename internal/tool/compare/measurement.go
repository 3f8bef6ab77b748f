package compare

import (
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

// checkShare is about what part of the work it is to check the round trips.
const checkShare = 0.3

// A measurement fills in the table of one input.
type measurement struct {
	deadline time.Time
	progress func(done float64)
	table    Table
	timers   []*[2]Timer // for each row, encoding and decoding; nil if it failed
}

// A Runner is a [Trial] or a [Standard].
type Runner interface {
	Size() int64
	Encode() error
	Decode() error
}

func (m *measurement) run(in *Input, encodings []Encoding, compressors []Compressor) error {
	w, err := NewWorkload(in, encodings)
	if err != nil {
		return err
	}
	m.table = Table{Name: in.Name, Messages: len(in.Messages), XMLBytes: in.Size()}
	for i, e := range encodings {
		m.addEncoding(w, e, compressors)
		if e.Format == transcode.XML {
			standard, err := NewStandard(in)
			m.add(Row{Encoding: StandardName, Format: string(e.Format)}, standard, err)
		}
		m.progress(checkShare * float64(i+1) / float64(len(encodings)))
	}
	runtime.GC() // or the garbage of checking would be collected during the samples
	if err := m.sample(); err != nil {
		return err
	}
	for i, pair := range m.timers {
		if pair == nil {
			continue
		}
		for j, cost := range [...]*Cost{&m.table.Rows[i].Encode, &m.table.Rows[i].Decode} {
			*cost, err = pair[j].cost()
			if err != nil {
				return err
			}
		}
	}
	m.table.derive()
	return nil
}

// addEncoding adds the rows of an encoding. XML is the one to beat, so it also
// gets the compressors' other levels.
func (m *measurement) addEncoding(w *Workload, e Encoding, compressors []Compressor) {
	row := Row{Encoding: e.Name, Format: string(e.Format)}
	plain, plainErr := w.Trial(e)
	m.add(row, plain, plainErr)
	for _, c := range compressors {
		if c.tuned && e.Format != transcode.XML {
			continue
		}
		trial, err := plain, plainErr
		if err == nil {
			trial, err = plain.Under(c)
		}
		row.Compressor = c.Name
		m.add(row, trial, err)
	}
}

func (m *measurement) add(row Row, runner Runner, err error) {
	var pair *[2]Timer
	if err != nil {
		row.Error = err.Error()
	} else {
		row.Bytes, pair = runner.Size(), &[2]Timer{{Work: runner.Encode}, {Work: runner.Decode}}
	}
	m.table.Rows = append(m.table.Rows, row)
	m.timers = append(m.timers, pair)
}

func (m *measurement) sample() error {
	start := time.Now()
	allowed := max(m.deadline.Sub(start), 1)
	for round := range maxRounds {
		if round >= minRounds && !time.Now().Before(m.deadline) {
			break
		}
		for i, pair := range m.timers {
			for j := 0; pair != nil && j < len(pair); j++ {
				if err := pair[j].Sample(); err != nil {
					return err
				}
			}
			ofRounds := (float64(round) + float64(i+1)/float64(len(m.timers))) / minRounds
			m.progress(checkShare + (1-checkShare)*min(ofRounds, float64(time.Since(start))/float64(allowed), 1))
		}
	}
	return nil
}
