package ncwire

import (
	"cmp"
	"fmt"
)

// Limits bounds what one message may cost a coder. A field that is zero or
// less takes its default, so the zero Limits is finite. Going past a limit is
// a [*LimitError].
type Limits struct {
	// Depth is how deeply elements may nest. The default is 512.
	Depth int
	// ValueSize is the most bytes in one value. The default is 64 MiB.
	ValueSize int
	// NameSize is the most bytes in one local name, prefix or namespace URI.
	// The default is 64 KiB.
	NameSize int
	// Attributes is the most attributes on one element, and the most namespace
	// declarations. The default is 4,096.
	Attributes int
	// Memory is the most bytes that a coder holds for one message in tables,
	// blocks and buffers. The default is 1 GiB.
	Memory int
	// Expansion is how many times larger than its input a decoded message may
	// be, once it is past 64 MiB. The default is 10,000.
	//
	// What no honest message has much of counts 100 times, once there are 64 MiB
	// of it: all that a DTD adds, and what an encoder writes of a name, of an
	// element's namespace declarations or of a line's indentation past 256 bytes.
	// Under transcode.Copy an encoder measures that against the input, and the
	// output of protobuf and Thrift, which is held whole, counts 10 times. Fed in
	// any other way, an encoder takes the input for a 50th of its other output.
	Expansion int
}

// expansionFloor is the decoded size up to which Expansion does not apply.
const expansionFloor = 64 << 20

// WithDefaults returns the limits with every unset field at its default.
func (l Limits) WithDefaults() Limits {
	return Limits{
		Depth:      cmp.Or(max(l.Depth, 0), 512),
		ValueSize:  cmp.Or(max(l.ValueSize, 0), 64<<20),
		NameSize:   cmp.Or(max(l.NameSize, 0), 64<<10),
		Attributes: cmp.Or(max(l.Attributes, 0), 4096),
		Memory:     cmp.Or(max(l.Memory, 0), 1<<30),
		Expansion:  cmp.Or(max(l.Expansion, 0), 10_000),
	}
}

// MaxOutput returns the most bytes of names and values that input bytes may
// decode to.
func (l Limits) MaxOutput(input int64) int64 {
	const plenty = 1 << 62
	factor := int64(l.WithDefaults().Expansion)
	if input > plenty/factor {
		return plenty
	}
	return max(input*factor, expansionFloor)
}

// Limit names a field of [Limits].
type Limit string

// The fields of [Limits].
const (
	LimitDepth      Limit = "Depth"
	LimitValueSize  Limit = "ValueSize"
	LimitNameSize   Limit = "NameSize"
	LimitAttributes Limit = "Attributes"
	LimitMemory     Limit = "Memory"
	LimitExpansion  Limit = "Expansion"
)

// A LimitError reports a message that goes past one of the [Limits]. It
// matches [ErrLimit].
type LimitError struct {
	Limit Limit
	Max   int // the value of that limit
}

var limitWords = map[Limit]struct{ format, flag string }{
	LimitDepth:      {"nesting deeper than %d", "--max-depth"},
	LimitValueSize:  {"a value longer than %d bytes", "--max-value-size"},
	LimitNameSize:   {"a name longer than %d bytes", "--max-name-size"},
	LimitAttributes: {"more than %d attributes or namespace declarations on one element", "--max-attributes"},
	LimitMemory:     {"more than %d bytes held for one message", "--max-memory"},
	LimitExpansion:  {"a message more than %d times the size of its encoding", "--max-expansion"},
}

// Error names the limit as a field and as a flag of the ncwire command.
func (e *LimitError) Error() string {
	words, ok := limitWords[e.Limit]
	if !ok {
		return fmt.Sprintf("%v: %s is %d", ErrLimit, e.Limit, e.Max)
	}
	return fmt.Sprintf("%v: %s (raise Limits.%s or %s)", ErrLimit, fmt.Sprintf(words.format, e.Max), e.Limit, words.flag)
}

// Unwrap returns [ErrLimit].
func (e *LimitError) Unwrap() error { return ErrLimit }
