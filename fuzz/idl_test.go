package fuzz

import (
	"context"
	"errors"
	"testing"

	apache "github.com/apache/thrift/lib/go/thrift"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/thrift"
	"github.com/ncwire/ncwire/transcode"
	"github.com/ncwire/ncwire/yang"
)

// fuzzFields checks the property of every codec, with and without SkipUnknown,
// and that another implementation can walk what we accept.
func fuzzFields(f *testing.F, format transcode.Format, binary bool, walk func([]byte) error) {
	f.Helper()
	var properties []*codectest.Property
	for _, skip := range []bool{false, true} {
		config := transcode.Config{Schema: yangtest.Schema(f), SkipUnknown: skip, ThriftBinary: binary, Limits: ncwire.Limits{Depth: 32}}
		codec, err := config.Codec(format)
		idltest.Must(f, err)
		for _, message := range yangtest.Messages() {
			f.Add(codectest.Encode(f, codec, codectest.Parse(f, message)), skip)
		}
		for seed := range uint64(2) {
			f.Add(codectest.Encode(f, codec, codectest.Parse(f, yangtest.Random(f, seed, 0))), skip)
		}
		property := codectest.NewProperty(codec, codectest.YANG)
		property.Types.YANG = config.Schema
		properties = append(properties, property)
	}
	f.Fuzz(func(t *testing.T, data []byte, skip bool) {
		property := properties[0]
		if skip {
			property = properties[1]
		}
		if _, err := property.Check(t, data); err == nil && !skip {
			idltest.Must(t, walk(data))
		}
	})
}

func FuzzGPB(f *testing.F) {
	fuzzFields(f, transcode.GPB, false, func(data []byte) error { return proto.Unmarshal(data, new(emptypb.Empty)) })
}

func FuzzThrift(f *testing.F) {
	fuzzFields(f, transcode.Thrift, false, skipStruct(apache.NewTCompactProtocolFactoryConf(nil)))
}

func FuzzThriftBinary(f *testing.F) {
	fuzzFields(f, transcode.Thrift, true, skipStruct(apache.NewTBinaryProtocolFactoryConf(nil)))
}

func skipStruct(protocol apache.TProtocolFactory) func([]byte) error {
	return func(data []byte) error {
		buffer := apache.NewTMemoryBuffer()
		buffer.Write(data)
		err := apache.Skip(context.Background(), protocol.GetProtocol(buffer), apache.STRUCT, 1000)
		if err == nil && buffer.Len() > 0 {
			return errors.New("apache/thrift finds a shorter message")
		}
		return err
	}
}

// FuzzExport checks that any modules can be numbered and exported, as printable ASCII.
func FuzzExport(f *testing.F) {
	f.Add(yangBase, yangAddOn)
	f.Fuzz(func(t *testing.T, a, b string) {
		s, err := yang.Load(yang.Options{Texts: []string{a, b}, Limits: ncwire.Limits{Memory: 1 << 20}})
		if err != nil {
			return
		}
		protobuf, err := gpb.NewCodec(gpb.Options{Schema: s})
		if err != nil {
			return // a module has the envelope's name
		}
		structs, err := thrift.NewCodec(thrift.Options{Schema: s})
		idltest.Must(t, err)
		for _, file := range [][]byte{protobuf.Export()["ncwire.proto"], structs.Export()["ncwire.thrift"]} {
			for i, c := range file {
				if c != '\n' && (c < ' ' || c > '~') {
					t.Fatalf("the export has %q", file[max(i-80, 0):i+1])
				}
			}
		}
	})
}
