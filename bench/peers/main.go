// Peers measures other implementations beside ncwire, on the same messages in
// the same run. From the root of the repository:
//
//	go run ./bench/peers
//
// It takes the eight benchmark captures from ../shared or $NCWIRE_TESTDATA, and
// the generated corpus with -corpus or where those are absent. A peer that
// .ci/install has not installed is skipped, with a line that says so.
//
// Everything is sampled in turn, round after round, in CPU time, and the fastest
// sample counts. That favours the peers, whose best samples see no garbage
// collection. Speed is stated as a multiple of T, the time that encoding/xml
// takes to read the tokens of the message. Each peer's file says what it does.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

// A session is one run of the command.
type session struct {
	corpus, verbose bool
	duration        time.Duration
	replySize       int64

	out       io.Writer
	root      string // of the repository
	work      string // a temporary folder
	subjects  []*subject
	rows      []*row
	processes []*peercodec.Process
	expat     *peercodec.Process // nil if it is absent
}

func main() {
	s := session{out: os.Stdout, root: "."}
	flag.BoolVar(&s.corpus, "corpus", false, "use the generated corpus, and not the captures")
	flag.BoolVar(&s.verbose, "v", false, "print the figures of each message too")
	flag.DurationVar(&s.duration, "time", time.Minute, "how long to take samples for, after a third as long to warm the JVM")
	flag.Int64Var(&s.replySize, "reply", 100e6, "the `bytes` in the replies that the whole command converts, or 0 for none")
	flag.Parse()
	if err := s.run(); err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func (s *session) run() (err error) {
	if _, err := os.Stat(s.source()); err != nil {
		return fmt.Errorf("run this from the root of the repository: %w", err)
	}
	s.work, err = os.MkdirTemp("", "ncwire-peers")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.close()) }()

	if err := s.loadSubjects(); err != nil {
		return err
	}
	if err := s.addRows(); err != nil {
		return err
	}
	if err := s.sample(); err != nil {
		return err
	}
	s.printSpeeds()
	s.printGoals()
	return s.wholeCommand()
}

// addRows readies each implementation that is installed.
func (s *session) addRows() error {
	implementations := []struct {
		name string
		add  func() error
	}{
		{"encoding/xml", s.addStandardXML},
		{"ncwire", s.addOurs},
		{"expat", s.addExpat},
		{"libyang", s.addLibyang},
		{"fxamacker/cbor", s.addCBOR},
		{"protobuf", s.addProtobuf},
		{"apache/thrift", s.addThrift},
		{"EXIficient", s.addEXIficient},
	}
	for _, implementation := range implementations {
		err := implementation.add()
		switch {
		case errors.Is(err, peercodec.ErrAbsent):
			fmt.Fprintf(s.out, "skipped %s: %v\n", implementation.name, err)
		case err != nil:
			return fmt.Errorf("%s: %w", implementation.name, err)
		}
	}
	fmt.Fprintln(s.out, "skipped OpenEXI: no package of it could be installed, so there is no driver for it")
	return nil
}

// close ends the peers' processes, and removes the temporary folder.
func (s *session) close() error {
	var err error
	for _, p := range s.processes {
		err = errors.Join(err, p.Close())
	}
	return errors.Join(err, os.RemoveAll(s.work))
}
