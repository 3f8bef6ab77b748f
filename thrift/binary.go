package thrift

import (
	"errors"
	"io"
	"sort"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/buffer"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// The two protocols have the same types and fields, so the binary one is served
// by the code for the compact one, and a [copier] between that and the user.

// A binaryWriter is the [bind.Filter] of the binary protocol. It takes a whole
// compact message in one call.
type binaryWriter struct {
	w      io.Writer
	copier *copier // nil until it is needed
}

const (
	// chunk is how many bytes a binaryWriter gathers before it passes them on.
	chunk = buffer.Usual
	// keptOutput is a size that only a long string makes its buffer outgrow.
	keptOutput = 4 * chunk
)

func (b *binaryWriter) Redirect(w io.Writer) { b.w = w }

func (b *binaryWriter) Write(message []byte) (int, error) {
	if b.copier == nil {
		b.copier = newCompactToBinary(b.flushChunk)
	}
	_, err := b.copier.copyMessage(message)
	if err == nil {
		err = b.flush()
	}
	if err != nil {
		b.copier = nil
		return 0, err
	}
	if b.copier.dst.Cap() > keptOutput {
		b.copier = nil
	}
	return len(message), nil
}

func (b *binaryWriter) flushChunk() error {
	if b.copier.dst.Len() < chunk {
		return nil
	}
	return b.flush()
}

func (b *binaryWriter) flush() error {
	_, err := b.copier.dst.WriteTo(b.w)
	return err
}

// A binaryScanner scans the compact copy of a message in the binary protocol.
// Checkpoints let it give the place of an event or a fault in the original.
type binaryScanner struct {
	*scanner
	copier      *copier // nil until it is needed
	inputSize   int
	compact     []byte
	checkpoints []checkpoint
}

// A checkpoint is the same place in both protocols: the start of a struct, or the end of a value.
type checkpoint struct{ compact, binary int32 }

func (s *binaryScanner) Reset(idle bool) {
	s.scanner.Reset(idle)
	s.compact = buffer.Trim(s.compact, idle)
	s.checkpoints = buffer.Trim(s.checkpoints, idle)
}

func (s *binaryScanner) Begin(input []byte) error {
	in := s.in
	read, copyErr := s.copyToCompact(input)

	// One past the end of the copy stands for the place where copying stopped.
	stopped := len(s.compact) + 1
	s.checkpoints = append(s.checkpoints, checkpoint{compact: int32(stopped), binary: int32(read)})
	if errors.Is(copyErr, ncwire.ErrLimit) {
		return in.Fail(stopped, copyErr)
	}
	if !in.Quota.Take(len(s.compact)) || !in.Quota.Take(buffer.SizeOf[checkpoint](len(s.checkpoints))) {
		return in.Fail(stopped, in.Quota.Err())
	}

	if err := s.scanner.Begin(s.compact); err != nil {
		return err
	}
	if copyErr != nil {
		// The compact scanner has seen only a truncation, and this is its cause.
		in.Cut(len(in.Data), stopped, explain(copyErr))
	}
	return nil
}

// copyToCompact fills compact and checkpoints, and returns how much of the input
// it has read. After a fault, compact holds what came before the faulty field.
func (s *binaryScanner) copyToCompact(input []byte) (read int, err error) {
	if s.copier == nil {
		s.copier = newBinaryToCompact(&s.in.Limits, s.addCheckpoint)
	}
	s.inputSize = len(input)
	s.copier.dst.use(s.compact)
	read, err = s.copier.copyMessage(input)
	s.compact = s.copier.dst.Bytes()
	s.copier.dst.use(nil)

	if err == nil && read < len(input) {
		// Without its stop, the struct cannot pass as whole.
		err = errTrailing
		s.checkpoints = s.checkpoints[:len(s.checkpoints)-1]
	}
	if err != nil {
		// There is a checkpoint, if only for the start of the message.
		last := s.checkpoints[len(s.checkpoints)-1]
		s.compact = s.compact[:last.compact]
		s.copier = nil
	}
	return read, err
}

func (s *binaryScanner) addCheckpoint() error {
	here := checkpoint{compact: int32(s.copier.dst.Len()), binary: int32(s.inputSize - s.copier.src.Len())}
	s.checkpoints = append(s.checkpoints, here)
	if len(s.checkpoints) > buffer.Share[checkpoint](&s.in.Quota) {
		return s.in.Quota.Err()
	}
	return nil
}

// Position returns the last checkpoint that is not past an offset.
func (s *binaryScanner) Position(offset int32) int64 {
	if len(s.checkpoints) == 0 {
		return int64(offset) // nothing has been copied, so the offset is in the input
	}
	past := sort.Search(len(s.checkpoints), func(i int) bool { return s.checkpoints[i].compact > offset })
	if past == 0 {
		return 0
	}
	return int64(s.checkpoints[past-1].binary)
}

// explain gives an error of the library one of our causes.
func explain(err error) error {
	switch {
	case errors.Is(err, ncwire.ErrMalformed):
		return err
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return io.ErrUnexpectedEOF
	}
	return fault.Malformed("%w", err)
}
