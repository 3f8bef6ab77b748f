// Package screen keeps from an encoder the events that it would refuse.
//
// An encoder's error is final, so once part of a reply has left, one bad value
// would leave no way to close the elements and add an <rpc-error>. A [Screen]
// looks at each event first. Nearly all are plain, which every encoding carries
// and the fast path shows. The slow path tries any other on a spare encoder,
// inside the elements that are open, so the encoding itself decides and gives
// the reason.
package screen

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"unicode/utf8"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/base/events"
	"github.com/ncwire/ncwire/internal/base/fault"
)

// Options says what a reply is sent in.
type Options struct {
	Codec  ncwire.Codec
	Limits ncwire.Limits // with their defaults filled in
	// Chunked is false under the framing of base:1.0, which cannot carry its own marker.
	Chunked bool
}

// A Screen follows the content of one <rpc-reply>.
type Screen struct {
	Options
	open       []element // starting with the <rpc-reply>
	namespaces []ncwire.Namespace
	prefixedAt int    // the depth of the outermost declaration of a prefix, or 0
	inTag      bool   // the last event was a Start
	partial    []byte // the first bytes of a character that the next Text completes
	skipping   int    // the depth within an element that is left out of an <rpc-error>
	changed    ncwire.Event

	// These outlast a reply.
	plainNames [256]ncwire.Name
	spare      ncwire.Encoder // of Codec, or nil
	prefixes   support        // whether Codec carries the prefixes that values use
}

type element struct {
	name       ncwire.Name
	namespaces int // the length of Screen.namespaces before its declarations
}

type support uint8

const (
	untried support = iota
	supported
	unsupported
)

var screens = sync.Pool{New: func() any { return new(Screen) }}

// Open returns a screen for the content of an element. It should be closed.
func Open(options Options, root *ncwire.Event) *Screen {
	s := screens.Get().(*Screen)
	// A user's codec may be of a type on which == panics.
	sameCodec := reflect.ValueOf(options.Codec).Kind() == reflect.Pointer && options.Codec == s.Codec
	if !sameCodec {
		s.spare = nil
		s.prefixes = untried
	}
	if options.Limits.NameSize != s.Limits.NameSize {
		clear(s.plainNames[:])
	}
	s.Options = options
	s.enter(root)
	return s
}

// Rewind takes every element but the root as ended.
func (s *Screen) Rewind() {
	for len(s.open) > 1 {
		s.leave()
	}
	s.partial = nil
	s.skipping = 0
}

// Close ends the screen's use.
func (s *Screen) Close() {
	s.Rewind()
	clear(s.namespaces[:cap(s.namespaces)])
	s.open = s.open[:0]
	s.namespaces = s.namespaces[:0]
	s.prefixedAt = 0
	s.changed = ncwire.Event{}
	screens.Put(s)
}

// Pass returns the event to encode in place of ev, which is nearly always ev,
// and may be nil for none. After an error the reply can go on without ev.
//
// Within an <rpc-error> nothing is refused, or the client would lose the
// verdict: text is escaped, and what else cannot be carried is left out.
func (s *Screen) Pass(ev *ncwire.Event) (*ncwire.Event, error) {
	unfinished := s.skipping > 0 || s.partial != nil // the slow path is in the middle of something
	if unfinished || !s.isPlain(ev) {
		var err error
		ev, err = s.examine(ev)
		if ev == nil {
			return nil, err
		}
	}
	s.inTag = false
	switch ev.Kind {
	case ncwire.Start:
		s.enter(ev)
	case ncwire.End:
		s.leave()
	}
	return ev, nil
}

func (s *Screen) enter(ev *ncwire.Event) {
	s.inTag = true
	s.open = append(s.open, element{name: ev.Name, namespaces: len(s.namespaces)})
	for _, ns := range ev.Namespaces {
		s.namespaces = append(s.namespaces, ns)
		if ns.Prefix != "" && s.prefixedAt == 0 {
			s.prefixedAt = len(s.open)
		}
	}
}

func (s *Screen) leave() {
	depth := len(s.open)
	if depth == 1 {
		return // the root's end, or a stray one that the caller reports
	}
	if s.prefixedAt == depth {
		s.prefixedAt = 0
	}
	s.namespaces = s.namespaces[:s.open[depth-1].namespaces]
	s.open = s.open[:depth-1]
}

// examine is the slow path of Pass.
func (s *Screen) examine(ev *ncwire.Event) (*ncwire.Event, error) {
	if s.skipping > 0 {
		s.skip(ev)
		return nil, nil
	}
	inError := s.inError(ev)
	switch {
	case inError:
		// A split character is escaped like any other bad text.
	case ev.Kind == ncwire.Text && ev.Value.Kind() == ncwire.KindText:
		ev = s.wholeCharacters(ev)
	case s.partial != nil:
		s.partial = nil
		return nil, fault.Event("the text of <%s> ends within a character, so it is not UTF-8", s.open[len(s.open)-1].name.Local())
	}
	err := s.check(ev)
	switch {
	case err == nil:
		return ev, nil
	case inError:
		return s.mend(ev), nil
	}
	s.partial = nil
	return nil, err
}

