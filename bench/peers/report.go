package main

import (
	"fmt"
	"math"
)

// baseline names the row whose decoding takes T.
const baseline = "encoding/xml"

// mean returns the geometric mean of a figure over the subjects from one index to another.
func mean(from, to int, figure func(i int) float64) float64 {
	sum := 0.0
	for i := from; i < to; i++ {
		sum += math.Log(figure(i))
	}
	return math.Exp(sum / float64(to-from))
}

func (r *row) best(subject int, op string) float64 { return r.cells[subject].timers[op].Best() }

func (s *session) printSpeeds() {
	s.printTable("geometric mean", 0, len(s.subjects))
	if !s.verbose {
		return
	}
	for i, m := range s.subjects {
		microseconds := s.row(baseline).best(i, decode) / 1e3
		s.printTable(fmt.Sprintf("%s, %d bytes, T = %.1f µs", m.Name, m.Size(), microseconds), i, i+1)
	}
}

// printTable prints each row's means over the subjects from one index to another.
func (s *session) printTable(title string, from, to int) {
	fmt.Fprintf(s.out, "\nTimes faster than T: %s\n%-28s%10s%10s%10s%10s\n", title, "", decode, encode, fromXML, "% of XML")
	t := s.row(baseline)
	for _, r := range s.rows {
		fmt.Fprintf(s.out, "%-28s", r.name)
		for _, op := range operations {
			if r.cells[0].timers[op] == nil {
				fmt.Fprintf(s.out, "%10s", "-")
				continue
			}
			speed := func(i int) float64 { return t.best(i, decode) / r.best(i, op) }
			fmt.Fprintf(s.out, "%10.2f", mean(from, to, speed))
		}
		percent := func(i int) float64 { return 100 * float64(r.cells[i].size) / float64(s.subjects[i].Size()) }
		fmt.Fprintf(s.out, "%10.1f\n", mean(from, to, percent))
	}
}

// goals holds how many times faster than a peer we mean to be.
var goals = [...]struct {
	ours, op, peer string
	times          float64
}{
	{ours: bareEXI, op: encode, peer: exificient, times: 6},
	{ours: bareEXI, op: decode, peer: exificient, times: 4},
	{ours: bareEXI, op: fromXML, peer: exificient, times: 6},
	{ours: bareEXI, op: encode, peer: baseline, times: 18},
	{ours: bareEXI, op: decode, peer: baseline, times: 25},
	{ours: bareEXI, op: fromXML, peer: baseline, times: 12},
	{ours: "cbor+sid", op: fromXML, peer: "libyang lyb", times: 5},
	{ours: "gpb", op: decode, peer: generatedProtobuf, times: 1},
}

func (s *session) printGoals() {
	fmt.Fprintln(s.out, "\nTimes faster than a peer: geometric mean")
	for _, g := range goals {
		ours := s.row("ncwire " + g.ours)
		theirs := s.row(g.peer)
		theirOp := g.op
		against := g.peer
		if g.peer == baseline { // every operation is measured against its decoding
			theirOp = decode
			against = "T"
		}
		label := fmt.Sprintf("%s %s against %s", g.ours, g.op, against)
		if theirs == nil {
			fmt.Fprintf(s.out, "%-48s skipped\n", label)
			continue
		}
		speed := func(i int) float64 { return theirs.best(i, theirOp) / ours.best(i, g.op) }
		s.printGoal(label, mean(0, len(s.subjects), speed), g.times)
	}
}

func (s *session) printGoal(label string, times, goal float64) {
	verdict := "met"
	if times < goal {
		verdict = "MISSED"
	}
	fmt.Fprintf(s.out, "%-48s%7.2f  goal %2g  %s\n", label, times, goal, verdict)
}
