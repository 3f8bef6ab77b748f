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
		var out bytes.Buffer
		enc := stdxml.NewEncoder(&out)
		return localCell(len(m.xml()), func() error {
			for dec := stdxml.NewDecoder(bytes.NewReader(m.xml())); ; {
				if _, err := dec.Token(); err == io.EOF { //nolint:errorlint // Token returns it bare, and errors.Is would slow the baseline
					return nil
				} else if err != nil {
					return err
				}
			}
		}, func() error {
			out.Reset()
			for _, token := range tokens {
				if err := enc.EncodeToken(token); err != nil {
					return err
				}
			}
			return enc.Flush()
		}), err
	})
}

// rawTokens keeps each prefix in its local name, the one way in which
// encoding/xml writes namespaces as they were.
func rawTokens(text []byte) (tokens []stdxml.Token, _ error) {
	fold := func(name *stdxml.Name) {
		if name.Space != "" {
			*name = stdxml.Name{Local: name.Space + ":" + name.Local}
		}
	}
	for dec := stdxml.NewDecoder(bytes.NewReader(text)); ; {
		token, err := dec.RawToken()
		if errors.Is(err, io.EOF) {
			return tokens, nil
		} else if err != nil {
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
		var tree any
		err = errors.Join(err, dec.Unmarshal(data, &tree))
		var out bytes.Buffer
		return localCell(len(data), func() error {
			return dec.Unmarshal(data, new(any))
		}, func() error {
			out.Reset()
			return cbor.MarshalToBuffer(tree, &out)
		}), err
	})
}
