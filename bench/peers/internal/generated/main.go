// Generated times protobuf's generated code on request. The peers command adds
// that code when it builds this. Package internal/testkit/peers/peercodec describes the protocol.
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

// timers holds one for each message and operation.
var timers = map[[2]string]*compare.Timer{}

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
		if _, err = io.ReadFull(requests, body); err != nil {
			return err
		}
		if fields[1] == "load" {
			body, err = load(fields[2], body)
		} else {
			timer := timers[[2]string(fields[2:4])]
			if err = timer.Sample(); err == nil {
				body = fmt.Append(nil, timer.Best())
			}
		}
		if err != nil {
			return err
		}
		fmt.Printf("ok %d\n%s", len(body), body)
	}
}

// load prepares a message of a type, and returns it as the generated code writes it.
func load(name string, data []byte) ([]byte, error) {
	typ, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName(name))
	if err != nil {
		return nil, err
	}
	message, scratch := typ.New().Interface(), typ.New().Interface()
	var out []byte
	marshal := func() (err error) {
		out, err = proto.MarshalOptions{}.MarshalAppend(out[:0], message)
		return err
	}
	timers[[2]string{name, "decode"}] = &compare.Timer{Work: func() error { return proto.Unmarshal(data, scratch) }}
	timers[[2]string{name, "encode"}] = &compare.Timer{Work: marshal}
	// A field that the code lacks is then missing from the reply.
	err = errors.Join(proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(data, message), marshal())
	return out, err
}
