package getblock

import "github.com/ncwire/ncwire/netconf"

// StreamEarly has a handler stream even small subtrees that it cannot cut.
func StreamEarly(h netconf.Handler, weight int64) { h.(*handler).streamAt = weight }
