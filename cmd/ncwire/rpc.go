package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/xml"
)

// A caller is one call of "ncwire rpc".
type caller struct {
	indent        bool
	notifications int
	dial          dialFlags
	wire          wireFlags

	cmd     *cobra.Command
	client  *netconf.Client
	printer ncwire.Codec
}

func newRPCCommand() *cobra.Command {
	var c caller
	cmd := &cobra.Command{
		Use:   "rpc TARGET [FILE]",
		Short: "Send requests to a NETCONF server and print the replies",
		Long: `Send requests to TARGET, which is ssh://USER@HOST:PORT or tls://HOST:PORT, and
print each reply as XML, whatever the encoding on the wire.

FILE, or standard input, holds operations or whole <rpc> messages as XML, in
which the default namespace starts as NETCONF's. They are sent in order on one
session. The first reply with an error is the last, and the exit status is 1.
If no reply comes, the request may still have been carried out, and the message
says so.

With --notifications, the exit status is 0 once that many have come or the
subscription is complete, and 1 if the session or the subscription is cut short.`,
		Example: `  echo '<get-config><source><running/></source></get-config>' | ncwire rpc ssh://admin@router --indent
  ncwire rpc ssh://admin@router:8830 get.xml --encoding cbor+sid --yang models
  ncwire rpc ssh://admin@router get.xml --encoding exi --schema-id dynamic
  ncwire rpc tls://router subscribe.xml --cert me.pem --ca routers.pem --notifications all`,
		Args: cobra.RangeArgs(1, 2),
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&c.indent, "indent", false, "lay out replies for reading")
	flags.Var(funcFlag{"N", "", c.setNotifications}, "notifications", "then print this many notifications, or all")
	c.dial.register(flags, "")
	c.wire.register(flags)
	return cmd
}

func (c *caller) setNotifications(s string) error {
	if s == "all" {
		c.notifications = allNotifications
		return nil
	}
	return countFlag{&c.notifications}.Set(s)
}

func (c *caller) run(cmd *cobra.Command, args []string) error {
	config, err := c.wire.config()
	if err != nil {
		return err
	}
	server, err := c.dial.dialer(args[0], config, terminalPrompt(cmd))
	if err != nil {
		return err
	}
	in, err := openInput(cmd, args[1:])
	if err != nil {
		return err
	}
	defer in.close()
	in.progress.hide()
	requests, err := readRequests(in, config.Limits)
	if err != nil {
		return fmt.Errorf("%s: %w", in.name, err)
	}

	ctx := cmd.Context()
	c.client, err = server.dial(ctx)
	if err != nil {
		return err
	}
	defer c.client.Close() //nolint:errcheck // every reply has come by then
	if c.dial.prefersOther() && c.client.Codec().MediaType() == transcode.XML.MediaType() {
		report(cmd.ErrOrStderr(), "warning: the server does not take the encoding asked for, so the session is in XML")
	}
	c.cmd, c.printer = cmd, xml.NewCodec(xml.Options{Indent: c.indent, Limits: config.Limits})

	// A signal ends the wait, so that the user hears what is left in doubt.
	// A second one ends the process, in case its output is blocked.
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	for i, r := range requests {
		err := c.call(ctx, r)
		if errors.Is(err, netconf.ErrOutcomeUnknown) {
			return fmt.Errorf("request %d, <%s>: %w", i+1, r.name(), err)
		}
		if err != nil {
			return err
		}
	}
	return c.printNotifications(ctx, requests)
}

func (c *caller) call(ctx context.Context, r request) error {
	pending, err := c.client.Send(ctx, netconf.Events(r.operation...), r.attrs...)
	if err != nil {
		return err
	}
	defer pending.Close()
	reply, err := pending.Reply(ctx)
	if err != nil {
		return err
	}
	defer reply.Close()
	if err := c.print(withMessageID(reply.Message(), r.attrs)); err != nil {
		return err
	}
	var failures []error
	for _, e := range reply.Errors() {
		if e.Warning {
			report(c.cmd.ErrOrStderr(), "warning: "+e.Error())
		} else {
			failures = append(failures, e)
		}
	}
	return errors.Join(failures...)
}

// withMessageID gives a reply the message-id that the user wrote, if any, in
// place of the one that the client chose.
func withMessageID(reply netconf.Reader, attrs netconf.Attrs) netconf.Reader {
	name := ncwire.NewName("", "message-id")
	id, pending := attrs.Get(name)
	return events.ReaderFunc(func(ev *ncwire.Event) error {
		err := reply.Next(ev)
		if err == nil && pending {
			others := slices.DeleteFunc(slices.Clone(ev.Attrs), func(a ncwire.Attr) bool { return a.Name == name })
			ev.Attrs = slices.Insert(others, 0, ncwire.Attr{Name: name, Value: ncwire.StringValue(id)})
			pending = false
		}
		return err
	})
}

func (c *caller) print(message netconf.Reader) error {
	out := c.cmd.OutOrStdout()
	if isTerminal(out) {
		out = screenSafe(out)
	}
	enc := c.printer.NewEncoder(out)
	if err := netconf.Copy(enc, message); err != nil {
		return err
	}
	if err := enc.Close(); err != nil || c.indent {
		return err
	}
	_, err := io.WriteString(out, "\n")
	return err
}
