package buffer

// An Account is a budget of memory.
type Account interface {
	// Charge adds n bytes, or else adds nothing and fails.
	Charge(n int) error
	// Refund takes back n bytes that were charged.
	Refund(n int)
}

// Unmetered is how many bytes a coder may hold without charge. It lets a server
// encode the refusal of a request whose budget is spent.
const Unmetered = 64 << 10

// A Meter lets a server draw what a coder holds from the budget of the request
// that it works for. It charges the most that the coder has held, since a coder
// keeps its buffers once they have grown. The zero Meter has no account and
// allows everything.
type Meter struct {
	account Account
	charged int
}

// A Metered is a decoder or an encoder that has a meter.
type Metered interface {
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
	if m.account == nil || held-Unmetered <= m.charged {
		return nil
	}
	return m.charge(held)
}

func (m *Meter) charge(held int) error {
	if err := m.account.Charge(held - Unmetered - m.charged); err != nil {
		return err
	}
	m.charged = held - Unmetered
	return nil
}
