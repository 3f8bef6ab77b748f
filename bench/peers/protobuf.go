package main

import (
	"encoding/json"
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
	used := usedSchema{index: map[protoreflect.MessageDescriptor]int{}}
	messages := map[*subject]*dynamicpb.Message{}
	err := s.addRow("dynamicpb", func(m *subject) (cell, error) {
		c, message, err := s.dynamicCell(m)
		if err != nil {
			return cell{}, err
		}
		used.add(message)
		messages[m] = message
		return c, nil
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
		data, err := m.as("gpb")
		if err != nil {
			return cell{}, err
		}
		c, rewritten, err := remoteCell(p, data, used.name(messages[m].Descriptor()), nil, decode, encode)
		if err != nil {
			return cell{}, err
		}
		// A field that the generated code lacked would make it faster, and its output shorter.
		if want := proto.Size(messages[m]); len(rewritten) != want {
			return cell{}, fmt.Errorf("it writes back %d bytes, and dynamicpb %d", len(rewritten), want)
		}
		return c, nil
	})
}

// dynamicCell also returns what dynamicpb makes of the subject.
func (s *session) dynamicCell(m *subject) (cell, *dynamicpb.Message, error) {
	descriptor, err := s.describe(m.encoding("gpb").Codec.(*gpb.Codec))
	if err != nil {
		return cell{}, nil, err
	}
	data, err := m.as("gpb")
	if err != nil {
		return cell{}, nil, err
	}
	message := dynamicpb.NewMessage(descriptor)
	if err := proto.Unmarshal(data, message); err != nil {
		return cell{}, nil, err
	}

	var out []byte
	read := func() error { return proto.Unmarshal(data, dynamicpb.NewMessage(descriptor)) }
	write := func() (err error) {
		out, err = proto.MarshalOptions{}.MarshalAppend(out[:0], message)
		return err
	}
	return localCell(len(data), read, write), message, nil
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
	data, err := os.ReadFile(filepath.Join(s.work, "ncwire.pb"))
	if err != nil {
		return nil, err
	}
	var set descriptorpb.FileDescriptorSet
	if err := proto.Unmarshal(data, &set); err != nil {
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
	inWork := func(name string) string { return filepath.Join(s.work, name) }

	if err := os.WriteFile(inWork("used.proto"), []byte(schema), 0o600); err != nil {
		return nil, err
	}
	plugin := inWork("protoc-gen-go")
	if err := peercodec.Build(dir, "go", "build", "-o", plugin, "google.golang.org/protobuf/cmd/protoc-gen-go"); err != nil {
		return nil, err
	}
	if err := peercodec.Build(s.work, "protoc", "--plugin="+plugin, "--go_out=.", "used.proto"); err != nil {
		return nil, err
	}

	// An overlay adds the code to the package without writing to the repository.
	replace := map[string]string{filepath.Join(dir, "used.pb.go"): inWork("used.pb.go")}
	overlay, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(inWork("overlay.json"), overlay, 0o600); err != nil {
		return nil, err
	}
	program := inWork("generated")
	if err := peercodec.Build(dir, "go", "build", "-overlay", inWork("overlay.json"), "-o", program); err != nil {
		return nil, err
	}
	return peercodec.Start(program)
}

// A usedSchema holds the fields that some messages have set.
type usedSchema struct {
	index    map[protoreflect.MessageDescriptor]int
	messages []map[protoreflect.FieldNumber]string // the declaration of each field
}

// indexOf returns the index of a message's type, and adds the type on first use.
func (u *usedSchema) indexOf(d protoreflect.MessageDescriptor) int {
	if _, ok := u.index[d]; !ok {
		u.index[d] = len(u.messages)
		u.messages = append(u.messages, map[protoreflect.FieldNumber]string{})
	}
	return u.index[d]
}

func (u *usedSchema) name(d protoreflect.MessageDescriptor) string {
	return fmt.Sprint("M", u.indexOf(d))
}

// add declares the fields that a message has set, and those of the messages within it.
func (u *usedSchema) add(message protoreflect.Message) {
	index := u.indexOf(message.Descriptor())
	fields := u.messages[index]
	for field, value := range message.Range {
		var label string
		if field.IsList() {
			label = "repeated"
		} else if field.HasPresence() {
			label = "optional"
		}
		kind := field.Kind().String()
		switch {
		case field.Enum() != nil:
			kind = "int32" // the same on the wire, and needs no declaration
		case field.Message() == nil:
			// A scalar keeps its own type.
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
