package main

import (
	"bytes"
	"errors"
	"time"

	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

const exificient = "EXIficient"

// addEXIficient makes sure that it writes the very streams that we do, and
// warms the JVM on all of them. java/Speed.java says what is timed.
func (s *session) addEXIficient() error {
	p, err := peercodec.StartEXIficient(s.source("java"), s.work, "-XX:+UseParallelGC", "-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch")
	if err != nil {
		return err
	}
	s.processes = append(s.processes, p)
	err = s.addRow(exificient, func(m *subject) (cell, error) {
		c, theirs, err := remoteCell(p, m.xml(), m.Name, nil, operations...)
		ours, ourErr := m.as(bareEXI)
		if err = errors.Join(err, ourErr); err == nil && !bytes.Equal(ours, theirs) {
			err = errors.New("its stream is not ours")
		}
		return c, err
	})
	for start := time.Now(); err == nil && time.Since(start) < s.duration/3; {
		for _, m := range s.subjects {
			for _, op := range operations {
				warmUp := remoteTimer{process: p, name: m.Name, operation: op}
				err = errors.Join(err, warmUp.sampleFor(20*time.Millisecond))
			}
		}
	}
	return err
}
