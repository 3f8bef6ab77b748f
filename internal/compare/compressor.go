package compare

import (
	"bytes"
	"errors"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A Compressor packs each message on its own, at its default level, with its
// state reused. It is for one goroutine.
type Compressor interface {
	Name() string
	// pack and unpack write to an empty buffer.
	pack(dst *bytes.Buffer, src []byte) error
	unpack(dst *bytes.Buffer, src []byte) error
}

// Compressors returns gzip and zstd.
func Compressors() ([]Compressor, error) {
	// The transport already guards the bytes, so zstd may save its checksum.
	encoder, encoderErr := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	decoder, decoderErr := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	return []Compressor{&gzipper{writer: gzip.NewWriter(nil)}, zstder{encoder, decoder}}, errors.Join(encoderErr, decoderErr)
}

type gzipper struct {
	writer *gzip.Writer
	reader gzip.Reader
	source bytes.Reader
}

func (*gzipper) Name() string { return "gzip" }

func (g *gzipper) pack(dst *bytes.Buffer, src []byte) error {
	g.writer.Reset(dst)
	if _, err := g.writer.Write(src); err != nil {
		return err
	}
	return g.writer.Close()
}

func (g *gzipper) unpack(dst *bytes.Buffer, src []byte) error {
	g.source.Reset(src)
	if err := g.reader.Reset(&g.source); err != nil {
		return err
	}
	_, err := dst.ReadFrom(&g.reader)
	return err
}

type zstder struct {
	encoder *zstd.Encoder
	decoder *zstd.Decoder
}

func (zstder) Name() string { return "zstd" }

func (z zstder) pack(dst *bytes.Buffer, src []byte) error {
	*dst = *bytes.NewBuffer(z.encoder.EncodeAll(src, dst.AvailableBuffer()))
	return nil
}

func (z zstder) unpack(dst *bytes.Buffer, src []byte) error {
	out, err := z.decoder.DecodeAll(src, dst.AvailableBuffer())
	*dst = *bytes.NewBuffer(out)
	return err
}
