package budget

import "github.com/ncwire/ncwire/internal/meter"

// Attach has a decoder or an encoder charge what it holds to an account, and
// refunds the account that it had. A coder from outside this module charges nothing.
func Attach[Coder any](coder Coder, a *Account) {
	metered, ok := any(coder).(meter.Coder)
	switch {
	case !ok:
	case a == nil:
		metered.MemoryMeter().Attach(nil)
	default:
		metered.MemoryMeter().Attach(a)
	}
}
