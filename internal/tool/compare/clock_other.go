//go:build !linux && !darwin

package compare

import "time"

// clockName says what [clock] counts.
const clockName = "elapsed time"

var started = time.Now()

func clock() time.Duration { return time.Since(started) }
