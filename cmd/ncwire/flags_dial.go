package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/netconf"
	ncssh "github.com/ncwire/ncwire/netconf/ssh"
	nctls "github.com/ncwire/ncwire/netconf/tls"
	"github.com/ncwire/ncwire/transcode"
)

// wireFlags are the schemas and limits of a subcommand that makes connections.
type wireFlags struct {
	schema schemaFlags
	limits limitFlags
}

func (f *wireFlags) register(flags *pflag.FlagSet) {
	borrowFlags(flags, "", f.schema.register, func(name string) bool { return name != "xsd" })
	f.limits.register(flags)
}

func (f *wireFlags) config() (*transcode.Config, error) {
	config := &transcode.Config{EXI: new(exi.Options), Limits: f.limits.Limits}
	return config, f.schema.apply(config)
}

// borrowFlags adds some of another group's flags, with a prefix on their names.
func borrowFlags(flags *pflag.FlagSet, prefix string, register func(*pflag.FlagSet), wanted func(name string) bool) {
	group := &pflag.FlagSet{}
	register(group)
	group.VisitAll(func(flag *pflag.Flag) {
		if wanted(flag.Name) {
			flag.Name = prefix + flag.Name
			flags.AddFlag(flag)
		}
	})
}

// formatsFlag sets a list of formats, separated by commas.
func formatsFlag(formats *[]transcode.Format, initial string) funcFlag {
	return funcFlag{"LIST", initial, func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			format, err := transcode.ParseFormat(name)
			if err != nil {
				return err
			}
			*formats = append(*formats, format)
		}
		return nil
	}}
}

// exiSchemasFlag sets a schema mode of the :exi capability.
func exiSchemasFlag(mode *netconf.EXISchemas, initial netconf.EXISchemas) funcFlag {
	return funcFlag{"MODE", string(initial), func(s string) error {
		*mode = netconf.EXISchemas(s)
		if !slices.Contains([]netconf.EXISchemas{netconf.SchemasNone, netconf.SchemasBuiltin, netconf.SchemasBase, netconf.SchemasDynamic}, *mode) {
			return errors.New("want none, builtin, base:1.1 or dynamic")
		}
		return nil
	}}
}

// dialFlags say how to reach a server and what to speak with it.
type dialFlags struct {
	prefix     string // of the flags' names
	encodings  []transcode.Format
	require    bool
	exi        exiFlags
	exiSchemas netconf.EXISchemas
	exiModules []string
	timeout    time.Duration
	knownHosts []string
	login      loginFlags
	tls        certificateFlags
}

func (f *dialFlags) register(flags *pflag.FlagSet, prefix string) {
	f.prefix, f.login.prefix = prefix, prefix
	flags.Var(formatsFlag(&f.encodings, "xml"), prefix+"encoding", "the encodings to ask for, the best first: "+formatNames())
	flags.BoolVar(&f.require, prefix+"require-encoding", false, "fail, in place of falling back to XML")
	borrowFlags(flags, prefix, f.exi.register, func(name string) bool {
		return name == "alignment" || name == "preserve" || name == "block-size"
	})
	flags.Var(exiSchemasFlag(&f.exiSchemas, netconf.SchemasNone), prefix+"schema-id",
		"EXI: none, builtin, base:1.1, or dynamic to fetch and use the server's YANG")
	flags.StringArrayVar(&f.exiModules, prefix+"exi-module", nil, "EXI: in dynamic mode, enable only this `MODULE` (repeatable)")
	flags.DurationVar(&f.timeout, prefix+"timeout", 2*time.Minute, "how long the server may stay silent; 0 for no limit")
	flags.StringArrayVar(&f.knownHosts, prefix+"known-hosts", nil, "SSH: the `FILE` that lists the server's key (default: ~/.ssh/known_hosts)")
	f.login.register(flags)
	f.tls.register(flags, prefix, "the server (default: the system's)")
}

