package peercodec

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncwire/ncwire/exi"
	"github.com/ncwire/ncwire/internal/testkit/sharedtest"
)

// jars holds EXIficient and what it needs, as Maven's local repository has them.
var jars = [...]struct{ group, artifact, version string }{
	{"com/siemens/ct/exi", "exificient", "1.0.7"},
	{"com/siemens/ct/exi", "exificient-core", "1.0.7"},
	{"com/siemens/ct/exi", "exificient-grammars", "1.0.7"},
	{"xerces", "xercesImpl", "2.12.2"},
	{"org/slf4j", "slf4j-api", "2.0.6"},
}

// StartEXIficient compiles the Java program in the folder sources into the
// folder work, and starts it.
func StartEXIficient(sources, work string, jvmFlags ...string) (*Process, error) {
	home, err := os.UserHomeDir()
	if err != nil {
		return nil, err
	}
	paths := []string{work}
	for _, j := range jars {
		path := filepath.Join(home, ".m2", "repository", j.group, j.artifact, j.version, j.artifact+"-"+j.version+".jar")
		if _, err := os.Stat(path); err != nil {
			return nil, fmt.Errorf("%s %s is %w", j.artifact, j.version, ErrAbsent)
		}
		paths = append(paths, path)
	}
	classPath := strings.Join(paths, string(filepath.ListSeparator))
	err = Build(sources, "javac", "-J-XX:TieredStopAtLevel=1", "-cp", classPath, "-sourcepath", ".", "-d", work, "Server.java")
	if err != nil {
		return nil, err
	}
	return Start("java", append(jvmFlags, "-cp", classPath, "Server")...)
}

// EXIficient is that implementation, for a test.
type EXIficient struct{ process *Process }

// NewEXIficient starts a JVM that lasts as long as the test. It skips the test
// under -short, and where EXIficient is not installed.
func NewEXIficient(tb testing.TB) *EXIficient {
	tb.Helper()
	if testing.Short() {
		tb.Skip("-short starts no JVM")
	}
	sources := filepath.Join(sharedtest.ModuleRoot(tb), "bench", "peers", "java")
	p, err := StartEXIficient(sources, tb.TempDir(), "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xss64m")
	Require(tb, err)
	tb.Cleanup(func() { Require(tb, p.Close()) })
	return &EXIficient{p}
}

// Settings are what EXIficient is told about a stream.
type Settings struct {
	// Options gives all but the schema.
	exi.Options
	// XSD is the file that Options.Schema was compiled from, or empty for the
	// built-in types.
	XSD string
	// Profile holds parameters of the EXI Profile, as the Java program names them.
	Profile []string
}

// Encode returns EXIficient's stream for a document.
func (x *EXIficient) Encode(s Settings, xml []byte) ([]byte, error) {
	return x.process.Call(xml, "encode", s.args()...)
}

// Decode returns the document that EXIficient reads in a stream.
func (x *EXIficient) Decode(s Settings, stream []byte) ([]byte, error) {
	return x.process.Call(stream, "decode", s.args()...)
}

// args returns the settings as Options.java reads them.
func (s *Settings) args() []string {
	modes := [...]string{
		exi.BitPacked:      "BIT_PACKED",
		exi.ByteAligned:    "BYTE_PACKED",
		exi.PreCompression: "PRE_COMPRESSION",
		exi.Compressed:     "COMPRESSION",
	}
	args := append([]string{"mode=" + modes[s.Alignment]}, s.Profile...)
	add := func(when bool, arg string) {
		if when {
			args = append(args, arg)
		}
	}
	add(s.Strict, "fidelity=STRICT")
	add(s.Preserve&exi.PreserveComments != 0, "fidelity=PRESERVE_COMMENTS")
	add(s.Preserve&exi.PreservePIs != 0, "fidelity=PRESERVE_PIS")
	add(s.Preserve&exi.PreserveDTD != 0, "fidelity=PRESERVE_DTDS")
	add(s.Preserve&exi.PreservePrefixes != 0, "fidelity=PRESERVE_PREFIXES")
	add(s.Preserve&exi.PreserveLexicalValues != 0, "fidelity=PRESERVE_LEXICAL_VALUES")
	add(len(s.SelfContained) > 0, "fidelity=SELF_CONTAINED")
	add(s.Fragment, "fragment=true")
	add(s.Cookie, "encoding=INCLUDE_COOKIE")
	add(s.HeaderOptions, "encoding=INCLUDE_OPTIONS")
	add(s.HeaderOptions && s.Profile != nil, "encoding=INCLUDE_PROFILE_VALUES")
	add(s.Canonical, "encoding=http://www.w3.org/TR/exi-c14n")
	add(s.UTCTime, "encoding=UTC_TIME")
	add(s.Schema != nil, "xsd="+s.XSD)
	add(s.BlockSize != 0, fmt.Sprint("blockSize=", s.BlockSize))
	if n := s.ValueMaxLength; n != nil {
		args = append(args, fmt.Sprint("valueMaxLength=", *n))
	}
	if n := s.ValuePartitionCapacity; n != nil {
		args = append(args, fmt.Sprint("valuePartitionCapacity=", *n))
	}
	for _, name := range s.SelfContained {
		args = append(args, "selfContained="+name.String())
	}
	for _, m := range s.DatatypeMap {
		args = append(args, "type="+m.Type.String(), "representation="+m.Representation.String())
	}
	return args
}

// Require fails a test on an error, or skips it if a peer is absent.
func Require(tb testing.TB, err error) {
	tb.Helper()
	if errors.Is(err, ErrAbsent) {
		sharedtest.Missing(tb, "a peer: "+err.Error())
	} else if err != nil {
		tb.Fatal(err)
	}
}
