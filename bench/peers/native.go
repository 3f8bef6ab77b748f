package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/ncwire/ncwire/internal/testkit/peers/peercodec"
)

// startNative compiles and starts the program in c/ for a library.
func (s *session) startNative(name, header, library string) (*peercodec.Process, error) {
	dir := s.source("c")

	// Trying the header alone tells a library that is absent from a program that is broken.
	err := peercodec.Build(dir, "cc", "-fsyntax-only", "-include", header, "server.h")
	if errors.Is(err, peercodec.ErrAbsent) {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("%s is %w", header, peercodec.ErrAbsent)
	}

	program := filepath.Join(s.work, name)
	err = peercodec.Build(dir, "cc", "-O2", "-Wall", "-Wextra", "-o", program, "server.c", name+".c", "-l"+library)
	if err != nil {
		return nil, err
	}
	p, err := peercodec.Start(program)
	if err != nil {
		return nil, err
	}
	s.processes = append(s.processes, p)
	return p, nil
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
	if err != nil {
		return err
	}
	for _, format := range []string{"xml", "json", "lyb"} {
		err := s.addRow("libyang "+format, func(m *subject) (cell, error) {
			data, err := m.payload()
			if err != nil {
				return cell{}, err
			}
			args := append([]string{format, m.folder}, m.modules...)
			c, _, err := remoteCell(p, data, m.Name+"."+format, args, operations...)
			return c, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
