package ncwire

import "fmt"

// Skipped tells what a decoder has dropped from one message because its schema
// lacks it, as those of protobuf and Thrift do under SkipUnknown.
type Skipped struct {
	// Fields counts the dropped fields. One may hold any amount of data, up to
	// all of a module's.
	Fields int
	// Bytes is how much of the input they take.
	Bytes int64
	// Offset is where the first of them starts in the input.
	Offset int64
	// Parent names what holds the first of them: mostly a path in the schema.
	Parent string
}

// String returns a phrase such as "2 fields of 31 bytes, the first at offset 9 in /a:c".
func (s Skipped) String() string {
	noun := "fields"
	if s.Fields == 1 {
		noun = "field"
	}
	return fmt.Sprintf("%d %s of %d bytes, the first at offset %d in %s", s.Fields, noun, s.Bytes, s.Offset, s.Parent)
}

// A SkipReporter learns what the decoders of a codec drop.
type SkipReporter interface {
	// ReportSkipped is called once for each message that has lost something,
	// before [Decoder.Next] returns io.EOF. Decoders that run at the same time
	// may call it at the same time.
	ReportSkipped(Skipped)
}
