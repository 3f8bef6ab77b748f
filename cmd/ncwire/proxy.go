package main

import (
	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/proxy"
)

// A gateway is one call of "ncwire proxy".
type gateway struct {
	target   string
	listen   listenFlags
	upstream dialFlags
	wire     wireFlags
	extend   extensionFlags
}

func newProxyCommand() *cobra.Command {
	var g gateway
	cmd := &cobra.Command{
		Use:   "proxy (--stdio | --listen ADDRESS) --upstream TARGET",
		Short: "Pass NETCONF sessions on, in any encoding on each side",
		Long: `Pass NETCONF sessions on to TARGET, which is ssh://USER@HOST:PORT or
tls://HOST:PORT, in any encoding on each side. Each client gets its own
upstream session, so its locks and subscriptions stay its own.

The proxy logs in upstream with ITS OWN credentials, never the client's. Every
client that it admits can do all that the upstream account can.

` + listenHelp,
		Example: `  # Give a device that knows only XML every encoding:
  ncwire proxy --listen :8830 --authorized-keys clients.pub --upstream ssh://admin@router

  # At the far end of a slow link from that proxy, give a plain client EXI:
  ncwire proxy --listen :8830 --authorized-keys clients.pub --upstream ssh://admin@gateway:8830 \
      --upstream-encoding exi --upstream-alignment compressed`,
		Args: cobra.NoArgs,
		RunE: g.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	g.listen.register(flags)
	flags.StringVar(&g.target, "upstream", "", "the server to pass sessions to, as a `TARGET`")
	g.upstream.register(flags, "upstream-")
	g.extend.register(flags)
	g.wire.register(flags)
	return cmd
}

func (g *gateway) run(cmd *cobra.Command, _ []string) error {
	if err := g.listen.check(); err != nil {
		return err
	}
	if g.target == "" {
		return usagef("--upstream is required")
	}
	config, err := g.wire.config()
	if err != nil {
		return err
	}
	upstream, err := g.upstream.dialer(g.target, config, nil)
	if err != nil {
		return err
	}
	handler := &proxy.Handler{Dial: func(s *netconf.Session) (*netconf.Client, error) { return upstream.dial(s.Context()) }}
	return g.extend.serve(cmd, &g.listen, config, handler)
}
