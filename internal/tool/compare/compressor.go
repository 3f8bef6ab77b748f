package compare

import (
	"bytes"
	"errors"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A Compressor packs each message on its own, with its state reused. It is for
// one goroutine.
type Compressor struct {
	Name  string
	tuned bool // set for a level other than the default
	packer
}

// A packer writes to an empty buffer.
type packer interface {
	pack(dst *bytes.Buffer, src []byte) error
	unpack(dst *bytes.Buffer, src []byte) error
}

// Compressors returns gzip and zstd at their default levels, and at those that
// suit a slow link and a fast one.
func Compressors() ([]Compressor, error) {
	var errs []error
	gzipAt := func(level int) packer {
		writer, err := gzip.NewWriterLevel(nil, level)
		errs = append(errs, err)
		return &gzipper{writer: writer}
	}
	zstdAt := func(level zstd.EncoderLevel) packer {
		// The transport already guards the bytes, so zstd may save its checksum.
		encoder, encoderErr := zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
		decoder, decoderErr := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
		errs = append(errs, encoderErr, decoderErr)
		return zstder{encoder, decoder}
	}
	all := []Compressor{
		{"gzip", false, gzipAt(gzip.DefaultCompression)},
		{"gzip,best", true, gzipAt(gzip.BestCompression)},
		{"zstd", false, zstdAt(zstd.SpeedDefault)},
		{"zstd,fastest", true, zstdAt(zstd.SpeedFastest)},
		{"zstd,best", true, zstdAt(zstd.SpeedBestCompression)},
	}
	return all, errors.Join(errs...)
}

type gzipper struct {
	writer *gzip.Writer
	reader gzip.Reader
	source bytes.Reader
}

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

func (z zstder) pack(dst *bytes.Buffer, src []byte) error {
	*dst = *bytes.NewBuffer(z.encoder.EncodeAll(src, dst.AvailableBuffer()))
	return nil
}

func (z zstder) unpack(dst *bytes.Buffer, src []byte) error {
	out, err := z.decoder.DecodeAll(src, dst.AvailableBuffer())
	*dst = *bytes.NewBuffer(out)
	return err
}
