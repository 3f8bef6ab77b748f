package main

import (
	"bytes"
	stdxml "encoding/xml"
	"errors"
	"io"

	"github.com/fxamacker/cbor/v2"
)

// addStandardXML reads tokens, which takes T, and writes them.
func (s *session) addStandardXML() error {
	return s.addRow(baseline, func(m *subject) (cell, error) {
		tokens, err := rawTokens(m.xml())
		if err != nil {
			return cell{}, err
		}
		var out bytes.Buffer
		enc := stdxml.NewEncoder(&out)
		read := func() error { return readTokens(m.xml()) }
		write := func() error {
			out.Reset()
			for _, token := range tokens {
				if err := enc.EncodeToken(token); err != nil {
					return err
				}
			}
			return enc.Flush()
		}
		return localCell(len(m.xml()), read, write), nil
	})
}

func readTokens(text []byte) error {
	dec := stdxml.NewDecoder(bytes.NewReader(text))
	for {
		_, err := dec.Token()
		if err == io.EOF { //nolint:errorlint // Token returns it bare, and errors.Is would slow the baseline
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// rawTokens keeps each prefix in its local name, the one way in which
// encoding/xml writes namespaces as they were.
func rawTokens(text []byte) (tokens []stdxml.Token, _ error) {
	fold := func(name *stdxml.Name) {
		if name.Space != "" {
			*name = stdxml.Name{Local: name.Space + ":" + name.Local}
		}
	}
	dec := stdxml.NewDecoder(bytes.NewReader(text))
	for {
		token, err := dec.RawToken()
		if errors.Is(err, io.EOF) {
			return tokens, nil
		}
		if err != nil {
			return nil, err
		}
		switch t := token.(type) {
		case stdxml.StartElement:
			fold(&t.Name)
			for i := range t.Attr {
				fold(&t.Attr[i].Name)
			}
			token = t
		case stdxml.EndElement:
			fold(&t.Name)
			token = t
		}
		tokens = append(tokens, stdxml.CopyToken(token))
	}
}

// addCBOR reads our YANG-CBOR into maps and slices, since the library has no
// tokens, and writes those unsorted.
func (s *session) addCBOR() error {
	dec, err := cbor.DecOptions{MaxNestedLevels: 512}.DecMode()
	if err != nil {
		return err
	}
	return s.addRow("fxamacker/cbor", func(m *subject) (cell, error) {
		data, err := m.as("cbor+sid")
		if err != nil {
			return cell{}, err
		}
		var tree any
		if err := dec.Unmarshal(data, &tree); err != nil {
			return cell{}, err
		}
		var out bytes.Buffer
		read := func() error { return dec.Unmarshal(data, new(any)) }
		write := func() error {
			out.Reset()
			return cbor.MarshalToBuffer(tree, &out)
		}
		return localCell(len(data), read, write), nil
	})
}
