// Package sid reads and writes the .sid files of RFC 9595, and gives every
// item of a YANG schema its number for YANG-CBOR, protobuf and Thrift.
package sid

import "github.com/ncwire/ncwire/internal/schema"

// A Table holds the SIDs of one schema. It is immutable and safe to share.
type Table schema.SIDs
