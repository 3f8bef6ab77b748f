package ssh

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

type knownHosts struct {
	files  []string
	lookup ssh.HostKeyCallback
}

func loadKnownHosts(files []string) (*knownHosts, error) {
	present := files
	if len(files) == 0 {
		if home, err := os.UserHomeDir(); err == nil {
			files = []string{filepath.Join(home, ".ssh", "known_hosts")}
		}
		files = append(files, "/etc/ssh/ssh_known_hosts")
		present = slices.DeleteFunc(slices.Clone(files), func(file string) bool {
			_, err := os.Stat(file)
			return err != nil
		})
	}
	lookup, err := knownhosts.New(present...)
	if err != nil {
		return nil, fmt.Errorf("ssh: reading known hosts: %w", err)
	}
	return &knownHosts{files, lookup}, nil
}

// check is an [ssh.HostKeyCallback] whose errors say how to mend them.
func (k *knownHosts) check(address string, _ net.Addr, key ssh.PublicKey) error {
	// Only the name counts, and the connection need not be TCP.
	err := k.lookup(address, &net.TCPAddr{}, key)
	refusal, ok := errors.AsType[*knownhosts.KeyError](err)
	switch {
	case !ok:
		return err
	case len(refusal.Want) > 0:
		return fmt.Errorf("%w: %s showed the key %s, not the one at %s:%d; someone may be intercepting the connection",
			err, address, ssh.FingerprintSHA256(key), refusal.Want[0].Filename, refusal.Want[0].Line)
	}
	return fmt.Errorf("%w: %s is not a known host; if its key is %s, add this line to %s:\n%s",
		err, address, ssh.FingerprintSHA256(key), k.files[0], knownhosts.Line([]string{address}, key))
}

// algorithms returns the host key algorithms with those of the host's known
// keys first. Otherwise a server with several keys would show one that is not listed.
func (k *knownHosts) algorithms(address string) []string {
	all := ssh.SupportedAlgorithms().HostKeys
	isCertificate := func(algorithm string) bool { return strings.Contains(algorithm, "-cert-") }
	// The refusal of a key that nobody has lists the keys that are known.
	nobody, _ := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize))
	var preferred []string
	if refusal, ok := errors.AsType[*knownhosts.KeyError](k.lookup(address, &net.TCPAddr{}, nobody)); ok {
		for _, known := range refusal.Want {
			switch {
			case isAuthority(known):
				preferred = append(preferred, slices.DeleteFunc(slices.Clone(all), func(a string) bool { return !isCertificate(a) })...)
			case known.Key.Type() == ssh.KeyAlgoRSA:
				preferred = append(preferred, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA)
			default:
				preferred = append(preferred, known.Key.Type())
			}
		}
	}
	return append(preferred, slices.DeleteFunc(all, func(a string) bool { return isCertificate(a) || slices.Contains(preferred, a) })...)
}

// isAuthority reports whether a known key is one that signs host certificates.
func isAuthority(known knownhosts.KnownKey) bool {
	text, _ := os.ReadFile(known.Filename)
	lines := bytes.Split(text, []byte("\n"))
	return known.Line <= len(lines) && bytes.HasPrefix(bytes.TrimSpace(lines[known.Line-1]), []byte("@cert-authority"))
}
