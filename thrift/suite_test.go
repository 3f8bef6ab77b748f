package thrift_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/testkit/codectest"
	"github.com/ncwire/ncwire/internal/testkit/idltest"
	"github.com/ncwire/ncwire/internal/testkit/yangtest"
	"github.com/ncwire/ncwire/thrift"
)

// protocols gives the option Binary of each.
var protocols = map[string]bool{"compact": false, "binary": true}

func newCodec(t *testing.T, options thrift.Options) *thrift.Codec {
	t.Helper()
	codec, err := thrift.NewCodec(options)
	idltest.Must(t, err)
	return codec
}

func TestSuite(t *testing.T) {
	for protocol, binary := range protocols {
		t.Run(protocol, yangtest.Suite{New: func(o yangtest.Options) (ncwire.Codec, error) {
			return thrift.NewCodec(thrift.Options{Schema: o.Schema, StrictSchema: o.StrictSchema, Binary: binary, Limits: o.Limits})
		}}.Run)
	}
}

// Generated Python has a line for each number up to a struct's highest.
func TestNumbersStayLow(t *testing.T) {
	file := newCodec(t, thrift.Options{Schema: yangtest.Schema(t)}).Export()["ncwire.thrift"]
	for _, field := range regexp.MustCompile(`(?m)^  (\d+): .* (\w+);`).FindAllStringSubmatch(string(file), -1) {
		most := 63
		if strings.HasPrefix(field[2], "every") || field[2] == "inner" {
			most = 2047
		}
		if number, _ := strconv.Atoi(field[1]); number > most {
			t.Errorf("got%s, want a number up to %d", field[0], most)
		}
	}
}

func TestGolden(t *testing.T) {
	for protocol, binary := range protocols {
		codec := newCodec(t, thrift.Options{SIDs: idltest.SIDs(t), Binary: binary})
		idltest.Golden(t, "reply."+protocol, codectest.Encode(t, codec, codectest.Parse(t, idltest.Message)))
		idltest.Golden(t, "ncwire.thrift", codec.Export()["ncwire.thrift"])
		if got := codec.MediaType(); got != "application/thrift" {
			t.Errorf("the media type is %s", got)
		}
	}
}
