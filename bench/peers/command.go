package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/ncwire/ncwire/corpus"
	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

const (
	commandRounds = 3
	commandGoal   = 3 // times faster than expat
)

// wholeCommand compares the CPU time of `ncwire convert` on a large file, from
// start to exit, with that of expat only reading it.
func (s *session) wholeCommand() error {
	if s.replySize == 0 || s.expat == nil {
		fmt.Fprintln(s.out, "\nskipped the whole command, which needs expat and a -reply above 0")
		return nil
	}
	program := filepath.Join(s.work, "ncwire")
	if err := peercodec.Build(s.root, "go", "build", "-o", program, "./cmd/ncwire"); err != nil {
		return err
	}
	megabytes := float64(s.replySize) / 1e6
	fmt.Fprintf(s.out, "\nTimes faster than expat parses: the whole command on %g MB, best of %d\n", megabytes, commandRounds)
	for _, kind := range []corpus.Kind{corpus.Interfaces, corpus.Routes, corpus.Unique} {
		if err := s.convertReply(program, kind); err != nil {
			return fmt.Errorf("converting %v: %w", kind, err)
		}
	}
	return nil
}

// convertReply times the conversion of one kind of reply to each format.
func (s *session) convertReply(program string, kind corpus.Kind) error {
	path := filepath.Join(s.work, "reply.xml")
	if err := writeFile(path, corpus.Message{Kind: kind, Size: s.replySize}.Reader()); err != nil {
		return err
	}
	expatCell, _, err := remoteCell(s.expat, nil, "file of "+kind.String(), []string{path}, decode)
	if err != nil {
		return err
	}
	expat := expatCell.timers[decode]

	formats := []string{"exi", "exi,yang", "cbor+sid", "gpb", "thrift"}
	var ours []timer
	for _, name := range formats {
		format, _, _ := strings.Cut(name, ",")
		args := []string{program, "convert", path, "--to", format}
		if name != "exi" {
			args = append(args, "--yang", s.corpusFolder())
		}
		ours = append(ours, &commandTimer{args: args, best: math.Inf(1)})
	}

	// Taking turns spreads any change in the machine's load over all of them.
	all := append([]timer{expat}, ours...)
	for range commandRounds {
		for _, t := range all {
			if err := t.Sample(); err != nil {
				return err
			}
		}
	}
	for i, name := range formats {
		label := fmt.Sprintf("%v to %s, %.2f s against %.2f s", kind, name, ours[i].Best()/1e9, expat.Best()/1e9)
		s.printGoal(label, expat.Best()/ours[i].Best(), commandGoal)
	}
	return nil
}

func writeFile(path string, content io.Reader) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Close())
}

// A commandTimer counts the user and system time of a process, whose output is dropped.
type commandTimer struct {
	args []string
	best float64
}

func (t *commandTimer) Sample() error {
	var stderr strings.Builder
	cmd := exec.Command(t.args[0], t.args[1:]...)
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%w: %s", err, &stderr)
	}
	t.best = min(t.best, float64(cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()))
	return nil
}

func (t *commandTimer) Best() float64 { return t.best }
