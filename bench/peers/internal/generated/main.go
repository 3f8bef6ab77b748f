// Generated times protobuf's generated code on request. The peers command adds
// that code when it builds this. Package internal/testkit/peers/peercodec
// describes the protocol.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/ncwire/ncwire/internal/tool/compare"
)

// A task is an operation on a message, which is named by its type.
type task struct{ message, operation string }

var timers = map[task]*compare.Timer{}

func main() {
	if err := serve(bufio.NewReader(os.Stdin)); !errors.Is(err, io.EOF) {
		log.Fatal(err)
	}
}

func serve(requests *bufio.Reader) error {
	for {
		line, err := requests.ReadString('\n')
		if err != nil {
			return err
		}
		fields := strings.Fields(line)
		length, err := strconv.Atoi(fields[0])
		if err != nil {
			return err
		}
		body := make([]byte, length)
		if _, err := io.ReadFull(requests, body); err != nil {
			return err
		}
		reply, err := answer(fields[1], fields[2:], body)
		if err != nil {
			return err
		}
		fmt.Printf("ok %d\n%s", len(reply), reply)
	}
}

// answer serves "load MESSAGE", and "time MESSAGE OPERATION".
func answer(verb string, args []string, body []byte) ([]byte, error) {
	if verb == "load" {
		return load(args[0], body)
	}
	timer := timers[task{message: args[0], operation: args[1]}]
	if err := timer.Sample(); err != nil {
		return nil, err
	}
	return fmt.Append(nil, timer.Best()), nil
}

// load prepares a message of a type, and returns it as the generated code writes it.
func load(name string, data []byte) ([]byte, error) {
	typ, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName(name))
	if err != nil {
		return nil, err
	}
	message := typ.New().Interface()
	scratch := typ.New().Interface()
	var out []byte
	marshal := func() (err error) {
		out, err = proto.MarshalOptions{}.MarshalAppend(out[:0], message)
		return err
	}
	timers[task{name, "decode"}] = &compare.Timer{Work: func() error { return proto.Unmarshal(data, scratch) }}
	timers[task{name, "encode"}] = &compare.Timer{Work: marshal}
	// A field that the code lacks is then missing from the reply.
	lossy := proto.UnmarshalOptions{DiscardUnknown: true}
	if err := lossy.Unmarshal(data, message); err != nil {
		return nil, err
	}
	err = marshal()
	return out, err
}
