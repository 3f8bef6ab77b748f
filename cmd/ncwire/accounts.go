package main

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

// accounts are the users that an SSH server admits.
type accounts struct {
	// keys holds each user's public keys, and under "" those good for any name
	// that has no key or password of its own.
	keys      map[string][][]byte
	passwords map[string][sha256.Size]byte // hashed, so that comparing hides their length
}

func loadAccounts(keyFiles []string, passwordFile string) (*accounts, error) {
	a := &accounts{keys: map[string][][]byte{}, passwords: map[string][sha256.Size]byte{}}
	for _, file := range keyFiles {
		user := ""
		if name, rest, ok := strings.Cut(file, "="); ok && !strings.ContainsAny(name, `/\`) {
			user = name
			file = rest
		}
		if err := eachEntry(file, func(line string) error { return a.addKey(user, line) }); err != nil {
			return nil, err
		}
	}
	if passwordFile == "" {
		return a, nil
	}
	return a, eachEntry(passwordFile, a.addPassword)
}

// eachEntry calls add for the lines of a file that are neither blank nor comments.
func eachEntry(file string, add func(line string) error) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	empty := true
	for i, line := range strings.Split(withoutBOM(text), "\n") {
		if trimmed := strings.TrimSpace(line); trimmed == "" || trimmed[0] == '#' {
			continue
		}
		if err := add(strings.TrimSuffix(line, "\r")); err != nil {
			return fmt.Errorf("%s:%d: %w", file, i+1, err)
		}
		empty = false
	}
	if empty {
		return fmt.Errorf("%s admits nobody", file)
	}
	return nil
}

func (a *accounts) addKey(user, line string) error {
	key, _, options, _, err := ssh.ParseAuthorizedKey([]byte(line))
	if err != nil {
		return errors.New("not a public key in the format of authorized_keys")
	}
	for _, option := range options {
		// These forbid only what the server never offers.
		if option != "restrict" && !strings.HasPrefix(option, "no-") {
			return fmt.Errorf("ncwire cannot enforce the option %s", option)
		}
	}
	if _, ok := key.(*ssh.Certificate); ok {
		return errors.New("a certificate, where a public key is needed")
	}
	a.keys[user] = append(a.keys[user], key.Marshal())
	return nil
}

func (a *accounts) addPassword(line string) error {
	user, password, _ := strings.Cut(line, ":")
	if user == "" || password == "" {
		return errors.New("want USER:PASSWORD")
	}
	a.passwords[user] = sha256.Sum256([]byte(password))
	return nil
}

func (a *accounts) hasKey(user string, key ssh.PublicKey) bool {
	keys, named := a.keys[user]
	if _, hasPassword := a.passwords[user]; !named && !hasPassword {
		keys = a.keys[""]
	}
	shown := key.Marshal()
	return slices.ContainsFunc(keys, func(known []byte) bool { return bytes.Equal(known, shown) })
}

func (a *accounts) hasPassword(user, password string) bool {
	known, ok := a.passwords[user]
	shown := sha256.Sum256([]byte(password))
	return subtle.ConstantTimeCompare(known[:], shown[:]) == 1 && ok
}
