// Package compare measures what each encoding costs for some messages. It is the
// engine of `ncwire bench` and of the benchmarks in package bench.
package compare

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/model/xsd"
	"github.com/ncwire/ncwire/internal/tool/compare/units"
	"github.com/ncwire/ncwire/transcode"
)

// A Comparison says how to measure.
type Comparison struct {
	Config transcode.Config
	// XSD holds the types behind the grammars of Config.EXI, if it has any.
	XSD *xsd.Set
	// Time is about how long to take over all the inputs. Large ones take
	// longer, since each needs a few rounds.
	Time time.Duration
	// Sample, unless zero, is about the most bytes of XML to measure.
	Sample int64
	// Progress, if set, is told between samples what part of the work is done.
	Progress func(done float64)
}

// Run measures every encoding, alone and under each compressor, on each input.
// A round trip that fails is an error in its row, not of the run.
func (c Comparison) Run(inputs []*Input) (*Report, error) {
	r := &Report{Machine: Machine{runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, runtime.NumCPU(), clockName}}
	if size := totalSize(inputs); size == 0 {
		return nil, errors.New("there are no messages to measure")
	} else if c.Sample > 0 && size > c.Sample {
		var err error
		inputs, err = sample(inputs, c.Sample, c.Config.Limits)
		if err != nil {
			return nil, err
		}
		r.Notes = append(r.Notes, fmt.Sprintf("These figures are for a sample of %s out of %s. To measure more, raise --sample.",
			units.Size(float64(totalSize(inputs))), units.Size(float64(size))))
	}
	note, err := c.schemaNote(inputs)
	if err != nil {
		return nil, err
	} else if note != "" {
		r.Notes = append(r.Notes, note)
	}
	r.Inputs, err = c.measure(group(inputs))
	if err != nil {
		return nil, err
	}
	r.Total = sum(r.Inputs)
	r.Advice = r.Total.Advise()
	return r, nil
}

func (c Comparison) measure(inputs []*Input) (tables []Table, err error) {
	compressors, err := Compressors()
	if err != nil {
		return nil, err
	}
	encodings := map[bool][]Encoding{} // by whether a message is a fragment
	size, done := float64(totalSize(inputs)), 0.0
	for _, in := range inputs {
		fragment := slices.ContainsFunc(in.Messages, func(m Message) bool { return m.Fragment })
		if encodings[fragment] == nil {
			encodings[fragment], err = c.encodings(fragment)
			if err != nil {
				return nil, err
			}
		}
		// Half the time is shared evenly, and half goes where the total is decided.
		share := (1/float64(len(inputs)) + float64(in.Size())/size) / 2
		m := measurement{deadline: time.Now().Add(time.Duration(share * float64(c.Time))), progress: func(part float64) {
			if c.Progress != nil {
				c.Progress(done + share*part)
			}
		}}
		if err := m.run(in, encodings[fragment], compressors); err != nil {
			return nil, fmt.Errorf("%s: %w", in.Name, err)
		}
		tables = append(tables, m.table)
		done += share
	}
	return tables, nil
}

// schemaNote warns if much of the traffic has no YANG, or the wrong modules.
func (c Comparison) schemaNote(inputs []*Input) (string, error) {
	const much = 0.1
	if c.Config.Schema == nil {
		return "Without --yang, JSON, CBOR, protobuf and Thrift spell out every name and are far from their best.", nil
	}
	strict := c.Config
	strict.StrictSchema = true
	strict.XML.Fragment = true
	from, fromErr := strict.Codec(transcode.XML)
	to, toErr := strict.Codec(transcode.CBOR)
	if err := errors.Join(fromErr, toErr); err != nil {
		return "", err
	}
	dec, enc := from.NewDecoder(nil), to.NewEncoder(nil)
	var undescribed, largest int
	var example string
	for _, in := range inputs {
		for _, m := range in.Messages {
			dec.Reset(bytes.NewReader(m.XML))
			enc.Reset(io.Discard)
			mismatch, ok := errors.AsType[*ncwire.Error](transcode.Copy(enc, dec))
			if !ok || !errors.Is(mismatch, ncwire.ErrSchema) {
				continue // any other fault shows in the rows
			}
			undescribed += len(m.XML)
			if len(m.XML) > largest {
				largest = len(m.XML)
				example = m.Source + " at " + mismatch.Path
			}
		}
	}
	share := float64(undescribed) / float64(totalSize(inputs))
	if share < much {
		return "", nil
	}
	return fmt.Sprintf("%.0f%% of the XML is in messages that the modules do not fully describe, such as %s. What they miss is spelled out, at a cost.",
		100*share, example), nil
}
