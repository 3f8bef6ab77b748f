package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
	"golang.org/x/term"
)

func localUser() string {
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return os.Getenv("USER")
}

// A secretPrompt asks the user for a password or a passphrase.
type secretPrompt func(question string) (string, error)

// terminalPrompt returns a prompt, or nil unless the command runs at a terminal.
func terminalPrompt(cmd *cobra.Command) secretPrompt {
	if !isTerminal(cmd.ErrOrStderr()) {
		return nil
	}
	return func(question string) (string, error) {
		keyboard := os.Stdin // which may be taken by the requests
		if tty, err := os.Open("/dev/tty"); err == nil {
			defer tty.Close() //nolint:errcheck // it was only read
			keyboard = tty
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: ", question)
		defer fmt.Fprintln(cmd.ErrOrStderr())
		secret, err := term.ReadPassword(int(keyboard.Fd()))
		return string(secret), err
	}
}

// loginFlags are an SSH client's credentials.
type loginFlags struct {
	prefix       string
	identities   []string
	passwordFile string
}

func (f *loginFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.identities, f.prefix+"identity", nil, "SSH: log in with the private key in this `FILE` (default: the agent's keys, and ~/.ssh/id_*)")
	flags.StringVar(&f.passwordFile, f.prefix+"password-file", "", "SSH: log in with the password on the first line of this `FILE`")
}

// A login is what an SSH client can prove itself with.
type login struct {
	keys     []ssh.Signer
	agent    string // the socket of an agent to ask for more keys
	password secretPrompt
}

func (f *loginFlags) load(ask secretPrompt) (*login, error) {
	l := &login{password: ask}
	for _, file := range f.identities {
		key, err := loadPrivateKey(file, ask)
		if err != nil {
			return nil, err
		}
		l.keys = append(l.keys, key)
	}
	if f.passwordFile != "" {
		text, err := os.ReadFile(f.passwordFile)
		password, _, _ := strings.Cut(withoutBOM(text), "\n")
		l.password = func(string) (string, error) { return strings.TrimSuffix(password, "\r"), nil }
		return l, err
	}
	if len(l.keys) == 0 {
		l.keys, l.agent = usualKeys(), os.Getenv("SSH_AUTH_SOCK")
	}
	if len(l.keys) == 0 && l.agent == "" && ask == nil {
		return nil, usagef("no way to log in: give --%sidentity or --%[1]spassword-file, or start ssh-agent", f.prefix)
	}
	return l, nil
}

func withoutBOM(text []byte) string { return strings.TrimPrefix(string(text), "\uFEFF") }

// usualKeys returns those of the user's keys that need no passphrase.
func usualKeys() (keys []ssh.Signer) {
	home, err := os.UserHomeDir()
	if err != nil {
		return nil
	}
	for _, name := range []string{"id_ed25519", "id_ecdsa", "id_rsa"} {
		if key, err := loadPrivateKey(filepath.Join(home, ".ssh", name), nil); err == nil {
			keys = append(keys, key)
		}
	}
	return keys
}

func loadPrivateKey(file string, ask secretPrompt) (ssh.Signer, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	key, err := ssh.ParsePrivateKey(text)
	if errors.As(err, new(*ssh.PassphraseMissingError)) && ask != nil {
		var passphrase string
		passphrase, err = ask("Passphrase for " + file)
		if err == nil {
			key, err = ssh.ParsePrivateKeyWithPassphrase(text, []byte(passphrase))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return key, nil
}

// methods returns the ways to log in to an account, and a function to call afterwards.
func (l *login) methods(account string) (methods []ssh.AuthMethod, done func()) {
	keys, done := l.keys, func() {}
	if l.agent != "" {
		if conn, err := net.Dial("unix", l.agent); err == nil {
			more, _ := agent.NewClient(conn).Signers()
			keys, done = append(more, keys...), func() { _ = conn.Close() }
		}
	}
	methods = append(methods, ssh.PublicKeys(keys...))
	if l.password == nil {
		return methods, done
	}
	password := func() (string, error) { return l.password("Password for " + account) }
	// Many devices take a password only as the answer to a question.
	answer := func(_, _ string, questions []string, echoes []bool) ([]string, error) {
		if len(questions) == 0 {
			return nil, nil
		}
		if len(questions) > 1 || echoes[0] {
			return nil, fmt.Errorf("the server asks for more than a password: %q", questions)
		}
		secret, err := password()
		return []string{secret}, err
	}
	return append(methods, ssh.PasswordCallback(password), ssh.KeyboardInteractive(answer)), done
}

// certificateFlags are the files of one end of TLS.
type certificateFlags struct {
	prefix        string
	cert, key, ca string
}

func (f *certificateFlags) register(flags *pflag.FlagSet, prefix, peer string) {
	f.prefix = prefix
	flags.StringVar(&f.cert, prefix+"cert", "", "TLS: show the certificate in this PEM `FILE`")
	flags.StringVar(&f.key, prefix+"key", "", "TLS: the `FILE` with its private key (default: the certificate's)")
	flags.StringVar(&f.ca, prefix+"ca", "", "TLS: the PEM `FILE` of the authorities that vouch for "+peer)
}

// load returns this end's certificate, and the authorities if any are named.
func (f *certificateFlags) load() ([]tls.Certificate, *x509.CertPool, error) {
	if f.cert == "" {
		return nil, nil, usagef("TLS needs --%scert", f.prefix)
	}
	cert, err := tls.LoadX509KeyPair(f.cert, cmp.Or(f.key, f.cert))
	if err != nil {
		return nil, nil, fmt.Errorf("--%scert and --%[1]skey: %w", f.prefix, err)
	}
	if f.ca == "" {
		return []tls.Certificate{cert}, nil, nil
	}
	text, err := os.ReadFile(f.ca)
	authorities := x509.NewCertPool()
	if err == nil && !authorities.AppendCertsFromPEM([]byte(withoutBOM(text))) {
		err = fmt.Errorf("%s holds no PEM certificate", f.ca)
	}
	return []tls.Certificate{cert}, authorities, err
}
