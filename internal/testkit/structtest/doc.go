// Package structtest holds a realistic message as structs and as YANG, for the
// tests and benchmarks of struct binding.
package structtest
