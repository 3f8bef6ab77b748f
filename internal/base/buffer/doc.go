// Package buffer is how every coder treats memory:
//
//   - a [Window] holds the part of the input that is being read, and [Lines]
//     turns a place in it into a line and a column;
//   - [Keeps] and [Trim] decide what outlives a message;
//   - a [Quota] counts what one message holds against Limits.Memory, and a
//     [Meter] draws that from the budget of a server's request.
package buffer
