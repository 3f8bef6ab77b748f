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
	// The heap is fixed and touched beforehand, so that no sample pays for its growth.
	p, err := peercodec.StartEXIficient(s.source("java"), s.work, "-XX:+UseParallelGC", "-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch")
	if err != nil {
		return err
	}
	s.processes = append(s.processes, p)

	err = s.addRow(exificient, func(m *subject) (cell, error) {
		c, theirs, err := remoteCell(p, m.xml(), m.Name, nil, operations...)
		if err != nil {
			return cell{}, err
		}
		ours, err := m.as(bareEXI)
		if err != nil {
			return cell{}, err
		}
		if !bytes.Equal(ours, theirs) {
			return cell{}, errors.New("its stream is not ours")
		}
		return c, nil
	})
	if err != nil {
		return err
	}
	return s.warmUp(p)
}

// warmUp runs every operation in turn, so that the JVM has compiled them all
// before any sample counts.
func (s *session) warmUp(jvm *peercodec.Process) error {
	start := time.Now()
	for time.Since(start) < s.duration/3 {
		for _, m := range s.subjects {
			for _, op := range operations {
				unscored := remoteTimer{process: jvm, name: m.Name, operation: op}
				if err := unscored.sampleFor(20 * time.Millisecond); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
