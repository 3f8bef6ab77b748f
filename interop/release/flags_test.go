package release

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A flag is what a script can rely on of one, as its line of help shows it.
type flag struct {
	shorthand    string
	argument     string // empty for a switch; choices are joined by "|"
	defaultValue string
}

// A surface holds the subcommands of a command and their flags, under names
// such as "sid check" and "sid check --yang".
type surface map[string]flag

var (
	subcommandLine = regexp.MustCompile(`(?m)^  ([a-z][a-z-]*) +\S`)
	flagLine       = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)(?: (\S+))?  .*?(?: \(default ([^:].*)\))?$`)
)

// addHelp records a subcommand from its help, and returns those below it.
func (s surface) addHelp(name, help string) (subcommands []string) {
	s[name] = flag{}
	help, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, line := range flagLine.FindAllStringSubmatch(flags, -1) {
		s[name+" "+line[2]] = flag{shorthand: line[1], argument: line[3], defaultValue: line[4]}
	}
	_, listed, _ := strings.Cut(help, "\nAvailable Commands:\n")
	for _, line := range subcommandLine.FindAllStringSubmatch(listed, -1) {
		subcommands = append(subcommands, name+" "+line[1])
	}
	return subcommands
}

func (v version) surface(t *testing.T) surface {
	t.Helper()
	s := surface{}
	for pending := []string{"ncwire"}; len(pending) > 0; pending = pending[1:] {
		words := strings.Fields(pending[0])[1:]
		help, err := v.run(nil, append(words, "--help")...)
		check(t, err)
		pending = append(pending, s.addHelp(pending[0], string(help))...)
	}
	return s
}

// flagBreaks lists the changes that could break a script.
func flagBreaks(before, after surface) []string {
	var breaks []string
	for _, name := range slices.Sorted(maps.Keys(before)) {
		was := before[name]
		is, kept := after[name]
		switch {
		case !kept:
			breaks = append(breaks, name+": gone")
		case was.shorthand != "" && is.shorthand != was.shorthand:
			breaks = append(breaks, name+": lost its shorthand "+was.shorthand)
		case !takesAllOf(is.argument, was.argument):
			breaks = append(breaks, fmt.Sprintf("%s: takes %q, not %q", name, is.argument, was.argument))
		case is.defaultValue != was.defaultValue:
			breaks = append(breaks, fmt.Sprintf("%s: defaults to %q, not %q", name, is.defaultValue, was.defaultValue))
		}
	}
	return breaks
}

// takesAllOf reports whether an argument has every choice of an earlier one.
func takesAllOf(argument, earlier string) bool {
	choices := strings.Split(argument, "|")
	for choice := range strings.SplitSeq(earlier, "|") {
		if !slices.Contains(choices, choice) {
			return false
		}
	}
	return true
}

func TestFlagsKeepWhatWasReleased(t *testing.T) {
	t.Parallel()
	released, current := versions(t)
	before := released.surface(t)
	// If the help could not be read, two empty surfaces would agree.
	for name, want := range map[string]flag{
		"ncwire convert --output":       {shorthand: "-o", argument: "FILE"},
		"ncwire proxy --max-memory":     {argument: "SIZE", defaultValue: "1GiB"},
		"ncwire sid generate --publish": {},
	} {
		if got, ok := before[name]; !ok || got != want {
			t.Fatalf("%s was read as %+v, want %+v", name, got, want)
		}
	}
	for _, change := range flagBreaks(before, current.surface(t)) {
		t.Error(change)
	}
}

func TestFlagCheckSeesBreaks(t *testing.T) {
	t.Parallel()
	before, after := surface{}, surface{}
	before.addHelp("x old", "")
	before.addHelp("x", `
Flags:
      --gone          a switch
  -o, --output FILE   where to write (default: standard output)
      --narrow a|b    a choice
      --wide a|b      a choice
      --quiet         a switch
      --size SIZE     how much (default 1GiB)
`)
	after.addHelp("x", `
Flags:
      --added         a switch
      --output FILE   where to write (default: standard output)
      --narrow a      a choice
      --wide a|c|b    a choice, in other words
      --quiet LEVEL   how quiet
      --size SIZE     how much (default 2GiB)
`)
	want := []string{
		`x --gone: gone`,
		`x --narrow: takes "a", not "a|b"`,
		`x --output: lost its shorthand -o`,
		`x --quiet: takes "LEVEL", not ""`,
		`x --size: defaults to "2GiB", not "1GiB"`,
		`x old: gone`,
	}
	if got := flagBreaks(before, after); !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
