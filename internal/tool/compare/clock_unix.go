//go:build linux || darwin

package compare

import (
	"time"

	"golang.org/x/sys/unix"
)

// clockName says what [clock] counts.
const clockName = "CPU time"

// clock returns the CPU time of the process, which stands still while another
// program has the core and includes the work of any helper goroutine.
func clock() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now); err != nil {
		panic(err) // both systems always have this clock
	}
	return time.Duration(now.Nano())
}
