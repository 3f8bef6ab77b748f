package netconf

import (
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

// Package getblock finds this by a type assertion.
var _ hook.ReplyComposer = (*replyWriter)(nil)

func init() {
	hook.Refusal = func(r hook.Reply) error { return r.(*Reply).content.peek() }
	hook.Hold = func(s hook.End) (func(), bool) { return s.(*Session).hold() }
	hook.ReadAhead = func(c hook.End, account *budget.Account) func() {
		return c.(*Client).link.ReadAhead(account)
	}
}
