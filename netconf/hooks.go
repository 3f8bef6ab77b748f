package netconf

import (
	"github.com/ncwire/ncwire/netconf/internal/budget"
	"github.com/ncwire/ncwire/netconf/internal/hook"
)

func init() {
	hook.Refusal = func(r hook.Reply) error { return r.(*Reply).content.peek() }
	hook.Hold = func(s hook.End) (func(), bool) { return s.(*Session).hold() }
	hook.ReadAhead = func(c hook.End, account *budget.Account) func() {
		l := c.(*Client).link
		return l.spool.readAhead(account, l.limits.Memory)
	}
}
