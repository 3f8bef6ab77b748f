package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

// startNative compiles and starts the program in c/ for a library.
func (s *session) startNative(name, header, library string) (*peercodec.Process, error) {
	dir, program := s.source("c"), filepath.Join(s.work, name)
	if err := peercodec.Build(dir, "cc", "-fsyntax-only", "-include", header, "server.h"); errors.Is(err, peercodec.ErrAbsent) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%s is %w", header, peercodec.ErrAbsent)
	}
	if err := peercodec.Build(dir, "cc", "-O2", "-Wall", "-Wextra", "-o", program, "server.c", name+".c", "-l"+library); err != nil {
		return nil, err
	}
	p, err := peercodec.Start(program)
	if err == nil {
		s.processes = append(s.processes, p)
	}
	return p, err
}

func (s *session) addExpat() (err error) {
	s.expat, err = s.startNative("expat", "expat.h", "expat")
	if err != nil {
		return err
	}
	return s.addRow("expat", func(m *subject) (cell, error) {
		c, _, err := remoteCell(s.expat, m.xml(), m.Name, nil, decode)
		return c, err
	})
}

// addLibyang gives it the data without the envelope, which it has no model of.
func (s *session) addLibyang() error {
	p, err := s.startNative("libyang", "libyang/libyang.h", "yang")
	for _, format := range []string{"xml", "json", "lyb"} {
		if err != nil {
			break
		}
		err = s.addRow("libyang "+format, func(m *subject) (cell, error) {
			data, err := m.payload()
			if err != nil {
				return cell{}, err
			}
			c, _, err := remoteCell(p, data, m.Name+"."+format, append([]string{format, m.folder}, m.modules...), operations...)
			return c, err
		})
	}
	return err
}
