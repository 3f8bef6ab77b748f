package yangtest

import (
	"encoding/binary"
	"encoding/hex"
	"regexp"
	"sync"
	"testing"

	"github.com/ncwire/ncwire/internal/model/schema"
	"github.com/ncwire/ncwire/sid"
)

// SIDs numbers the module every from 1000, as a .sid file does, and leaves
// every-more without SIDs.
func SIDs(tb testing.TB) *sid.Table {
	tb.Helper()
	table, err := loadSIDs()
	if err != nil {
		tb.Fatal(err)
	}
	return table
}

var loadSIDs = sync.OnceValues(func() (*sid.Table, error) {
	s, err := loadSchema()
	if err != nil {
		return nil, err
	}
	file, err := sid.Generate(s, "every", sid.AssignOptions{Ranges: []sid.Range{{First: 1000, Size: 1000}}, Annotations: true})
	if err != nil {
		return nil, err
	}
	return sid.NewTable(s, sid.Options{Files: []*sid.File{file}, NoDerive: true})
})

var cborWords = regexp.MustCompile(`'[^']*'|\S+`)

// CBOR assembles bytes from words: hexadecimal, a short 'text string', or the
// /path of a node below every:, which gives its SID in [SIDs].
func CBOR(tb testing.TB, words string) (data []byte) {
	tb.Helper()
	for _, word := range cborWords.FindAllString(words, -1) {
		switch size := len(word) - 2; {
		case word[0] == '\'' && size < 24:
			data = append(append(data, 0x60|byte(size)), word[1:1+size]...)
		case word[0] == '\'':
			data = append(append(data, 0x78, byte(size)), word[1:1+size]...)
		case word[0] == '/':
			table := (*schema.SIDs)(SIDs(tb))
			data = binary.BigEndian.AppendUint16(append(data, 0x19), uint16(table.Node(table.Schema().Find("/every:"+word[1:]))))
		default:
			var err error
			data, err = hex.AppendDecode(data, []byte(word))
			if err != nil {
				tb.Fatal(err)
			}
		}
	}
	return data
}
