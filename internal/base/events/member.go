package events

// MemberByText is the member of a typed value that has a union choose as it would for
// the value's text, and not prefer a member of the value's own kind. A Go integer is
// marked so, since its type says nothing of YANG's. No union has so many members.
const MemberByText = 1<<16 - 1
