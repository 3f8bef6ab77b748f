package gpb_test

import (
	"os"
	"path/filepath"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
)

func newCodec(t *testing.T, options gpb.Options) *gpb.Codec {
	t.Helper()
	codec, err := gpb.NewCodec(options)
	idltest.Must(t, err)
	return codec
}

func TestSuite(t *testing.T) {
	yangtest.Suite{New: func(o yangtest.Options) (ncwire.Codec, error) {
		return gpb.NewCodec(gpb.Options{Schema: o.Schema, StrictSchema: o.StrictSchema, Limits: o.Limits})
	}}.Run(t)
}

func TestGolden(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, gpb.Options{SIDs: idltest.SIDs(t)})
	idltest.Golden(t, "reply.gpb", codectest.Encode(t, codec, codectest.Parse(t, idltest.Message)))
	idltest.Golden(t, "ncwire.proto", codec.Export()["ncwire.proto"])
	if got := codec.MediaType(); got != "application/gpb" {
		t.Errorf("the media type is %s", got)
	}
}

func TestProtocReadsAndWritesByName(t *testing.T) {
	t.Parallel()
	codec := newCodec(t, gpb.Options{SIDs: idltest.SIDs(t)})
	folder, events := idltest.Folder(t, codec.Export()), codectest.Parse(t, idltest.Message)
	text := idltest.Run(t, folder, codectest.Encode(t, codec, events), "protoc", "--decode=ncwire.Message", "ncwire.proto")
	idltest.Golden(t, "reply.txtpb", text)

	encoded := idltest.Run(t, folder, text, "protoc", "--encode=ncwire.Message", "ncwire.proto")
	codectest.Same(t, events, codectest.Decode(t, codec, encoded), yangtest.Exact)
}

// A peer is dynamicpb, with what protoc has made of a codec's export.
type peer struct {
	codec *gpb.Codec
	root  protoreflect.MessageDescriptor
	types codectest.Types
}

func newPeer(t *testing.T, options gpb.Options) peer {
	t.Helper()
	codec := newCodec(t, options)
	folder := idltest.Folder(t, codec.Export())
	idltest.Run(t, folder, nil, "protoc", "--descriptor_set_out=set", "ncwire.proto")
	data, err := os.ReadFile(filepath.Join(folder, "set"))
	idltest.Must(t, err)
	var set descriptorpb.FileDescriptorSet
	idltest.Must(t, proto.Unmarshal(data, &set))
	file, err := protodesc.NewFile(set.GetFile()[0], nil)
	idltest.Must(t, err)
	return peer{codec, file.Messages().ByName("Message"), codectest.Types{YANG: options.Schema}}
}

// rewrite has the peer read a message and write it again. It drops the fields
// that the export lacks, and writes the others in no particular order.
func (p peer) rewrite(t *testing.T, xml string, ignore codectest.Ignore) {
	t.Helper()
	events, message := codectest.Parse(t, xml), dynamicpb.NewMessage(p.root)
	idltest.Must(t, proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(codectest.Encode(t, p.codec, events), message))
	rewritten, err := proto.Marshal(message)
	idltest.Must(t, err)
	p.types.Same(t, events, codectest.Decode(t, p.codec, rewritten), ignore)
}

func TestDynamicpbRewritesEveryType(t *testing.T) {
	t.Parallel()
	newPeer(t, gpb.Options{SIDs: idltest.SIDs(t)}).rewrite(t, idltest.Message, yangtest.Exact)
	every, none := newPeer(t, gpb.Options{Schema: yangtest.Schema(t)}), newPeer(t, gpb.Options{})
	for seed := range uint64(96) {
		xml := yangtest.Random(t, seed, yangtest.Flaws(seed/8%4))
		every.rewrite(t, xml, yangtest.Exact)
		none.rewrite(t, xml, yangtest.Exact)
	}
}

func TestDynamicpbRewritesCaptures(t *testing.T) {
	t.Parallel()
	for _, c := range sharedtest.Captures(t) {
		if c.Bench && (!testing.Short() || c.YANG == "ietf") {
			t.Run(c.File, func(t *testing.T) {
				t.Parallel()
				newPeer(t, gpb.Options{Schema: yangtest.CaptureSchema(t, c)}).rewrite(t, string(c.XML), codectest.YANG)
			})
		}
	}
}
