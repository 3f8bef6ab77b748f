// Package structtest holds what the tests and benchmarks of struct binding
// share: a realistic message as structs, random types with documents and values
// for them, and the reference that says what each must give.
package structtest
