// Command ncwire converts, measures and serves NETCONF messages in XML and in
// its binary encodings. Run "ncwire --help" for its subcommands.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ncwire/ncwire/internal/base/printable"
)

// The exit codes besides 0.
const (
	exitFailure = 1 // bad input, or a failed operation
	exitUsage   = 2 // a wrong call
)

func main() {
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ncwire",
		Short: "NETCONF messages in XML and in smaller, faster encodings",
		Example: `  ncwire convert reply.xml --to exi -o reply.exi
  ncwire convert reply.exi --to xml --indent`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newConvertCommand(),
		newBenchCommand(),
		newInspectCommand(),
		newExportCommand(),
		newRPCCommand(),
		newServeCommand(),
		newProxyCommand(),
		newSIDCommand(),
	)
	return root
}

// run runs the command line and returns its exit code.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) (code int) {
	defer func() {
		if cause := recover(); cause != nil {
			report(stderr, fmt.Sprintf("internal error, please report it with the input: %v", cause))
			code = exitFailure
		}
	}()
	root := newRootCommand()
	root.SetArgs(append([]string{}, args...)) // nil would stand for os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	onStart(root, func(cmd *cobra.Command) {
		started = true
		for _, name := range overriddenFlags(cmd.Flags(), args) {
			report(stderr, fmt.Sprintf("warning: --%s is given more than once, and only the last counts", name))
		}
	})

	cmd, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	report(stderr, strings.TrimSpace(err.Error()))
	if _, wrongCall := errors.AsType[usageError](err); started && !wrongCall {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

// onStart has f called when cobra has accepted the call and hands over to a subcommand.
func onStart(cmd *cobra.Command, f func(*cobra.Command)) {
	if runE := cmd.RunE; runE != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			f(cmd)
			return runE(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		onStart(sub, f)
	}
}

// A usageError is a wrong call that only a subcommand can see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// report prints a message. Control characters, which may come from the input,
// are escaped so that they cannot drive the terminal.
func report(stderr io.Writer, message string) {
	fmt.Fprintf(stderr, "ncwire: %s\n", printable.Lines(message))
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
