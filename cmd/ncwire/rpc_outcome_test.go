package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/internal/testkit/peers"
	"github.com/ncwire/ncwire/internal/wire/framing"
)

// A deviceScript is what a device does after the hellos.
type deviceScript struct {
	messages []string      // sent after the first request
	hangUp   bool          // and then the connection is closed
	asked    chan struct{} // if not nil, is closed when the messages have been sent
}

// startScriptedDevice serves one session, and returns the arguments that call it.
func startScriptedDevice(t *testing.T, script deviceScript) []string {
	authority := peers.NewAuthority(t)
	file := authority.IssueLoopback(t).File
	certificate, err := tls.LoadX509KeyPair(file, file)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: []tls.Certificate{certificate}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			script.play(t, conn)
			_ = conn.Close()
		}
	}()
	return []string{"rpc", "tls://" + listener.Addr().String(), "--ca", authority.File, "--cert", authority.IssueUser(t, "ann").File}
}

func (s deviceScript) play(t *testing.T, conn io.ReadWriter) {
	in := framing.NewReader(conn)
	receive := func() string {
		if in.Next() != nil {
			return ""
		}
		message, _ := io.ReadAll(in)
		return string(message)
	}
	fmt.Fprintf(conn, "<hello %s><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities>"+
		"<session-id>1</session-id></hello>]]>]]>", baseXMLNS)
	receive()
	receive()
	for _, message := range s.messages {
		fmt.Fprint(conn, message, "]]>]]>")
	}
	if s.asked != nil {
		close(s.asked)
	}
	if s.hangUp {
		return
	}
	if next := receive(); next != "" && !strings.Contains(next, "<close-session") {
		t.Errorf("a further request was sent: %s", next)
	}
}

func TestRPCExitStatus(t *testing.T) {
	t.Parallel()
	reply := func(content string) string {
		return `<rpc-reply message-id="1" ` + baseXMLNS + ">" + content + "</rpc-reply>"
	}
	nested := func(severity string) string {
		return reply("<load-configuration-results><rpc-error><error-severity>" + severity +
			"</error-severity><error-message>syntax</error-message></rpc-error></load-configuration-results>")
	}
	notification := func(content string) string {
		return `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"><eventTime>2026-01-02T03:04:05Z</eventTime>` + content + "</notification>"
	}
	const subscribe = `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>`
	var (
		ok         = reply("<ok/>")
		up         = notification(`<up xmlns="urn:x"/>`)
		lookalike  = notification(`<notificationComplete xmlns="urn:x"/>`)
		replayed   = notification(`<replayComplete xmlns="urn:ietf:params:xml:ns:netmod:notification"/>`)
		complete   = notification(`<notificationComplete xmlns="urn:ietf:params:xml:ns:netmod:notification"/>`)
		terminated = notification(`<subscription-terminated xmlns="urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications">` +
			`<id>1</id><reason>stream-unavailable</reason></subscription-terminated>`)
	)
	for name, test := range map[string]struct {
		input, notifications string
		messages             []string
		hangUp               bool
		code                 int
		want                 string
	}{
		"nested error":   {"<load/><commit/>", "", []string{nested("error")}, false, 1, "ncwire: rpc-error: syntax"},
		"nested warning": {"<load/>", "", []string{nested("warning")}, false, 0, "ncwire: warning: rpc-error: syntax"},
		"no reply":       {"<commit/>", "", nil, true, 1, "<commit>: netconf: closed by the peer; the outcome is unknown: the request may have been carried out"},

		"killed":          {subscribe, "all", []string{ok, up}, true, 1, "cut short after 1 notification: netconf: closed by the peer"},
		"killed, too few": {subscribe, "3", []string{ok, up}, true, 1, "cut short after 1 of 3 notifications"},
		"killed, enough":  {subscribe, "1", []string{ok, up}, true, 0, "<up"},
		"replay is over":  {subscribe, "all", []string{ok, replayed, lookalike, up}, true, 1, "cut short after 3 notifications"},
		"complete":        {subscribe, "all", []string{ok, replayed, up, complete}, false, 0, "<notificationComplete"},
		"complete, early": {subscribe, "5", []string{ok, up, complete}, false, 0, "warning: the subscription is complete after 2 of 5"},
		"terminated":      {subscribe, "all", []string{ok, terminated}, false, 1, "after 1 notification: stream-unavailable"},
		"closed by user":  {"<close-session/>", "all", []string{up, ok}, true, 0, "<up"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			args := startScriptedDevice(t, deviceScript{messages: test.messages, hangUp: test.hangUp})
			if test.notifications != "" {
				args = append(args, "--notifications", test.notifications)
			}
			wantRun(t, test.input, args, test.code, test.want)
		})
	}
}

func TestAnInterruptedRPCSaysThatItsOutcomeIsUnknown(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent an interrupt")
	}
	asked := make(chan struct{})
	cmd := exec.CommandContext(t.Context(), "ncwire", startScriptedDevice(t, deviceScript{asked: asked})...)
	var stderr strings.Builder
	cmd.Stdin = strings.NewReader("<commit/>")
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	<-asked
	err := errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait())
	if cmd.ProcessState.ExitCode() != exitFailure || !strings.Contains(stderr.String(), "may have been carried out") {
		t.Errorf("%v: %s", err, &stderr)
	}
}
