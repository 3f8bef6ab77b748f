package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire/internal/base/charset"
	"github.com/ncwire/ncwire/netconf"
	"github.com/ncwire/ncwire/netconf/getblock"
	"github.com/ncwire/ncwire/netconf/i2rs"
	"github.com/ncwire/ncwire/netconf/inlineaction"
	"github.com/ncwire/ncwire/transcode"
)

// extensionFlags configure the middleware of "ncwire serve" and "ncwire proxy".
type extensionFlags struct {
	noFragments, noInlineAction, noI2RS bool

	fragments getblock.Options
	ranges    string
	agent     i2rs.Options
	restconf  string
}

func (f *extensionFlags) register(flags *pflag.FlagSet) {
	f.fragments = getblock.Options{MaxSize: 64 << 10, Expiry: time.Minute, MaxSets: 8}
	f.agent = i2rs.Options{HoldTime: 5 * time.Minute, MaxIdentifiers: 1024}
	flags.BoolVar(&f.noFragments, "no-fragments", false, "do not offer get-block, get-list and linked replies")
	flags.Var(sizeFlag{&f.fragments.MaxSize}, "fragment-size", "fragments: the largest, once encoded; only data that --yang describes is split")
	flags.Var(periodFlag(&f.fragments.Expiry), "fragment-expiry", "fragments: how long the rest of a reply waits for <get-block>")
	flags.Var(countFlag{&f.fragments.MaxSets}, "max-fragment-sets", "fragments: the most unfinished replies in a session")
	flags.BoolVar(&f.noInlineAction, "no-inline-action", false, "do not offer record-merge and record-split")
	flags.StringVar(&f.ranges, "ranges", "", "inline actions: the JSON `FILE` that declares the lists of ranges")
	flags.BoolVar(&f.noI2RS, "no-i2rs", false, "do not offer I2RS identifiers")
	flags.Var(periodFlag(&f.agent.HoldTime), "hold-time", "I2RS: how long an identifier and its data outlive their session")
	flags.Var(countFlag{&f.agent.MaxIdentifiers}, "max-identifiers", "I2RS: the most identifiers in use or held")
	flags.StringVar(&f.restconf, "restconf", "", "I2RS: serve the RESTCONF operations at this `URL`: https://[HOST]:PORT, or http://:PORT on loopback")
}

// periodFlag sets a time of more than zero.
func periodFlag(d *time.Duration) funcFlag {
	return funcFlag{"DURATION", d.String(), func(s string) (err error) {
		*d, err = time.ParseDuration(s)
		if err != nil || *d <= 0 {
			return errors.New("want a time such as 30s or 5m")
		}
		return nil
	}}
}

// serve runs the server with the extensions around its handler. The agent is
// innermost, so that it sees the ordinary edit that an inline action becomes.
func (f *extensionFlags) serve(cmd *cobra.Command, listen *listenFlags, config *transcode.Config, handler netconf.Handler) error {
	switch {
	case f.noI2RS && f.restconf != "":
		return usagef("--restconf and --no-i2rs contradict each other")
	case f.noInlineAction && f.ranges != "":
		return usagef("--ranges and --no-inline-action contradict each other")
	}
	var agent *i2rs.Agent
	if !f.noI2RS {
		f.agent.YANG, f.agent.Logger = config.Schema, slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		agent = i2rs.NewAgent(handler, f.agent)
		defer agent.Close()
		handler = agent
	}
	if !f.noInlineAction {
		lists, err := loadRangeLists(f.ranges)
		if err == nil {
			handler, err = inlineaction.NewHandler(handler, inlineaction.Options{Lists: lists, YANG: config.Schema})
		}
		if err != nil {
			return fmt.Errorf("--ranges %s: %w", f.ranges, err)
		}
	}
	if !f.noFragments {
		f.fragments.YANG = config.Schema
		handler = getblock.NewHandler(handler, f.fragments)
	}
	if f.restconf != "" {
		server, err := startRESTCONF(f.restconf, listen, agent, cmd.ErrOrStderr(), f.agent.Logger)
		if err != nil {
			return err
		}
		defer server.Close() //nolint:errcheck // the process is ending
	}
	return listen.serve(cmd, config, handler)
}

// A rangeDeclaration is an entry of the file that --ranges names.
type rangeDeclaration struct {
	Path  string `json:"path"`
	Key   string `json:"key"`
	Lower string `json:"lower"`
	Upper string `json:"upper"`
	Min   *int64 `json:"min"`
	Max   *int64 `json:"max"`
}

func loadRangeLists(file string) (lists []inlineaction.List, err error) {
	if file == "" {
		return nil, nil
	}
	text, err := os.ReadFile(file)
	if err == nil {
		text, err = charset.Decode(text)
	}
	if err != nil {
		return nil, err
	}
	var declarations []rangeDeclaration
	dec := json.NewDecoder(bytes.NewReader(text))
	dec.DisallowUnknownFields()
	if err = dec.Decode(&declarations); err == nil && len(bytes.TrimSpace(text[dec.InputOffset():])) > 0 {
		err = errors.New("something follows the array")
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
	}
	if err != nil {
		return nil, fmt.Errorf(`%w (want [{"path": ..., "key": ..., "lower": ..., "upper": ...}])`, err)
	}
	for _, d := range declarations {
		bounds := &inlineaction.Range{Lower: math.MinInt64, Upper: math.MaxInt64}
		if d.Min != nil {
			bounds.Lower = *d.Min
		}
		if d.Max != nil {
			bounds.Upper = *d.Max
		}
		lists = append(lists, inlineaction.List{Path: d.Path, Key: d.Key, Lower: d.Lower, Upper: d.Upper, Bounds: bounds})
	}
	return lists, nil
}
