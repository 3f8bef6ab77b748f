package ssh

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"testing/iotest"
)

type countedReader struct {
	io.Reader
	reads int
}

func (r *countedReader) Read(p []byte) (int, error) {
	r.reads++
	return r.Reader.Read(p)
}

func TestBurstReaderTakesABacklogInFewReads(t *testing.T) {
	t.Parallel()
	want := bytes.Repeat([]byte("0123456"), burstSize/2)
	broken := errors.New("broken")
	channel := &countedReader{Reader: io.MultiReader(bytes.NewReader(want), iotest.ErrReader(broken))}
	r := &burstReader{channel: channel}

	var got bytes.Buffer
	_, err := io.CopyBuffer(struct{ io.Writer }{&got}, r, make([]byte, 1000))
	if !errors.Is(err, broken) || !bytes.Equal(got.Bytes(), want) {
		t.Errorf("read %d of %d bytes, and then %v", got.Len(), len(want), err)
	}
	if most := len(want)/burstSize + 3; channel.reads > most {
		t.Errorf("%d reads of the channel, want at most %d", channel.reads, most)
	}
	if r.buffer != nil {
		t.Error("the buffer is still held")
	}
}