// timeoutOption spells "no limit" as package netconf does.
func timeoutOption(d time.Duration) time.Duration { return cmp.Or(d, -1) }

func (f *dialFlags) clientConfig(config *transcode.Config) (*netconf.ClientConfig, error) {
	client := &netconf.ClientConfig{RefuseXML: f.require && f.prefersOther(), Limits: config.Limits, Timeout: timeoutOption(f.timeout)}
	for _, format := range f.encodings {
		if format == transcode.XML {
			client.RefuseXML = false
			break
		}
		if o := f.exi.options; format == transcode.EXI {
			client.EXI = &netconf.EXIOptions{
				Alignment: o.Alignment, Preserve: o.Preserve, DropPrefixes: o.Preserve&exi.PreservePrefixes == 0,
				BlockSize: o.BlockSize, Schemas: f.exiSchemas, Modules: f.exiModules,
			}
			continue
		}
		codec, err := config.Codec(format)
		if err != nil {
			return nil, err
		}
		client.Codecs = append(client.Codecs, codec)
	}
	if len(f.exiModules) > 0 && f.exiSchemas != netconf.SchemasDynamic {
		return nil, usagef("--%sexi-module needs --%[1]sschema-id dynamic", f.prefix)
	}
	return client, nil
}

// prefersOther reports whether the first choice is an encoding other than XML.
func (f *dialFlags) prefersOther() bool {
	return len(f.encodings) > 0 && f.encodings[0] != transcode.XML
}

// A dialer starts sessions with one server.
type dialer struct {
	connect func(context.Context) (io.ReadWriteCloser, error)
	config  *netconf.ClientConfig
}

func (d *dialer) dial(ctx context.Context) (*netconf.Client, error) {
	connecting := ctx
	if d.config.Timeout > 0 {
		var cancel context.CancelFunc
		connecting, cancel = context.WithTimeout(ctx, d.config.Timeout)
		defer cancel()
	}
	conn, err := d.connect(connecting)
	if err != nil {
		return nil, err
	}
	return netconf.NewClient(ctx, conn, d.config)
}

// isTarget reports whether a URL names a host over one of NETCONF's transports, and no more.
func isTarget(u *url.URL) bool {
	hasTransport := u.Scheme == "ssh" || u.Scheme == "tls"
	endsAtHost := strings.Trim(u.Path, "/") == "" && u.RawQuery == ""
	return hasTransport && u.Hostname() != "" && endsAtHost
}

// dialer reads the credentials for a target. ask may be nil.
func (f *dialFlags) dialer(target string, config *transcode.Config, ask secretPrompt) (*dialer, error) {
	u, err := url.Parse(target)
	if err != nil || !isTarget(u) {
		return nil, usagef("the target must be ssh://USER@HOST:PORT or tls://HOST:PORT")
	}
	if _, ok := u.User.Password(); ok {
		return nil, usagef("a password in the target is visible to other users: give --%spassword-file", f.prefix)
	}
	d := new(dialer)
	d.config, err = f.clientConfig(config)
	if err != nil {
		return nil, err
	}
	if u.Scheme == "tls" {
		if u.User != nil {
			return nil, usagef("a tls:// target takes no user: the certificate names it")
		}
		settings := new(tls.Config)
		settings.Certificates, settings.RootCAs, err = f.tls.load()
		d.connect = func(ctx context.Context) (io.ReadWriteCloser, error) { return nctls.Dial(ctx, u.Host, settings) }
		return d, err
	}
	login, err := f.login.load(ask)
	if err != nil {
		return nil, err
	}
	user := cmp.Or(u.User.Username(), localUser())
	d.connect = func(ctx context.Context) (io.ReadWriteCloser, error) {
		methods, done := login.methods(fmt.Sprintf("%s@%s", user, u.Host))
		defer done()
		return ncssh.Dial(ctx, u.Host, &ncssh.ClientConfig{User: user, Auth: methods, KnownHosts: f.knownHosts})
	}
	return d, nil
}
