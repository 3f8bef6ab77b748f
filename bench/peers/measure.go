package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
	"github.com/ncwire/ncwire/internal/tool/compare"
)

// The results are a table, with a row for each implementation and a column for
// each subject. A cell has a timer for each operation that the implementation has.

// The operations, as the peers' programs name them.
const (
	decode  = "decode"
	encode  = "encode"
	fromXML = "from-xml"
)

var operations = []string{decode, encode, fromXML}

// A timer keeps the fastest of its samples, in nanoseconds for one run.
type timer interface {
	Sample() error
	Best() float64
}

// A cell is one implementation of one format, ready for one subject.
type cell struct {
	size   int
	timers map[string]timer // by operation
}

// A row has a cell for each subject.
type row struct {
	name  string
	cells []cell
}

func (s *session) addRow(name string, prepare func(*subject) (cell, error)) error {
	r := &row{name: name}
	for _, m := range s.subjects {
		c, err := prepare(m)
		if err != nil {
			return fmt.Errorf("%s: %w", m.Name, err)
		}
		r.cells = append(r.cells, c)
	}
	s.rows = append(s.rows, r)
	return nil
}

// row returns nil for one that was skipped.
func (s *session) row(name string) *row {
	if i := slices.IndexFunc(s.rows, func(r *row) bool { return r.name == name }); i >= 0 {
		return s.rows[i]
	}
	return nil
}

// localCell times functions in this process.
func localCell(size int, decoder, encoder func() error) cell {
	return cell{size: size, timers: map[string]timer{
		decode: &compare.Timer{Work: decoder},
		encode: &compare.Timer{Work: encoder},
	}}
}

// A remoteTimer asks another process to time itself.
type remoteTimer struct {
	process         *peercodec.Process
	name, operation string
	best            float64
}

// remoteCell loads a message into a process, which replies with its encoding.
func remoteCell(p *peercodec.Process, message []byte, name string, args []string, ops ...string) (cell, []byte, error) {
	encoded, err := p.Call(message, "load", append([]string{name}, args...)...)
	if err != nil {
		return cell{}, nil, err
	}
	c := cell{size: len(encoded), timers: map[string]timer{}}
	for _, op := range ops {
		c.timers[op] = &remoteTimer{process: p, name: name, operation: op, best: math.Inf(1)}
	}
	return c, encoded, nil
}

func (t *remoteTimer) Sample() error { return t.sampleFor(400 * time.Microsecond) }

func (t *remoteTimer) sampleFor(d time.Duration) error {
	nanoseconds, err := callForNumber(t.process, "time", t.name, t.operation, fmt.Sprint(d.Nanoseconds()))
	t.best = min(t.best, nanoseconds)
	return err
}

func (t *remoteTimer) Best() float64 { return t.best }

func callForNumber(p *peercodec.Process, verb string, args ...string) (float64, error) {
	reply, err := p.Call(nil, verb, args...)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(string(reply), 64)
}

// sample takes rounds of samples for the session's duration, and at least one.
func (s *session) sample() error {
	start := time.Now()
	rounds := 0
	for rounds == 0 || time.Since(start) < s.duration {
		if err := s.sampleRound(); err != nil {
			return err
		}
		rounds++
	}
	fmt.Fprintf(s.out, "\nThe best of %d rounds on %d messages.\n", rounds, len(s.subjects))
	return nil
}

// sampleRound goes by subject, so that the figures which are compared are taken close in time.
func (s *session) sampleRound() error {
	for i, m := range s.subjects {
		for _, r := range s.rows {
			for op, t := range r.cells[i].timers {
				if err := t.Sample(); err != nil {
					return fmt.Errorf("%s, %s of %s: %w", r.name, op, m.Name, err)
				}
			}
		}
	}
	return nil
}

// addOurs checks each round trip, and times it as `ncwire bench` does.
func (s *session) addOurs() error {
	workloads := map[*subject]*compare.Workload{}
	for _, m := range s.subjects {
		var err error
		workloads[m], err = compare.NewWorkload(m.Input, m.encodings)
		if err != nil {
			return err
		}
	}
	for _, name := range []string{"xml", "json", bareEXI, "exi", "exi,yang", "cbor+sid", "gpb", "thrift"} {
		err := s.addRow("ncwire "+name, func(m *subject) (cell, error) {
			trial, err := workloads[m].Trial(m.encoding(name))
			if err != nil {
				return cell{}, err
			}
			c := localCell(int(trial.Size()), trial.Decode, trial.Encode)
			c.timers[fromXML] = &compare.Timer{Work: trial.Convert}
			return c, nil
		})
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}
