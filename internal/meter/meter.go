// Package meter lets a server draw what a coder holds from the budget of the
// request that the coder works for.
package meter

// An Account is a budget of memory.
type Account interface {
	// Charge adds n bytes, or else adds nothing and fails.
	Charge(n int) error
	// Refund takes back n bytes that were charged.
	Refund(n int)
}

// Free is how many bytes a coder may hold without charge. It lets a server
// encode the refusal of a request whose budget is spent.
const Free = 64 << 10

// A Meter charges the most that a coder has held, since a coder keeps its
// buffers once they have grown. The zero Meter has no account and allows everything.
type Meter struct {
	account Account
	charged int
}

// A Coder is a decoder or an encoder that has a meter.
type Coder interface {
	MemoryMeter() *Meter
}

// Attach refunds what the meter has charged, and gives it another account, or none for nil.
func (m *Meter) Attach(account Account) {
	if m.charged > 0 {
		m.account.Refund(m.charged)
	}
	*m = Meter{account: account}
}

// Attached reports whether the meter has an account.
func (m *Meter) Attached() bool { return m.account != nil }

// Cover notes that the coder holds, or is about to hold, so many bytes in all.
func (m *Meter) Cover(held int) error {
	if m.account == nil || held-Free <= m.charged {
		return nil
	}
	return m.charge(held)
}

func (m *Meter) charge(held int) error {
	if err := m.account.Charge(held - Free - m.charged); err != nil {
		return err
	}
	m.charged = held - Free
	return nil
}
