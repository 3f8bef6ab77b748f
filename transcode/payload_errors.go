package transcode

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ncwire/ncwire"
	"github.com/ncwire/ncwire/internal/wire/rpcerror"
)

// A reply may hold any amount of errors, and only so much is worth quoting.
const (
	maxErrorsQuoted = 5
	maxMemberSize   = 1 << 10
)

// replyErrors gathers what the errors in an <rpc-reply> say.
type replyErrors struct {
	finder rpcerror.Finder
	count  int
	quoted []string

	// Of the error or warning being read:
	depth   int               // that of its element
	members map[string]string // the text of its children, by local name
	member  string            // the child that is open
}

// take notes the next event of the reply's content.
func (r *replyErrors) take(ev *ncwire.Event) {
	depth := r.finder.Depth() // of the event's parent
	step := r.finder.Step(ev)
	switch {
	case step.Begins:
		r.depth = depth + 1
		r.members = map[string]string{}
		if ev.Name.Local() == "warning" {
			r.members["error-severity"] = "warning"
		}
	case !step.Within:
	case depth == r.depth && ev.Kind == ncwire.Start:
		r.member = ev.Name.Local()
	case depth == r.depth && ev.Kind == ncwire.Leaf:
		r.addText(ev.Name.Local(), ev.Value)
	case depth == r.depth+1 && ev.Kind == ncwire.Text:
		r.addText(r.member, ev.Value)
	}
	if !step.Found || r.text("error-severity") == "warning" {
		return
	}
	r.count++
	if r.count <= maxErrorsQuoted {
		r.quoted = append(r.quoted, r.quote())
	}
}

// quotedMembers are those of an <rpc-error>, and then of an <xnm:error>, that say what went wrong.
var quotedMembers = []string{"error-tag", "error-app-tag", "error-path", "error-message", "edit-path", "message"}

func (r *replyErrors) addText(member string, v ncwire.Value) {
	if member != "error-severity" && !slices.Contains(quotedMembers, member) {
		return
	}
	text := r.members[member]
	more := v.String()
	r.members[member] = text + more[:min(len(more), maxMemberSize-len(text))]
}

// text returns a member's text on one line.
func (r *replyErrors) text(member string) string {
	return strings.Join(strings.Fields(r.members[member]), " ")
}

func (r *replyErrors) quote() string {
	parts := []string{"rpc-error"}
	for _, member := range quotedMembers {
		if text := r.text(member); text != "" {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, ": ")
}

// err returns the errors as one.
func (r *replyErrors) err() error {
	text := strings.Join(r.quoted, "; ")
	if more := r.count - len(r.quoted); more > 0 {
		text += fmt.Sprintf("; and %d more", more)
	}
	return errors.New(text)
}