// skip follows an event that is left out, with its content.
func (s *Screen) skip(ev *ncwire.Event) {
	switch ev.Kind {
	case ncwire.Start:
		s.skipping++
	case ncwire.End:
		s.skipping--
	}
}

// inError reports whether an event is part of one of the reply's own <rpc-error> elements.
func (s *Screen) inError(ev *ncwire.Event) bool {
	if len(s.open) > 1 {
		return s.open[1].name.Local() == "rpc-error"
	}
	return ev.Kind == ncwire.Start && ev.Name.Local() == "rpc-error"
}

// wholeCharacters moves a character that is split between two Text events into the second.
func (s *Screen) wholeCharacters(ev *ncwire.Event) *ncwire.Event {
	text := ev.Value.Bytes()
	if s.partial != nil {
		text = append(s.partial, text...)
		s.partial = nil
	}
	// Find where the last character starts.
	last := len(text) - 1
	for last > 0 && len(text)-last < utf8.UTFMax && !utf8.RuneStart(text[last]) {
		last--
	}
	if last >= 0 && !utf8.FullRune(text[last:]) {
		s.partial = bytes.Clone(text[last:])
		text = text[:last]
	}
	s.changed = ncwire.Event{Kind: ncwire.Text, Value: ncwire.TextValue(text).WithMember(ev.Value.Member())}
	return &s.changed
}

// mend returns what can be sent of an event in an <rpc-error>, or nil.
func (s *Screen) mend(ev *ncwire.Event) *ncwire.Event {
	mended := ncwire.Event{Kind: ev.Kind, Name: ev.Name}
	if ev.Kind == ncwire.Leaf || ev.Kind == ncwire.Text {
		mended.Value = ncwire.StringValue(s.escape(ev.Value.String()))
	}
	s.changed = mended
	isContent := events.IsTag(ev) || ev.Kind == ncwire.Text
	if isContent && s.check(&s.changed) == nil {
		return &s.changed
	}
	s.skip(ev)
	return nil
}

// escape returns text in ASCII, with Go's escapes, and short enough to be one value.
func (s *Screen) escape(text string) string {
	const longestEscape = len(`\x00`)
	text = text[:min(len(text), s.Limits.ValueSize/longestEscape)]
	quoted := strconv.QuoteToASCII(text)
	return quoted[1 : len(quoted)-1]
}

// check returns why the encoding cannot carry an event here, if it cannot.
func (s *Screen) check(ev *ncwire.Event) error {
	if s.isPlain(ev) {
		return nil
	}
	isMarkup := ev.Kind == ncwire.Comment || ev.Kind == ncwire.ProcInst
	if isMarkup && !s.Chunked && bytes.Contains(ev.Value.Bytes(), []byte("]]>]]>")) {
		return fault.Event(`a comment or an instruction holds "]]>]]>", which only base:1.1 can carry`)
	}
	err := s.try(s.around(ev)...)
	if err == nil {
		return nil
	}
	// If the open elements fail by themselves, the trial says nothing about ev.
	if openErr := s.try(s.around(nil)...); openErr != nil {
		return nil
	}
	if e, ok := errors.AsType[*ncwire.Error](err); ok {
		// The offset is that of the trial.
		return fmt.Errorf("%s: in %s: %w", e.Format, e.Path, e.Err)
	}
	return err
}

// around returns a whole message that has only the open elements and ev, which may be nil.
func (s *Screen) around(ev *ncwire.Event) []ncwire.Event {
	events := make([]ncwire.Event, len(s.open), 2*len(s.open)+3)
	end := len(s.namespaces)
	for i, e := range slices.Backward(s.open) {
		events[i] = ncwire.Event{Kind: ncwire.Start, Name: e.name, Namespaces: s.namespaces[e.namespaces:end]}
		end = e.namespaces
	}
	ends := len(s.open)
	if ev != nil {
		if ev.Kind == ncwire.Text && !s.inTag {
			// Some text, such as a name that needs a prefix, can only come first.
			events = append(events, ncwire.Event{Kind: ncwire.Text, Value: ncwire.StringValue(" ")})
		}
		events = append(events, *ev)
		if ev.Kind == ncwire.Start {
			ends++
		}
	}
	for range ends {
		events = append(events, ncwire.Event{Kind: ncwire.End})
	}
	return events
}

// try encodes a message, for the error alone.
func (s *Screen) try(events ...ncwire.Event) error {
	if s.spare == nil {
		s.spare = s.Codec.NewEncoder(nil)
	}
	s.spare.Reset(io.Discard)
	defer s.spare.Reset(nil)
	for i := range events {
		if err := s.spare.Write(&events[i]); err != nil {
			return err
		}
	}
	return s.spare.Close()
}
