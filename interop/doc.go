// Package interop tests ncwire against other NETCONF implementations, on
// loopback. It is a module of its own so that users of ncwire do not depend on them.
package interop
