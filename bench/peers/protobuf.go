package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/ncwire/ncwire/gpb"
	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

const generatedProtobuf = "generated protobuf"

// addProtobuf reads our messages by the exported schema, with dynamicpb and
// with generated code.
//
// Code for a vendor's whole model takes many minutes to compile, so it is
// generated for the fields that the messages use. Its structs are then smaller,
// and so faster, than a user's would be.
func (s *session) addProtobuf() error {
	used, roots := usedSchema{index: map[protoreflect.MessageDescriptor]int{}}, map[*subject]proto.Message{}
	err := s.addRow("dynamicpb", func(m *subject) (cell, error) {
		descriptor, err := s.describe(m.encoding("gpb").Codec.(*gpb.Codec))
		if err != nil {
			return cell{}, err
		}
		data, err := m.as("gpb")
		message := dynamicpb.NewMessage(descriptor)
		err = errors.Join(err, proto.Unmarshal(data, message))
		used.add(message)
		roots[m] = message
		var out []byte
		return localCell(len(data), func() error {
			return proto.Unmarshal(data, dynamicpb.NewMessage(descriptor))
		}, func() (err error) {
			out, err = proto.MarshalOptions{}.MarshalAppend(out[:0], message)
			return err
		}), err
	})
	if err != nil {
		return err
	}
	p, err := s.startGenerated(used.text())
	if err != nil {
		return err
	}
	s.processes = append(s.processes, p)
	return s.addRow(generatedProtobuf, func(m *subject) (cell, error) {
		data, ourErr := m.as("gpb")
		c, again, err := remoteCell(p, data, used.name(roots[m].ProtoReflect().Descriptor()), nil, decode, encode)
		if err = errors.Join(ourErr, err); err == nil && len(again) != proto.Size(roots[m]) {
			err = fmt.Errorf("it writes back %d bytes, and dynamicpb %d", len(again), proto.Size(roots[m]))
		}
		return c, err
	})
}

// describe has protoc compile the exported schema, and returns its outermost message.
func (s *session) describe(codec *gpb.Codec) (protoreflect.MessageDescriptor, error) {
	for name, text := range codec.Export() {
		if err := os.WriteFile(filepath.Join(s.work, name), text, 0o600); err != nil {
			return nil, err
		}
	}
	if err := peercodec.Build(s.work, "protoc", "--include_imports", "--descriptor_set_out=ncwire.pb", "ncwire.proto"); err != nil {
		return nil, err
	}
	var set descriptorpb.FileDescriptorSet
	data, err := os.ReadFile(filepath.Join(s.work, "ncwire.pb"))
	if err = errors.Join(err, proto.Unmarshal(data, &set)); err != nil {
		return nil, err
	}
	files, err := protodesc.NewFiles(&set)
	if err != nil {
		return nil, err
	}
	file, err := files.FindFileByPath("ncwire.proto")
	if err != nil {
		return nil, err
	}
	return file.Messages().ByName("Message"), nil
}

// startGenerated builds internal/generated with the code for a schema laid over it.
func (s *session) startGenerated(schema string) (*peercodec.Process, error) {
	dir, err := filepath.Abs(s.source("internal", "generated"))
	if err != nil {
		return nil, err
	}
	in := func(name string) string { return filepath.Join(s.work, name) }
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {filepath.Join(dir, "used.pb.go"): in("used.pb.go")}})
	if err = errors.Join(err, os.WriteFile(in("overlay.json"), overlay, 0o600), os.WriteFile(in("used.proto"), []byte(schema), 0o600)); err != nil {
		return nil, err
	}
	for _, step := range [][]string{
		{dir, "go", "build", "-o", in("protoc-gen-go"), "google.golang.org/protobuf/cmd/protoc-gen-go"},
		{s.work, "protoc", "--plugin=" + in("protoc-gen-go"), "--go_out=.", "used.proto"},
		{dir, "go", "build", "-overlay", in("overlay.json"), "-o", in("generated")},
	} {
		if err := peercodec.Build(step[0], step[1], step[2:]...); err != nil {
			return nil, err
		}
	}
	return peercodec.Start(in("generated"))
}

// A usedSchema holds the fields that some messages have set.
type usedSchema struct {
	index    map[protoreflect.MessageDescriptor]int
	messages []map[protoreflect.FieldNumber]string // the declaration of each field
}

func (u *usedSchema) name(d protoreflect.MessageDescriptor) string {
	if _, ok := u.index[d]; !ok {
		u.index[d], u.messages = len(u.messages), append(u.messages, map[protoreflect.FieldNumber]string{})
	}
	return fmt.Sprint("M", u.index[d])
}

func (u *usedSchema) add(message protoreflect.Message) {
	u.name(message.Descriptor())
	fields := u.messages[u.index[message.Descriptor()]]
	for field, value := range message.Range {
		label, kind := "", field.Kind().String()
		if field.IsList() {
			label = "repeated"
		} else if field.HasPresence() {
			label = "optional"
		}
		switch {
		case field.Enum() != nil:
			kind = "int32"
		case field.Message() == nil:
		case field.IsList():
			kind = u.name(field.Message())
			for i := range value.List().Len() {
				u.add(value.List().Get(i).Message())
			}
		default:
			kind = u.name(field.Message())
			u.add(value.Message())
		}
		fields[field.Number()] = fmt.Sprintf("%s %s f%d = %[3]d;", label, kind, field.Number())
	}
}

func (u *usedSchema) text() string {
	var text strings.Builder
	text.WriteString(`syntax = "proto3"; option go_package = "./;main";`)
	for i, fields := range u.messages {
		fmt.Fprintf(&text, "\nmessage M%d {%s}", i, strings.Join(slices.Sorted(maps.Values(fields)), " "))
	}
	return text.String()
}
