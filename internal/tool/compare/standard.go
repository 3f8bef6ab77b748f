package compare

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// StandardName names the row of encoding/xml, which most Go programs use today.
const StandardName = "encoding/xml"

// Standard runs encoding/xml over some messages as a [Trial] runs a codec:
// between bytes and tokens, with no reflection.
type Standard struct {
	messages []Message
	tokens   [][]xml.Token
	enc      *xml.Encoder
	out      bytes.Buffer
	size     int64
}

// NewStandard fails unless encoding/xml can read and write every message.
func NewStandard(in *Input) (*Standard, error) {
	s := &Standard{messages: in.Messages}
	s.enc = xml.NewEncoder(&s.out)
	for _, m := range in.Messages {
		tokens, err := rawTokens(m.XML)
		if err == nil {
			err = s.encode(tokens)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.Source, err)
		}
		s.tokens, s.size = append(s.tokens, tokens), s.size+int64(s.out.Len())
	}
	return s, nil
}

// Size returns the bytes that encoding/xml writes. It has no short empty tag.
func (s *Standard) Size() int64 { return s.size }

// Encode turns tokens into bytes.
func (s *Standard) Encode() error {
	for _, tokens := range s.tokens {
		if err := s.encode(tokens); err != nil {
			return err
		}
	}
	return nil
}

func (s *Standard) encode(tokens []xml.Token) error {
	s.out.Reset()
	for _, token := range tokens {
		if err := s.enc.EncodeToken(token); err != nil {
			return err
		}
	}
	return s.enc.Flush()
}

// Decode turns bytes into tokens. The time that this takes is T.
func (s *Standard) Decode() error {
	for _, m := range s.messages {
		var err error
		for dec := xml.NewDecoder(bytes.NewReader(m.XML)); err == nil; {
			_, err = dec.Token()
		}
		if err != io.EOF { //nolint:errorlint // Token returns it bare, and errors.Is would slow the baseline
			return err
		}
	}
	return nil
}

// rawTokens keeps prefixes as part of the names. Given namespaces, encoding/xml
// would declare one on every element, and so do more work than it has to.
func rawTokens(message []byte) (tokens []xml.Token, err error) {
	join := func(name xml.Name) xml.Name {
		if name.Space == "" {
			return name
		}
		return xml.Name{Local: name.Space + ":" + name.Local}
	}
	for dec := xml.NewDecoder(bytes.NewReader(message)); ; {
		token, err := dec.RawToken()
		if errors.Is(err, io.EOF) {
			return tokens, nil
		} else if err != nil {
			return nil, err
		}
		switch t := xml.CopyToken(token).(type) {
		case xml.StartElement:
			for i := range t.Attr {
				t.Attr[i].Name = join(t.Attr[i].Name)
			}
			tokens = append(tokens, xml.StartElement{Name: join(t.Name), Attr: t.Attr})
		case xml.EndElement:
			tokens = append(tokens, xml.EndElement{Name: join(t.Name)})
		default:
			tokens = append(tokens, t)
		}
	}
}
