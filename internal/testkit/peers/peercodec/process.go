// Package peercodec runs other implementations in processes of their own, for the
// tests and benchmarks that compare ours with them.
//
// A request is a line of tab-separated fields (the length of the body, a verb,
// and its arguments) and then the body. The reply is the line "ok LENGTH" or
// "error LENGTH" and then its body. A process ends when its input does.
package peercodec

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"
)

// patience is how long a peer may take over one request.
const patience = 2 * time.Minute

// ErrAbsent is the cause when a peer is not installed.
var ErrAbsent = errors.New("not installed (see .ci/install)")

// A Refusal is what a peer said when it failed a request. It takes further ones.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// A Process serves one request at a time.
type Process struct {
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *bufio.Reader
	stderr   bytes.Buffer
}

// Start starts a program that follows the protocol.
func Start(program string, args ...string) (*Process, error) {
	p := &Process{cmd: exec.Command(program, args...)}
	p.cmd.Stderr = &p.stderr
	var err error
	p.requests, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	replies, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.replies = bufio.NewReader(replies)
	return p, p.cmd.Start()
}

// Call sends a request, and returns the body of the reply.
func (p *Process) Call(body []byte, verb string, args ...string) ([]byte, error) {
	// Killing a peer that hangs makes the exchange fail.
	watchdog := time.AfterFunc(patience, func() { _ = p.cmd.Process.Kill() })
	defer watchdog.Stop()

	status, reply, err := p.exchange(append([]string{verb}, args...), body)
	switch {
	case err != nil:
		return nil, errors.Join(fmt.Errorf("no reply to %s: %w", verb, err), p.Close())
	case status != "ok":
		return nil, Refusal(reply)
	}
	return reply, nil
}

func (p *Process) exchange(fields []string, body []byte) (status string, reply []byte, err error) {
	if _, err := fmt.Fprintf(p.requests, "%d\t%s\n%s", len(body), strings.Join(fields, "\t"), body); err != nil {
		return "", nil, err
	}
	var length int
	if _, err := fmt.Fscanln(p.replies, &status, &length); err != nil {
		return "", nil, err
	}
	reply = make([]byte, length)
	_, err = io.ReadFull(p.replies, reply)
	return status, reply, err
}

// Close waits for the process to end.
func (p *Process) Close() error {
	if err := errors.Join(p.requests.Close(), p.cmd.Wait()); err != nil {
		return fmt.Errorf("%s: %w\n%.2000s", p.cmd.Path, err, &p.stderr)
	}
	return nil
}

// Build runs a compiler or a generator in a folder.
func Build(dir, tool string, args ...string) error {
	cmd := exec.Command(tool, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("%s is %w", tool, ErrAbsent)
	case err != nil:
		return fmt.Errorf("%s: %w\n%.2000s", tool, err, out)
	}
	return nil
}
