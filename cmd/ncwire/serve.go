package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/netconf/netconftest"
	"github.com/ncwire/ncwire/transcode"
)

// A trialServer is one call of "ncwire serve".
type trialServer struct {
	data   string
	listen listenFlags
	wire   wireFlags
	extend extensionFlags
}

func newServeCommand() *cobra.Command {
	var s trialServer
	cmd := &cobra.Command{
		Use:   "serve (--stdio | --listen ADDRESS) [--data FILE]",
		Short: "Run a NETCONF server in memory, for trying clients",
		Long: `Run a NETCONF server that keeps its data in memory and offers every encoding.
It answers get, get-config, edit-config, commit, discard-changes, lock, unlock,
kill-session, create-subscription and get-schema. It saves nothing.

` + listenHelp,
		Example: `  ncwire serve --listen :8830 --authorized-keys ~/.ssh/id_ed25519.pub --data reply.xml
  ncwire serve --listen tls://:6513 --cert server.pem --ca clients.pem --yang models
  ncwire serve --stdio < session.xml`,
		Args: cobra.NoArgs,
		RunE: s.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.data, "data", "", "start with the bare data or the captured reply in this `FILE`")
	s.listen.register(flags)
	s.extend.register(flags)
	s.wire.register(flags)
	return cmd
}

func (s *trialServer) run(cmd *cobra.Command, _ []string) error {
	if err := s.listen.check(); err != nil {
		return err
	}
	config, err := s.wire.config()
	if err != nil {
		return err
	}
	device, err := s.device(cmd, *config)
	if err != nil {
		return err
	}
	return s.extend.serve(cmd, &s.listen, config, device)
}

func (s *trialServer) device(cmd *cobra.Command, config transcode.Config) (*netconftest.Device, error) {
	options := netconftest.Options{YANG: config.Schema, Limits: config.Limits}
	switch {
	case s.data == "":
		return netconftest.NewDevice(options)
	case s.data == "-" && s.listen.stdio:
		return nil, usagef("--data - and --stdio cannot both have standard input")
	}
	in, err := openInput(cmd, []string{s.data})
	if err != nil {
		return nil, err
	}
	defer in.close()
	r, format, err := in.message("")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	config.XML.Fragment = true
	codec, err := config.Codec(format)
	if err != nil {
		return nil, err
	}
	options.Data = codec.NewDecoder(r)
	device, err := netconftest.NewDevice(options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	return device, nil
}
